"""A force field that a user can hold: fit it once, keep it, add to it, and solve it for any isotopologue."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.dipoles.quantities import DIPOLE, POLARIZABILITY, Quantity
from vibspec.errors import InputError
from vibspec.fields.files import read_field_file, write_field
from vibspec.fields.harmonic import dipole_slope_terms, harmonic_terms
from vibspec.fields.terms import EnergyTerms, PropertyTerms, QuadraticTerms
from vibspec.io.harmonic import HarmonicRun, read_harmonic
from vibspec.molecules.atoms import Atom
from vibspec.molecules.electronic import ElectronicState
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Property, Reader, Readings


def _elements(labels: Sequence[str | Atom]) -> tuple[str, ...]:
    return tuple(Atom.parse(label).element for label in labels)


@frozen(slots=False, eq=False)
class ValenceField(Potential):
    """Terms in redundant internal coordinates, in Å and cm⁻¹. No mass enters them.

    Attributes
    ----------
    geometry
        Near the minimum.
    terms, properties
        The parts whose sum is the energy, and those of the dipole and the polarizability.
    name
        What results call it.
    """

    atoms: tuple[str, ...] = field(converter=_elements)
    geometry: Array = field(repr=False)
    terms: tuple[EnergyTerms | QuadraticTerms, ...] = field(default=(), repr=False)
    properties: Mapping[Quantity, tuple[PropertyTerms, ...]] = field(factory=dict, repr=False)
    charge: float = 0.0
    multiplicity: int | None = None
    name: str = "a force field"
    remarks: tuple[str, ...] = field(default=(), repr=False)
    one_well: bool = False

    length_unit = "angstrom"
    energy_unit = "cm-1"
    approximate = True

    @property
    def title(self) -> str:
        return self.name

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks

    @property
    def electronic_state(self) -> ElectronicState:
        return ElectronicState(self.multiplicity) if self.multiplicity else super().electronic_state

    def energy(self, points: Array) -> Values:
        return sum((part.energy(points) for part in self.terms), np.zeros(len(points)))

    def gradient(self, positions: Array) -> Array:
        return sum((part.gradient(positions) for part in self.terms), np.zeros(positions.shape))

    def read(self, positions: Array) -> Readings:
        """The field as a `Reader`."""
        return Readings(self.energy(positions), self.gradient(positions))

    def uncertainties(self, points: Array) -> Array | None:
        columns = np.hstack([np.zeros((len(points), 0)), *(part.uncertainties(points) for part in self.terms)])
        return columns if columns.shape[1] else None

    def _property(self, quantity: Quantity, positions: Array) -> Array | None:
        parts = [part(positions) for part in self.properties.get(quantity, ())]
        return np.sum(parts, axis=0).reshape(len(positions), *quantity.shape) if parts else None

    def dipole(self, positions: Array) -> Array | None:
        """About the origin of the positions."""
        found = self._property(DIPOLE, positions)
        return None if found is None else found + monopole(self.charge, positions)

    def dipole_uncertainties(self, positions: Array) -> Array | None:
        parts = [part.uncertainties(positions) for part in self.properties.get(DIPOLE, ()) if part.errors.size]
        return np.concatenate(parts, axis=2) if parts else None

    def dipole_function(self, positions: Array) -> Array:
        """The same as a `Property`. A field with no dipole has only that of its charge."""
        found = self.dipole(positions)
        return monopole(self.charge, positions) if found is None else found

    def polarizability(self, positions: Array) -> Array | None:
        return self._property(POLARIZABILITY, positions)

    def __add__(self, other: "ValenceField") -> "ValenceField":
        """The sum of the energies, the properties and the charges, as of a field and a correction to it."""
        self._require_atoms(other.atoms, other.title)
        names = dict.fromkeys([*self.properties, *other.properties])
        return evolve(
            self,
            terms=self.terms + other.terms,
            properties={name: self.properties.get(name, ()) + other.properties.get(name, ()) for name in names},
            charge=self.charge + other.charge,
            name=f"{self.name} + {other.name}",
            remarks=self.remarks + other.remarks,
            one_well=self.one_well or other.one_well,
        )

    def with_hessian(
        self, run: HarmonicRun | str | Path, *, under: Reader | None = None, dipole_under: Property | None = None
    ) -> "ValenceField":
        """With the minimum, the Hessian and any dipole derivatives of a frequency job. The shape beyond stays.

        For a field that is a correction, `under` and `dipole_under` are the surface and the dipole that it is added to.
        """
        own = tuple(map(Atom.parse, self.atoms)), self.geometry
        run = (run if isinstance(run, HarmonicRun) else read_harmonic(Path(run), own)).for_molecule(*own)

        def surface(positions: Array) -> Readings:
            return self.read(positions) + under(positions) if under else self.read(positions)

        def dipole(positions: Array) -> Array:
            return self.dipole_function(positions) + (dipole_under(positions) if dipole_under else 0.0)

        properties = dict(self.properties)
        if run.dipole_slopes is not None:
            properties[DIPOLE] = (*properties.get(DIPOLE, ()), dipole_slope_terms(dipole, run))
        return evolve(
            self,
            geometry=run.positions,
            terms=(*self.terms, harmonic_terms(surface, run)),
            properties=properties,
            name=f"{self.name}, with the Hessian of {run.title}",
            remarks=self.remarks + run.notes,
        )

    def _require_atoms(self, elements: Sequence[str], title: str) -> None:
        if tuple(elements) != self.atoms:
            raise InputError(f"{title} is for the atoms {', '.join(elements)}, and not for {', '.join(self.atoms)}.")

    def save(self, path: str | Path) -> None:
        """As JSON, which `load` and `vibspec run` read."""
        write_field(vars(self), Path(path))

    @classmethod
    def load(cls, path: str | Path) -> "ValenceField":
        return cls(**read_field_file(Path(path)))

    def fingerprint(self) -> list[Any]:
        return [self.name, [part.coefficients.round(6).tolist() for part in self.terms]]


def monopole(charge: float, positions: Array) -> Array:
    """The dipole in debye of a charge at the centroid. What is left of an ion's dipole does not move with it."""
    return charge * units.DIPOLE["e*angstrom"] * positions.mean(axis=1)
