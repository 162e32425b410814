"""The dipole that a potential brings with it."""

import numpy as np
from attrs import frozen

from vibspec.dipoles.base import Dipole, DipoleFunction, checked, probe
from vibspec.errors import InputError
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array
from vibspec.support.notes import Kind, kind_of
from vibspec.surfaces import Surface
from vibspec.surfaces.source import guarded


@frozen(eq=False)
class PotentialDipole(Dipole):
    """The `dipole` method of a potential, which need not be the one that is solved."""

    potential: Potential

    @property
    def title(self) -> str:
        return self.potential.title

    @property
    def dipole_origin(self) -> str | None:  # type: ignore[override]
        return self.potential.dipole_origin

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for note in self.potential.notes if kind_of(note) == Kind.DIPOLE)

    def vectors(self, positions: Array) -> Array:
        return np.asarray(self.potential.dipole(positions))

    def on(self, surface: Surface) -> DipoleFunction | None:
        return own_dipole(self.potential, surface)


def own_dipole(potential: Potential, surface: Surface) -> DipoleFunction | None:
    """The `dipole` method of `potential`, if it has one."""
    if [atom.element for atom in surface.atoms] != potential.elements:
        raise InputError(f"The dipole's atoms, {', '.join(potential.elements)}, are not the potential's, in its order.")
    who, positions = f"The dipole of {potential.title}", probe(surface, potential.length_unit)
    if guarded(lambda x: np.array([float(potential.dipole(x) is None)]), positions, (1,), who)[0]:
        return None
    return checked(PotentialDipole(potential).vectors, potential.length_unit, potential.dipole_unit, surface, who)
