"""The anharmonic run of another program, as a potential."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from vibspec.io.programs import NormalField, read_field
from vibspec.molecules import Atom
from vibspec.potentials import Potential
from vibspec.support.arrays import Array, Values

if TYPE_CHECKING:
    from vibspec.series.carrying import CarriedField

# In cm⁻¹. Repeats of a constant that differ by more than this move a fundamental by more than 1.
_NOISY = 8.0


@frozen(slots=False, eq=False)
class Imported(Potential):
    """Gaussian's fchk or log, ORCA's .vpt2, or CFOUR's folder, carried over to curvilinear coordinates.

    Parameters
    ----------
    atoms
        For CFOUR, whose files name no elements: a label for each atom in order.
    """

    path: Path = field(converter=Path)
    labels: Any = field(default=None, alias="atoms")

    length_unit = "angstrom"
    energy_unit = "cm-1"
    taylor_series = True

    def __attrs_post_init__(self) -> None:
        _ = self._field

    @cached_property
    def _field(self) -> NormalField:
        return read_field(self.path, self.labels)

    @cached_property
    def _carried(self) -> "CarriedField":
        # Importing the engine imports numba, which a refusal can do without.
        from vibspec.series.carrying import CarriedField

        return CarriedField(self._field)

    @property
    def atoms(self) -> tuple[Atom, ...]:  # type: ignore[override]
        return self._field.atoms

    @property
    def geometry(self) -> Array:
        return self._field.positions

    @property
    def charge(self) -> float:  # type: ignore[override]
        return self._field.charge

    @property
    def title(self) -> str:
        return f"the quartic field of {self.path.resolve().name}"

    @property
    def notes(self) -> tuple[str, ...]:
        cubic, quartic = self._field.noise
        noise = (
            f"The file's noise: repeats of one constant differ by up to {cubic:.2g} cm⁻¹ if it is cubic, and "
            f"{quartic:.3g} if it is quartic. They were averaged."
        )
        if max(cubic, quartic) > _NOISY:
            noise += " That is too much for any level to be trusted. Use a finer grid or tighter convergence."
        orders = "The bars are for the field as it stands. They do not cover its noise, nor the orders that it lacks."
        if unknown := [name for name in self._field.properties if name not in self._field.permanent]:
            orders += f" The files have no permanent {' or '.join(unknown)}, "
            orders += "so with other masses a band's strength may be far off."
        return noise, orders, *self._field.notes

    def energy(self, points: Array) -> Values:
        return self._carried.energy(points)

    def dipole(self, positions: Array) -> Array | None:
        return self._carried.change_in("dipole", positions)

    def polarizability(self, positions: Array) -> Array | None:
        return self._carried.change_in("polarizability", positions)

    def vpt2(self) -> Sequence[tuple[float, float | None]]:
        return list(zip(self._field.frequencies.tolist(), self._carried.vpt2(), strict=True))
