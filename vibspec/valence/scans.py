"""The energy of a molecule whose rotors are turned and held, while all else relaxes."""

from collections.abc import Mapping

import numpy as np

from vibspec.errors import PotentialError
from vibspec.molecules.bonds import bonded_pairs
from vibspec.support.arrays import Array
from vibspec.surfaces.readings import Reader, Readings
from vibspec.valence.equilibrium import Equilibrium, descend, read_or_fail
from vibspec.valence.internals import Internals
from vibspec.valence.rotors import Rotor

# In cm⁻¹/rad², the spring that holds a rotor's angle. It is forty times a methyl group's own.
_SPRING = 2e5


def relaxed_energy(
    read: Reader, equilibrium: Equilibrium, internals: Internals, angles: Mapping[Rotor, float]
) -> float:
    """In cm⁻¹ over the minimum, with each of these rotors turned from it by so many radians."""
    start = equilibrium.positions
    for rotor, angle in angles.items():
        start = rotor.turned(start, angle)
    mixtures = np.array([rotor.mixture for rotor in angles])
    rows = np.flatnonzero(mixtures.any(axis=0))
    dihedrals, mixtures = internals.taken(rows).moved_to(start), mixtures[:, rows]

    def held(positions: Array) -> Readings:
        off = dihedrals(positions) @ mixtures.T
        pull = dihedrals.pulled_back(positions, _SPRING * off @ mixtures).reshape(positions.shape)
        return read(positions) + Readings(_SPRING * (off**2).sum(axis=1) / 2, pull)

    found = descend(held, equilibrium.atoms, start, precision=0.02)
    if (bonded_pairs(equilibrium.atoms, found) != bonded_pairs(equilibrium.atoms, equilibrium.positions)).any():
        raise PotentialError("The bonds change on the way round.")
    return float(read_or_fail(held, found[None]).energies[0] - equilibrium.energy)
