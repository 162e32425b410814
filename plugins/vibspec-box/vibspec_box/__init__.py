"""An axis for the sparse engine that favours no part of its interval, for a motion with a flat floor."""

import numpy as np
from attrs import frozen
from numpy.polynomial import legendre
from numpy.typing import NDArray

from vibspec.bases import Axis
from vibspec.bases.axes import LENGTH

Array = NDArray[np.float64]

_NORMS = np.sqrt(2 * np.arange(LENGTH) + 1.0)


@frozen
class BoxAxis(Axis):
    """Legendre's polynomials from −`half` to `half`, in about the units of a zero-point amplitude."""

    half: float = 7.0

    @property
    def interval(self) -> tuple[float, float]:
        return -self.half, self.half

    @property
    def symmetric(self) -> bool:
        return True

    def values(self, z: Array) -> Array:
        return legendre.legvander(z / self.half, LENGTH - 1) * _NORMS

    def log_density(self, z: Array, order: int = 0) -> Array:
        return np.full(len(z), 0.0 if order else -np.log(2 * self.half))

    @property
    def derivative(self) -> Array:
        slopes = np.vstack([legendre.legder(np.diag(_NORMS)), np.zeros(LENGTH)])
        return slopes / _NORMS[:, None] / self.half

    def rule(self, count: int) -> tuple[Array, Array]:
        nodes, weights = legendre.leggauss(count)
        return self.half * nodes, weights / 2
