"""The base class of kinetic energy operators."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from attrs import field, frozen

from vibspec.arrays import Array, Points, Values
from vibspec.bases.base import Basis
from vibspec.surfaces import Surface, as_surface

Rows = Callable[[slice], tuple[Array, Array]]
"""Gives Φ and HΦ for a slice of a batch of points."""


@frozen(slots=False)
class KineticOperator(ABC):
    """T for J = 0. Write `apply`, using the masses and coordinates of `self.potential`."""

    potential: Surface = field(converter=as_surface)

    @abstractmethod
    def apply(self, basis: Basis, points: Points) -> Array:
        """TΦ for every function at every point, shape (n, size)."""

    def hamiltonian(self, basis: Basis, points: Points, energies: Values) -> Rows:
        """Rows of Φ and (T + V)Φ, on demand. Override this to share work among a batch of points."""

        def rows(part: slice) -> tuple[Array, Array]:
            values = basis.values(points[part])
            return values, self.apply(basis, points[part]) + energies[part, None] * values

        return rows
