"""What a table of geometries holds."""

from attrs import frozen

from vibspec import units
from vibspec.errors import InputError
from vibspec.molecules import Atom
from vibspec.support.arrays import Array


@frozen(eq=False)
class Dataset:
    """Each array has a row for each geometry, in the file's own units. `lines` says where each one starts."""

    atoms: tuple[Atom, ...]
    positions: Array
    lines: Array
    energies: Array | None
    dipoles: Array | None
    gradients: Array | None = None
    charge: float | None = None
    notes: tuple[str, ...] = ()


@frozen
class Expected:
    """What the job says of a table. An energy or a dipole without its unit is not wanted."""

    length_unit: str | None = None
    energy_unit: str | None = None
    angle_unit: str | None = None
    dipole_unit: str | None = None
    energy_key: str | None = None
    dipole_key: str | None = None

    def require(self, setting: str, stated: str | None, where: str) -> None:
        """Refuse a unit in the file that is not the job's."""
        table = {"length_unit": units.LENGTH, "energy_unit": units.ENERGY, "dipole_unit": units.DIPOLE}[setting]
        given, found = getattr(self, setting), units.stated(stated or "", table)
        if given and found and found != units.canonical(given, table, setting):
            raise InputError(f"{where} has its values in {found}, but {setting} is {given!r}. They must agree.")
