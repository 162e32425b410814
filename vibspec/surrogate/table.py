"""Energies from a table."""

from functools import cached_property
from pathlib import Path

import numpy as np
from attrs import converters, evolve, field, frozen

from vibspec import units
from vibspec.coordinates import CoordinateKind, Coordinates
from vibspec.errors import InputError
from vibspec.io.dataset import Dataset, Expected
from vibspec.io.geometries import read_dataset
from vibspec.io.molecule import Molecule, as_molecule
from vibspec.molecules import Atom
from vibspec.molecules.charges import DipoleFit
from vibspec.molecules.origins import ORIGINS, to_fixed_origin
from vibspec.support.arrays import Array
from vibspec.support.notes import Kind, Note
from vibspec.support.validators import derive, one_of
from vibspec.surrogate.fits.dipoles import fit_dipoles, require_turning
from vibspec.surrogate.fits.energies import MOST_ROWS
from vibspec.surrogate.fitted import Data, Fitted
from vibspec.surrogate.screening import distinct_rows, gradient_ratio, outliers

# Gradients are used where they match the slope of a rough fit to the energies within this share.
_AGREES = 0.1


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
        For a table with dipoles. A charge that the file states serves too.
    energy_key, dipole_key
        Which key or column to read, where several could be meant.
    dipole_origin
        For an ion: 'origin', 'mass', 'nuclear-charge' or 'centroid'. The default is the one that fits best.
    """

    path: Path = field(converter=Path)
    length_unit: str = field()
    energy_unit: str | None = None
    molecule: Molecule | None = field(default=None, converter=converters.optional(as_molecule))
    angle_unit: str | None = field(default=None, validator=one_of(None, "degree", "radian"))
    dipole_unit: str | None = None
    charge: float = 0.0
    energy_key: str | None = field(default=None, kw_only=True)
    dipole_key: str | None = field(default=None, kw_only=True)
    dipole_origin: str | None = field(default=None, validator=one_of(None, *ORIGINS), kw_only=True)

    def __attrs_post_init__(self) -> None:
        stated = {
            charge
            for charge in (self.charge or None, self._content.charge, self.molecule.charge if self.molecule else None)
            if charge is not None
        }
        if len(stated) > 1:
            raise InputError(f"{self.path} and the job state different charges: {' and '.join(map(str, stated))}.")
        derive(self, charge=max(stated, default=0.0))
        _ = self.geometry, self.freeze

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:  # type: ignore[override]
        return self.molecule.atoms if self.molecule else self._content.atoms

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
    def coordinate_kind(self) -> CoordinateKind | None:  # type: ignore[override]
        return self.molecule.kind if self.molecule else None

    @property
    def wells(self) -> str:  # type: ignore[override]
        return self.molecule.wells if self.molecule else "all"

    @property
    def title(self) -> str:
        return f"a fit to {self.path.name}"

    @cached_property
    def _content(self) -> Dataset:
        molecule = self.molecule
        atoms, coordinates = (molecule.atoms, molecule.own_coordinates) if molecule else ((), None)
        wanted = self.length_unit, self.energy_unit, self.angle_unit, self.dipole_unit, self.energy_key, self.dipole_key
        return read_dataset(self.path, atoms, coordinates, Expected(*wanted))

    @property
    def data(self) -> Data:
        return self._screened[0]

    @cached_property
    def _screened(self) -> tuple[Data, tuple[str, ...]]:
        content = self._content
        positions, energies, dipoles, gradients = (
            content.positions,
            content.energies,
            content.dipoles,
            content.gradients,
        )
        if len(positions) > MOST_ROWS:
            raise InputError(f"{self.path} has {len(positions):,} geometries, but the limit is {MOST_ROWS:,}.")
        if self.energy_unit is None and self.dipole_unit is None:
            raise InputError(f"state the energy_unit of {self.path.name}: one of {', '.join(units.ENERGY)}.")
        if self.dipole_unit is not None and dipoles is None:
            raise InputError(f"dipole_unit is given, but {self.path} has no dipoles.")
        if self.energy_unit is not None and energies is None:
            raise InputError(f"{self.path} has no energies: no column of them, and no energy= in its comments.")
        positions = positions * self._angstroms
        energies = None if energies is None or self.energy_unit is None else energies * self._scale
        rows, notes = distinct_rows(self.path, content.lines, positions, energies), []
        elements = [atom.element for atom in content.atoms]
        if energies is not None and (
            bad := outliers(self.path, content.lines[rows], elements, positions[rows], energies[rows])
        ):
            where = ", ".join(map(str, sorted(content.lines[rows[bad]])))
            notes.append(
                f"{self.path.name}, line {where}: the energy is far off the surface of the others, and was left out."
            )
            rows = np.delete(rows, bad)
        data = Data(
            positions[rows],
            None if energies is None else energies[rows],
            None
            if dipoles is None or self.dipole_unit is None
            else dipoles[rows] * units.factor(self.dipole_unit, units.DIPOLE, "dipole_unit"),
            None if gradients is None or energies is None else gradients[rows] * self._scale / self._angstroms,
        )
        if data.gradients is not None and abs((ratio := gradient_ratio(elements, data)) - 1) > _AGREES:
            notes.append(
                f"{self.path.name}: the gradients are {ratio:.3g} times the energies' slope, and were left out."
            )
            data = evolve(data, gradients=None)
        return data, tuple(notes)

    @cached_property
    def _dipoles(self) -> tuple[DipoleFit, str]:
        """The fit, and the origin that it takes the file's dipoles to be about."""
        data, order, fits = self.data, self.data.order, {}
        assert data.dipoles is not None
        for origin in [self.dipole_origin] if self.dipole_origin else ORIGINS[: 2 if self.charge else 1]:
            dipoles = data.dipoles + to_fixed_origin(origin, self.elements, data.positions, self.charge)
            fits[origin] = fit_dipoles(self.elements, data.positions[order], dipoles[order], self.charge)
        origin = min(fits, key=lambda name: (fits[name].error + 1e-5) * (1 if name == "origin" else 5))
        require_turning(fits[origin], self.elements, data.positions[order], data.dipoles[order], self.path.name)
        return fits[origin], origin

    @cached_property
    def dipole_fit(self) -> DipoleFit | None:
        return None if self.data.dipoles is None else self._dipoles[0]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*(self.molecule.notes if self.molecule else ()), *self._content.notes, *self._screened[1]]
        if self.charge and self.data.dipoles is not None and not self.dipole_origin:
            about = "the origin of its positions" if self._dipoles[1] == "origin" else "the centre of mass"
            notes.append(
                Note(
                    Kind.DIPOLE, f"The ion's dipoles are taken to be about {about}. If they are not, set dipole_origin."
                )
            )
        return (*notes, *super().notes)

    def dipole(self, positions: Array) -> Array | None:
        return None if self.dipole_unit is None else super().dipole(positions)
