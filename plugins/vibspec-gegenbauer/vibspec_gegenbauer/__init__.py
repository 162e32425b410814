"""An axis for the sparse engine whose functions end at two walls, for a motion that cannot go beyond them."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from scipy.special import betaln, eval_gegenbauer, gammaln, roots_gegenbauer

from vibspec.bases import Axis
from vibspec.bases.axes import LENGTH

Array = NDArray[np.float64]


@frozen
class GegenbauerAxis(Axis):
    """Polynomials under the density (1 − z²/half²)^(half²), which near 0 is Hermite's."""

    half: float = 7.0

    @property
    def interval(self) -> tuple[float, float]:
        return -self.half, self.half

    @property
    def symmetric(self) -> bool:
        return True

    def _polynomials(self, z: Array, order: int) -> Array:
        """Normalised by DLMF table 18.3.1, or their first derivatives by DLMF 18.9.19."""
        n, index = np.arange(LENGTH), self.half**2 + 0.5
        logs = gammaln(n + 2 * index) - gammaln(n + 1) - np.log(n + index)
        raw = eval_gegenbauer(np.maximum(n - order, 0), index + order, z[:, None] / self.half) * (n >= order)
        return raw * (2 * index / self.half) ** order * np.exp((logs[0] - logs) / 2)

    def values(self, z: Array) -> Array:
        return self._polynomials(z, 0)

    def log_density(self, z: Array, order: int = 0) -> Array:
        power = self.half**2
        room = np.maximum(power - z**2, 1e-9)
        if order == 0:
            return power * np.log(room / power) - np.log(self.half) - betaln(0.5, power + 1)
        return -2 * power * (z / room if order == 1 else (power + z**2) / room**2)

    @property
    def derivative(self) -> Array:
        nodes, weights = self.rule(LENGTH)
        return np.triu((self.values(nodes).T * weights) @ self._polynomials(nodes, 1), 1)

    def rule(self, count: int) -> tuple[Array, Array]:
        nodes, weights = roots_gegenbauer(count, self.half**2 + 0.5)
        return self.half * nodes, weights / weights.sum()
