"""The points at which the Schrödinger equation is imposed."""

from abc import ABC, abstractmethod

import numpy as np
from attrs import frozen

from vibspec.arrays import Points, Values
from vibspec.bases.base import Basis
from vibspec.distributions.base import Distribution
from vibspec.grids import SobolRejection


@frozen(eq=False)
class Sample:
    """Points, each with a weight. For a quadrature, Σ weight · f(point) is the integral of f."""

    points: Points
    weights: Values

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: slice) -> "Sample":
        return Sample(self.points[rows], self.weights[rows])


class Sampler(ABC):
    """A way of choosing collocation points for a basis."""

    @abstractmethod
    def draw(self, distribution: Distribution, basis: Basis, count: int, rng: np.random.Generator) -> Sample: ...


@frozen
class CentresFirst(Sampler):
    """The paper's points: the centres, and then Sobol points from the same distribution, all of weight 1."""

    def draw(self, distribution: Distribution, basis: Basis, count: int, rng: np.random.Generator) -> Sample:
        points = basis.centres
        if count > len(points):
            points = np.concatenate([points, SobolRejection().generate(distribution, count - len(points), rng)])
        return Sample(points, np.ones(len(points)))
