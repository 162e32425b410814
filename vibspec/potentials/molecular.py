"""The base of potentials that get their molecule from a file."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from attrs import field, frozen

from vibspec import units
from vibspec.coordinates import CoordinateKind, Coordinates
from vibspec.io.molecule import Molecule, as_molecule
from vibspec.molecules import Atom
from vibspec.molecules.electronic import ElectronicState
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array


class _Default:
    """A value worked out on each use, unless a subclass has a field of that name."""

    def __init__(self, compute: Callable[[Any], float]) -> None:
        self.compute = compute

    def __get__(self, instance: object, owner: type) -> float:
        return 0.0 if instance is None else self.compute(instance)


@frozen(slots=False, eq=False)
class MolecularPotential(Potential):
    """A potential for the job's [molecule]. A subclass has the two units, and `energy` takes positions."""

    molecule: Molecule = field(converter=as_molecule)

    def __attrs_post_init__(self) -> None:
        units.canonical(self.energy_unit, units.ENERGY, "energy_unit")
        units.canonical(self.length_unit, units.LENGTH, "length_unit")
        _ = self.coordinates, self.freeze

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:  # type: ignore[override]
        return self.molecule.atoms

    @cached_property
    def geometry(self) -> Array:
        return self.molecule.positions * units.per_angstrom(self.length_unit)

    @cached_property
    def coordinates(self) -> Coordinates | None:  # type: ignore[override]
        return self.molecule.own_coordinates

    @cached_property
    def freeze(self) -> dict[str, float | None]:  # type: ignore[override]
        return self.molecule.frozen_values(str(self.length_unit))

    @_Default
    def charge(self) -> float:
        return self.molecule.charge or 0.0

    @property
    def notes(self) -> tuple[str, ...]:
        molecule = self.molecule
        stated = [f"a charge of {molecule.charge:g}"] if molecule.charge else []
        stated += [f"a multiplicity of {molecule.multiplicity}"] if (molecule.multiplicity or 1) > 1 else []
        note = f"The molecule has {' and '.join(stated)}, which {self.method} is not told. It must be for that state."
        return (*molecule.notes, *([note] if stated else []))

    @property
    def electronic_state(self) -> ElectronicState:
        stated = getattr(self, "multiplicity", None) or self.molecule.multiplicity
        return ElectronicState.parse(self.molecule.state, stated or super().electronic_state.multiplicity)

    @property
    def coordinate_kind(self) -> CoordinateKind | None:  # type: ignore[override]
        return self.molecule.kind

    @property
    def monomers(self) -> tuple[tuple[int, ...], ...]:  # type: ignore[override]
        return self.molecule.monomers

    @property
    def wells(self) -> str:  # type: ignore[override]
        return self.molecule.wells

    @property
    def title(self) -> str:
        return f"{self.molecule.path.name} on {self.method}"

    @property
    def method(self) -> str:
        """A few words on where the energies come from."""
        return type(self).__name__
