"""Families of orthonormal functions along one axis, whose products make the sparse engine's basis."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from attrs import frozen
from numpy.polynomial import polynomial

from vibspec.support.arrays import Array, Values

LENGTH = 101
"""Functions on an axis. Fewer cannot span a long progression, and with more the transforms lose their digits."""


class Axis(ABC):
    """Functions p_n(z), with p_0 = 1, that are orthonormal under a density ρ(z). The first n span nested spaces."""

    paired = False
    """Whether the derivative of each odd-numbered function needs the next one."""

    @property
    @abstractmethod
    def interval(self) -> tuple[float, float]:
        """Where the functions live."""

    @property
    @abstractmethod
    def symmetric(self) -> bool:
        """Whether p_n(−z) = (−1)ⁿ p_n(z)."""

    @abstractmethod
    def values(self, z: Values) -> Array:
        """Shape (points, LENGTH)."""

    @abstractmethod
    def log_density(self, z: Values, order: int = 0) -> Values:
        """ln ρ, or one of its derivatives."""

    @property
    @abstractmethod
    def derivative(self) -> Array:
        """The matrix that takes a function's coefficients to those of its derivative."""

    @abstractmethod
    def rule(self, count: int) -> tuple[Values, Values]:
        """The nodes and weights of the best quadrature under ρ with so many points."""


@frozen(slots=False, eq=False)
class PolynomialAxis(Axis):
    """Orthogonal polynomials. The default is Hermite's.

    Parameters
    ----------
    exponent
        The coefficients of ln ρ in rising powers of z, up to a constant.
    ends
        Of the interval. The default holds all of Hermite's functions.
    """

    exponent: tuple[float, ...] = (0.0, 0.0, -1.0)
    ends: tuple[float, float] = (-18.0, 18.0)

    def __reduce__(self) -> str | tuple[type, tuple[object, ...]]:
        # Hermite's axis is told by its identity, which must survive the way to a worker.
        return "HERMITE" if self is HERMITE else (type(self), (self.exponent, self.ends))

    @property
    def interval(self) -> tuple[float, float]:
        return self.ends

    @property
    def symmetric(self) -> bool:
        return self.ends[0] == -self.ends[1] and not any(self.exponent[1::2])

    @cached_property
    def _recurrence(self) -> tuple[Values, Values, float]:
        """a and b of b_(n+1) p_(n+1) = (z − a_n) p_n − b_n p_(n−1), and ln of the density's integral."""
        # Clenshaw and Curtis's nodes, with weights by Fejér's first rule.
        angles = (np.arange(8 * LENGTH) + 0.5) * np.pi / (8 * LENGTH)
        orders = np.arange(1, 4 * LENGTH + 1)
        cells = (1 - 2 * np.cos(2 * np.outer(angles, orders)) @ (1 / (4 * orders**2 - 1))) / len(angles)
        z = np.mean(self.ends) + np.ptp(self.ends) / 2 * np.cos(angles)
        logs = polynomial.polyval(z, self.exponent)
        weights = np.ptp(self.ends) * cells * np.exp(logs - logs.max())
        a, b = np.zeros(LENGTH), np.zeros(LENGTH + 1)
        before, now = np.zeros_like(z), np.sqrt(weights / weights.sum())
        for n in range(LENGTH):
            a[n] = 0.0 if self.symmetric else z @ now**2
            after = (z - a[n]) * now - b[n] * before
            b[n + 1] = np.linalg.norm(after)
            before, now = now, after / b[n + 1]
        return a, b, float(np.log(weights.sum()) + logs.max())

    def values(self, z: Values) -> Array:
        a, b, _ = self._recurrence
        rows = np.ones((LENGTH, len(z)))
        for n in range(LENGTH - 1):
            rows[n + 1] = ((z - a[n]) * rows[n] - b[n] * rows[n - 1]) / b[n + 1]
        return rows.T

    def log_density(self, z: Values, order: int = 0) -> Values:
        return polynomial.polyval(z, polynomial.polyder(self.exponent, order)) - (0 if order else self._recurrence[2])

    def _position(self, count: int) -> Array:
        a, b, _ = self._recurrence
        return np.diag(a[:count]) + np.diag(b[1:count], 1) + np.diag(b[1:count], -1)

    @cached_property
    def derivative(self) -> Array:
        (a, b, _), position = self._recurrence, self._position(LENGTH)
        if self.exponent == (0.0, 0.0, -1.0):
            return np.diag(2 * b[1:LENGTH], 1)
        rows = np.zeros((LENGTH, LENGTH))
        for n in range(LENGTH - 1):
            rows[n + 1] = (position @ rows[n] - a[n] * rows[n] - b[n] * rows[n - 1] + np.eye(LENGTH)[n]) / b[n + 1]
        return rows.T

    def rule(self, count: int) -> tuple[Values, Values]:
        nodes = np.linalg.eigvalsh(self._position(count))
        return nodes, 1 / (self.values(nodes)[:, :count] ** 2).sum(axis=1)


@frozen(slots=False, eq=False)
class FourierAxis(Axis):
    """1, sin z, cos z, sin 2z and so on, for a coordinate that goes all the way round."""

    paired = True

    @property
    def interval(self) -> tuple[float, float]:
        return -np.pi, np.pi

    @property
    def symmetric(self) -> bool:
        return True

    def values(self, z: Values) -> Array:
        n = np.arange(LENGTH)
        angles = np.outer(z, (n + 1) // 2)
        return np.where(n % 2, np.sin(angles), np.cos(angles)) * np.where(n, np.sqrt(2), 1)

    def log_density(self, z: Values, order: int = 0) -> Values:
        return np.full(len(z), 0.0 if order else -np.log(2 * np.pi))

    @cached_property
    def derivative(self) -> Array:
        n = np.arange(1, LENGTH)
        lower = np.diag(np.where(n % 2, 0.0, n / 2), -1)
        return lower - lower.T

    def rule(self, count: int) -> tuple[Values, Values]:
        return 2 * np.pi * (np.arange(count) + 0.5) / count - np.pi, np.full(count, 1 / count)


HERMITE = PolynomialAxis()
