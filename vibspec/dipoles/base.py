"""The base class of dipoles."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import PotentialError
from vibspec.molecules.geometry import TURN
from vibspec.molecules.origins import ASSUMED, apparent_charge, to_fixed_origin
from vibspec.support.arrays import Array
from vibspec.surfaces import Surface
from vibspec.surfaces.checks import SHIFT
from vibspec.surfaces.source import guarded

DipoleFunction: TypeAlias = Callable[[Array], Array]
"""From positions in Å, shape (n, atoms, 3), to vectors in debye in the same frame."""


# In debye. A dipole that is 0 by symmetry still has the noise of a self-consistent field.
_NOISE = 1e-4


@frozen
class DipoleSurface:
    """A dipole that has been checked, and what a reader should know about it."""

    function: DipoleFunction
    notes: tuple[str, ...] = ()


class Dipole(ABC):
    """A dipole moment surface. Write `vectors`, and set the two units if they are not Å and debye."""

    length_unit: str | None = "angstrom"
    unit: str | None = "debye"
    dipole_origin: str | None = None

    @abstractmethod
    def vectors(self, positions: Array) -> Array:
        """Shape (n, 3), in the frame of the positions, which are (n, atoms, 3)."""

    @property
    def title(self) -> str:
        """What messages call this dipole."""
        return type(self).__name__

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the intensities should know."""
        return ()

    def on(self, surface: Surface) -> DipoleFunction | None:
        """This dipole from Å to debye, checked near the surface's minimum."""
        return checked(self.vectors, self.length_unit, self.unit, surface, f"The dipole {self.title}")


def probe(surface: Surface, length_unit: object = "angstrom") -> Array:
    """One geometry near the minimum that has no symmetry."""
    positions = surface.angstroms(surface.minimum[None] + 0.3 * surface.modes.sum(axis=1))
    return (positions - positions.mean(axis=1)) * units.per_angstrom(length_unit)


def checked(function: DipoleFunction, length_unit: object, unit: object, surface: Surface, who: str) -> DipoleFunction:
    """The function, from Å to debye. One with a frame of its own would give intensities that only look right."""
    length, scale = units.per_angstrom(length_unit), units.factor(unit, units.DIPOLE, "The dipole's unit")

    def dipole(positions: Array) -> Array:
        vectors = guarded(function, positions * length, (len(positions), 3), who)
        if not np.isfinite(vectors).all():
            raise PotentialError(f"{who} returned a value that is not finite.")
        return scale * vectors

    positions = probe(surface)
    before, after = dipole(np.concatenate([positions, positions @ TURN]))
    DIPOLE.require_turning(before, after, who, 1e-3, _NOISE)
    return dipole


def about_fixed_origin(found: DipoleSurface, surface: Surface, charge: float, origin: str | None) -> DipoleSurface:
    """An ion's dipole about the origin of the positions, whichever point its source takes it about."""
    elements = [atom.element for atom in surface.atoms]
    return about_origin(found, probe(surface), elements, charge, origin)


def about_origin(
    found: DipoleSurface, probe: Array, elements: list[str], charge: float, origin: str | None
) -> DipoleSurface:
    """The same, where the dipole is tried at one geometry, shape (1, atoms, 3)."""
    if not charge or apparent_charge(found.function(probe)[0], found.function(probe + SHIFT)[0], SHIFT):
        return found

    def dipole(at: Array) -> Array:
        return found.function(at) + to_fixed_origin(origin or "mass", elements, at, charge)

    return DipoleSurface(dipole, found.notes + (() if origin else (ASSUMED,)))
