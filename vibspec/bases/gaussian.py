"""Distributed Gaussians, with their derivatives as thin matrix products."""

from functools import cached_property

import numpy as np
from attrs import field, frozen
from scipy.spatial import KDTree

from vibspec.bases.base import Basis
from vibspec.coordinates import Chart, Operator
from vibspec.errors import InputError
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.validators import positive

# exp(−115) is 1e-50. Products of anything much smaller are denormal, which slows BLAS severalfold.
_LOWEST_EXPONENT = -115.0
# From this many centres, a compiled exp saves more time than numba takes to load.
_WORTH_COMPILING = 700


@frozen(slots=False, eq=False)
class Gaussian(Basis):
    """Φ_i = exp(−α_i |z − z_i|²), where α_i = width / (distance to the nearest other centre)².

    Parameters
    ----------
    width
        The paper's b. A smaller value gives broader functions.
    exponent
        One α for all the functions, in place of the rule above.
    chart
        The coordinates z. The paper's, and the default, divide each coordinate by the centres' range.
    """

    width: float = field(default=1.0, validator=positive)
    exponent: float | None = field(default=None, validator=positive)
    chart: Chart | None = None

    @cached_property
    def frame(self) -> Chart:
        """The chart in use."""
        return self.chart or Chart.of_ranges(self.centres)

    @cached_property
    def exponents(self) -> Values:
        if self.exponent is not None or self.size == 1:
            return np.full(self.size, self.exponent or self.width)
        z = self.frame.forward(self.centres)
        nearest = KDTree(z).query(z, k=2)[0][:, 1]
        if not nearest.all():
            raise InputError("Two centres of the grid coincide, so their Gaussians have no width.")
        return self.width / nearest**2

    @cached_property
    def _log_terms(self) -> Array:
        """log Φ is (1, z, |z|²) times this."""
        c = self.frame.forward(self.centres)
        return self.exponents * np.vstack([-(c**2).sum(axis=1), 2 * c.T, -np.ones(len(c))])

    @cached_property
    def _ratio_terms(self) -> Array:
        """OΦ/Φ is a row of terms in the point and the operator, times this."""
        c, a = self.frame.forward(self.centres).T, self.exponents
        first, second = self._pairs
        return np.vstack([np.ones_like(a), a, a * c, a**2, a**2 * c, a**2 * c[first] * c[second]])

    @cached_property
    def _pairs(self) -> tuple[Array, ...]:
        return np.triu_indices(self.centres.shape[1])

    def values(self, points: Points) -> Array:
        return self._values(self.frame.forward(points))

    def _values(self, z: Points) -> Array:
        logs = np.column_stack([np.ones(len(z)), z, (z**2).sum(axis=1)]) @ self._log_terms
        if len(self.centres) < _WORTH_COMPILING:
            return np.exp(np.maximum(logs, _LOWEST_EXPONENT, out=logs), out=logs)
        from vibspec.support.exponential import exponentiate

        exponentiate(logs.reshape(-1), _LOWEST_EXPONENT)
        return logs

    def act(self, points: Points, operator: Operator) -> tuple[Array, Array]:
        z = self.frame.forward(points)
        local = self.frame.transform(operator, points)
        pulled = np.einsum("nkl,nl->nk", local.second, z)
        first, second = self._pairs
        terms = [
            local.zeroth,
            -2 * (np.einsum("nkk->n", local.second) + (local.first * z).sum(axis=1)),
            2 * local.first,
            4 * (pulled * z).sum(axis=1),
            -8 * pulled,
            np.where(first == second, 4, 8) * local.second[:, first, second],
        ]
        values = self._values(z)
        result = np.column_stack(terms) @ self._ratio_terms
        result *= values
        return values, result
