"""The base class of grid generators."""

from abc import ABC, abstractmethod

import numpy as np

from vibspec.arrays import Points
from vibspec.distributions.base import Distribution


class GridGenerator(ABC):
    """A way of laying out points. Write `generate`."""

    @abstractmethod
    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        """`size` distinct points, shape (size, d), using `distribution.density` and `distribution.bounds`."""

    @property
    def fixed_size(self) -> int | None:
        """The number of points, for a grid that has only one size."""
        return None
