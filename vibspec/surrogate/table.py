"""Energies from a table."""

from functools import cached_property
from pathlib import Path

import numpy as np
from attrs import converters, field, frozen

from vibspec import units
from vibspec.coordinates import Coordinates
from vibspec.errors import InputError
from vibspec.io.geometries import read_geometries
from vibspec.io.molecule import Molecule, as_molecule
from vibspec.molecules import Atom
from vibspec.support.arrays import Array
from vibspec.support.validators import one_of
from vibspec.surrogate.energy_fit import MOST_ROWS
from vibspec.surrogate.fitted import Data, Fitted


@frozen(slots=False, eq=False)
class Table(Fitted):
    """A smooth, symmetric fit to the geometries and energies in an extended xyz or a CSV file.

    Parameters
    ----------
    molecule
        Needed for a CSV file, which does not name its atoms.
    angle_unit
        'degree' or 'radian', for a table in the molecule's own internal coordinates.
    dipole_unit, charge
        For a table with dipoles, which are taken about the origin of its positions.
    """

    path: Path = field(converter=Path)
    length_unit: str = field()
    energy_unit: str | None = None
    molecule: Molecule | None = field(default=None, converter=converters.optional(as_molecule))
    angle_unit: str | None = field(default=None, validator=one_of(None, "degree", "radian"))
    dipole_unit: str | None = None
    charge: float = 0.0

    def __attrs_post_init__(self) -> None:
        _ = self.geometry, self.freeze

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:  # type: ignore[override]
        return self.molecule.atoms if self.molecule else self._content[0]

    @cached_property
    def geometry(self) -> Array:
        return self.data.positions[self.data.order[0]] / self._angstroms

    @cached_property
    def coordinates(self) -> Coordinates | None:  # type: ignore[override]
        return self.molecule.own_coordinates if self.molecule else None

    @cached_property
    def freeze(self) -> dict[str, float | None] | None:  # type: ignore[override]
        return self.molecule.frozen_values(self.length_unit) if self.molecule else None

    @property
    def title(self) -> str:
        return f"a fit to {self.path.name}"

    @cached_property
    def _content(self) -> tuple[tuple[Atom, ...], Array, Array | None, Array | None]:
        molecule = self.molecule
        atoms, coordinates = (molecule.atoms, molecule.own_coordinates) if molecule else ((), None)
        return read_geometries(self.path, atoms, coordinates, self.angle_unit, self.energy_unit)

    @cached_property
    def data(self) -> Data:
        _, positions, energies, dipoles = self._content
        if len(positions) > MOST_ROWS:
            raise InputError(f"{self.path} has {len(positions):,} geometries, but the limit is {MOST_ROWS:,}.")
        if self.energy_unit is None and self.dipole_unit is None:
            raise InputError(f"state the energy_unit of {self.path.name}: one of {', '.join(units.ENERGY)}.")
        if self.dipole_unit is not None and dipoles is None:
            raise InputError(f"dipole_unit is given, but {self.path} has no dipoles.")
        if self.energy_unit is not None and energies is None:
            raise InputError(f"{self.path} has no energies: no column of them, and no energy= in its comments.")
        # A repeated row would be its own check, and hide the fit's error.
        _, first = np.unique(positions.round(10), axis=0, return_index=True)
        rows = np.sort(first)
        return Data(
            positions[rows] * self._angstroms,
            None if energies is None or self.energy_unit is None else energies[rows] * self._scale,
            None
            if dipoles is None or self.dipole_unit is None
            else dipoles[rows] * units.factor(self.dipole_unit, units.DIPOLE, "dipole_unit"),
        )

    def dipole(self, positions: Array) -> Array | None:
        return None if self.dipole_unit is None else super().dipole(positions)
