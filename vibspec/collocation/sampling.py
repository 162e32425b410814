"""The points at which the Schrödinger equation is imposed."""

from abc import ABC, abstractmethod

import numpy as np
from attrs import frozen

from vibspec.bases.base import Basis
from vibspec.distributions.base import Distribution
from vibspec.grids import SobolRejection
from vibspec.grids.sample import Sample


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
