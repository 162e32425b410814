"""The bonds about which one part of a molecule turns against the other."""

from collections.abc import Sequence
from math import lcm

import numpy as np
from attrs import frozen
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.transform import Rotation

from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import FLAT, bond_volume, bonded_pairs
from vibspec.molecules.primitives import DIHEDRAL
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import Vibrations, internal_space
from vibspec.valence.internals import Internals

# In cm⁻¹/rad². A methyl group has about 5,000 and an acid's OH 9,000. An amide has 15,000 and a double bond 30,000.
_STIFFEST = 12_000.0


@frozen(eq=False)
class Rotor:
    """The atoms of `side` turn about the `axis`. The angle is `mixture` @ the internal coordinates.

    The energy repeats itself `fold` times in a turn, and is likely to have so many `wells`.
    """

    name: str
    axis: tuple[int, int]
    side: Array
    mixture: Values
    fold: int
    wells: int

    def turned(self, positions: Array, angle: float) -> Array:
        return turned(positions, self.axis, self.side, angle)


def turned(positions: Array, axis: tuple[int, int], side: Array, angle: float) -> Array:
    """With the atoms of one side turned rigidly about the line from the first atom of the axis to the second."""
    start, line, moved = positions[axis[0]], positions[axis[1]] - positions[axis[0]], positions.copy()
    moved[side] = start + Rotation.from_rotvec(angle * line / np.linalg.norm(line)).apply(positions[side] - start)
    return moved


def atom_name(atoms: Sequence[Atom], place: int) -> str:
    return f"{atoms[place].element}{place + 1}"


def find_rotors(atoms: Sequence[Atom], positions: Array, internals: Internals) -> list[Rotor]:
    """One for each bond, or straight run of bonds, that is in no ring."""
    bonded, terms, found = bonded_pairs(atoms, positions), internals.terms, []
    for b, c in sorted({(row[2], row[3]) for row in terms.tolist() if row[0] == DIHEDRAL}):
        cut, onward = bonded.copy(), shortest_path(bonded, indices=c, return_predecessors=True)[1][b]
        cut[b, onward] = cut[onward, b] = False
        count, labels = connected_components(cut, directed=False)
        if count == 2:
            own = (terms[:, [0, 2, 3]] == [DIHEDRAL, b, c]).all(axis=1)
            arms = [np.unique(terms[own, column]) for column in (1, 4)]
            fold = lcm(*(_top_fold(atoms, positions, bonded, *top) for top in zip((b, c), arms, strict=True)))
            name = f"the torsion about {atom_name(atoms, b)}–{atom_name(atoms, c)}"
            wells = max(fold, 2, *map(len, arms))
            found.append(Rotor(name, (b, c), labels == labels[b], own / own.sum(), fold, wells))
    return found


def soft_rotors(atoms: Sequence[Atom], positions: Array, hessian: Array, internals: Internals) -> list[Rotor]:
    """Those that can go all the way round without breaking a double bond. No mass enters the choice."""
    elements = [Atom.parse(atom.element) for atom in atoms]
    if not (rotors := find_rotors(elements, positions, internals)):
        return []
    inner = internal_space(positions - positions.mean(axis=0), np.ones(len(atoms)))
    curvatures, directions = np.linalg.eigh(inner.T @ hessian @ inner)
    slopes = np.array([rotor.mixture for rotor in rotors]) @ internals.slopes(positions[None])[0] @ inner @ directions
    compliances = slopes**2 @ (1 / np.maximum(np.abs(curvatures), 1.0))
    return [rotor for rotor, compliance in zip(rotors, compliances, strict=True) if compliance * _STIFFEST > 1]


def turns_along_modes(rotors: Sequence[Rotor], internals: Internals, vibrations: Vibrations) -> Array:
    """Each rotor's angle for a unit step along each dimensionless normal coordinate."""
    slopes = internals.slopes(vibrations.group.positions[None])[0] @ vibrations.displacements
    return np.reshape([rotor.mixture @ slopes for rotor in rotors], (-1, slopes.shape[1]))


def compliances_of(rotors: Sequence[Rotor], internals: Internals, vibrations: Vibrations) -> Array:
    """In rad²/cm⁻¹, the inverse of the rotors' curvatures where all else relaxes."""
    turns = turns_along_modes(rotors, internals, vibrations)
    return turns / np.abs(vibrations.frequencies) @ turns.T


def _top_fold(atoms: Sequence[Atom], positions: Array, bonded: Array, centre: int, arms: Array) -> int:
    """3 for a methyl group, 2 for a flat one such as NO₂, and otherwise 1."""
    if len({atoms[k] for k in arms}) > 1 or bonded[arms].sum() > len(arms):
        return 1
    near = np.flatnonzero(bonded[centre])
    flat = len(near) == 3 and abs(bond_volume(positions, centre, near)) < FLAT
    return len(arms) if len(arms) != 2 or flat else 1
