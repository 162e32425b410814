"""The base class of grid generators."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from vibspec.distributions.base import Distribution
from vibspec.errors import InputError
from vibspec.support.arrays import Array, Points, Values


class GridGenerator(ABC):
    """A way of laying out points. Write `generate`. For the sparse engine, subclass `NestedGrid`."""

    engine: ClassVar[str | None] = "gaussian"
    """The only engine that this grid serves, or None for both."""
    layers: int = 4
    """For the sparse engine: how far the grid goes beyond the points that matter."""

    @abstractmethod
    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        """`size` distinct points, shape (size, d), using `distribution.density` and `distribution.bounds`."""

    @property
    def fixed_size(self) -> int | None:
        """The number of points, for a grid that has only one size."""
        return None

    def spread_out(self) -> "GridGenerator | None":
        """For the sparse engine: a grid to try in this one's place if a level falls, if there is one."""
        return None

    def nested(self, candidates: Values, values: Array, log_density: Values, *, symmetric: bool) -> Values:
        """For the sparse engine: a node among the candidates for each of an axis's functions.

        `values` has a column for each function. The first n nodes must tell the first n functions apart.
        """
        raise InputError(f"{type(self).__name__} gives scattered points, and the sparse engine needs nested ones.")


class NestedGrid(GridGenerator):
    """The family of the sparse engine's grids. Write `nested`."""

    engine: ClassVar[str | None] = "sparse"

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        raise InputError(f"{type(self).__name__} grows with the product basis, and cannot place Gaussians.")

    @abstractmethod
    def nested(self, candidates: Values, values: Array, log_density: Values, *, symmetric: bool) -> Values: ...
