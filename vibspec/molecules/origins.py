"""The point about which an ion's dipole is taken."""

from collections.abc import Sequence

import numpy as np

from vibspec import units
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array
from vibspec.support.notes import Kind, Note

ORIGINS = "origin", "mass", "nuclear-charge", "centroid"
ASSUMED = Note(
    Kind.DIPOLE,
    "The ion's dipole does not change when the ion is moved, so its origin moves too. That is taken to be the "
    'centre of mass. If it is another, set dipole_origin to "nuclear-charge" or "centroid".',
)


def to_fixed_origin(origin: str, elements: Sequence[str], positions: Array, charge: float) -> Array:
    """What to add to dipoles about this point, in debye, for those about the origin of the positions, in Å.

    A program that is not told the isotopes takes the commonest for its centre of mass.
    """
    atoms = [Atom.parse(element) for element in elements]
    weights = np.array([{"mass": atom.mass, "nuclear-charge": atom.number}.get(origin, 1.0) for atom in atoms])
    return (origin != "origin") * charge * units.DIPOLE["e*angstrom"] * (weights @ positions) / weights.sum()


def apparent_charge(before: Array, after: Array, shift: Array) -> int:
    """From a dipole in debye before and after a shift in Å: the charge, or 0 if the dipole's origin moved too."""
    return round(float((after - before) @ shift / (shift @ shift)) / units.DIPOLE["e*angstrom"])
