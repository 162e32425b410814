"""The base class of kinetic energy operators."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from attrs import field, frozen

from vibspec.bases.base import Basis
from vibspec.errors import InputError
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces import Surface, as_surface

Rows = Callable[[slice], tuple[Array, Array]]
"""Gives Φ and HΦ for a slice of a batch of points."""


@frozen(slots=False)
class KineticOperator(ABC):
    """T for J = 0. Write `apply`, using the masses and coordinates of `self.potential`."""

    potential: Surface = field(converter=as_surface)

    engine: ClassVar[str | None] = "gaussian"
    """The only engine that this operator serves, or None for both."""

    @abstractmethod
    def apply(self, basis: Basis, points: Points) -> Array:
        """TΦ for every function at every point, shape (n, size)."""

    def hamiltonian(self, basis: Basis, points: Points, energies: Values) -> Rows:
        """Rows of Φ and (T + V)Φ, on demand. Override this to share work among a batch of points."""

        def rows(part: slice) -> tuple[Array, Array]:
            values = basis.values(points[part])
            return values, self.apply(basis, points[part]) + energies[part, None] * values

        return rows

    def weak_terms(self, points: Points, slope: Array, curvature: Array) -> tuple[Array, Values]:
        """For the sparse engine: G, and Tw/w for the function w whose logarithm has this gradient and Hessian."""
        raise InputError(f"{type(self).__name__} has no weak form, which the sparse engine needs.")
