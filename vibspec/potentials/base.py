"""The base class of potential energy surfaces."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from vibspec.arrays import Array, Values
from vibspec.coordinates import Coordinates
from vibspec.molecule import Atom

if TYPE_CHECKING:
    from vibspec.surfaces import Surface


class Potential(ABC):
    """A potential energy surface: write `energy`, and set the attributes that apply.

    A molecule sets `atoms`, `geometry` and the two units. A model sets `masses` and `geometry`, and has
    ħ = 1 unless it sets units too.

    Attributes
    ----------
    atoms
        Labels such as 'O', 'D' or '13C'.
    masses
        In u for each atom, replacing those of the labels. For a model, one for each coordinate.
    coordinates
        The coordinates in which `energy` takes points, shape (n, d). A molecule that leaves this out gets
        Cartesian positions, shape (n, atoms, 3), and vibspec chooses the coordinates.
    geometry
        One point, or one set of positions, roughly at the minimum.
    length_unit
        'bohr' or 'angstrom'.
    energy_unit
        'cm-1', 'hartree', 'eV', 'kJ/mol' or 'kcal/mol'. The zero of energy is free.
    limits
        The (lowest, highest) value of each coordinate, if `energy` is valid in a box only.
    freeze
        Coordinates to hold rigid, by name: at a value, or at the minimum where the value is None.
    """

    atoms: Sequence[str | Atom] | None = None
    masses: Sequence[float] | Array | None = None
    coordinates: Coordinates | None = None
    geometry: Any = None
    length_unit: str | None = None
    energy_unit: str | None = None
    limits: Sequence[tuple[float, float]] | Array | None = None
    freeze: Mapping[str, float | None] | Sequence[str] | None = None

    @abstractmethod
    def energy(self, points: Array) -> Values:
        """One energy for each point, shape (n,). Infinity marks a wall; NaN is an error."""

    @cached_property
    def surface(self) -> "Surface":
        """This potential as the other parts see it: checked, in cm⁻¹, and measured from its minimum."""
        from vibspec.surfaces import prepare

        return prepare(self)

    @property
    def title(self) -> str:
        """What messages and results call this potential."""
        return type(self).__name__
