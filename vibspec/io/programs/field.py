"""A quartic force field in straight normal coordinates, whichever program it came from."""

from collections.abc import Mapping
from itertools import permutations

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array, Values

BOHR = 1 / units.LENGTH["angstrom"]
"""In Å."""


@frozen(eq=False)
class NormalField:
    """Derivatives in cm⁻¹ with respect to dimensionless coordinates, by rising frequency.

    Attributes
    ----------
    positions, displacements
        In Å, the second for a unit step of each mode, with shape (modes, atoms, 3).
    cubic, quartic
        ∂³V/∂qi∂qj∂qk, and ∂⁴V/∂qk²∂qi∂qj under [k, i, j].
    noise
        The largest difference between repeats of one cubic constant, and of one quartic.
    properties
        The first and second derivatives of the 'dipole' in debye and the 'polarizability' in Å³, where they are known.
    """

    atoms: tuple[Atom, ...]
    positions: Array
    frequencies: Values
    displacements: Array
    cubic: Array
    quartic: Array
    noise: tuple[float, float]
    properties: Mapping[str, tuple[Array, Array]] = field(factory=dict)
    charge: float = 0.0
    notes: tuple[str, ...] = ()


def averaged(cubic: Array, quartic: Array) -> tuple[Array, Array, tuple[float, float]]:
    """With the constants that came by several routes averaged, and how far those differed."""
    repeats = np.array([cubic.transpose(order) for order in permutations(range(3))])
    paired, quartic, places = np.einsum("kii->ki", quartic), quartic.copy(), np.arange(len(cubic))
    quartic[:, places, places] = (paired + paired.T) / 2
    return repeats.mean(axis=0), quartic, (float(np.ptp(repeats, axis=0).max()), float(np.abs(paired - paired.T).max()))


def with_mass(atom: Atom, mass: float) -> Atom:
    """Under the label of its isotope, if it is one."""
    try:
        isotope = Atom.parse(f"{round(mass)}{atom.element}")
    except ValueError:
        isotope = atom
    return Atom(atom.element, float(mass), isotope.label if abs(isotope.mass - mass) < 0.01 else atom.element)
