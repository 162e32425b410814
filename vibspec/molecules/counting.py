"""Symmetry numbers and mirror images of a molecule whose rotors turn."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import FLAT, bond_volume, bonded_pairs
from vibspec.molecules.geometry import separations
from vibspec.support.arrays import Array

# The share by which a distance within a rigid part may change when the parts around it turn.
_FLEXING = 0.08


def superpositions(
    atoms: Sequence[Atom], positions: Array, axes: Sequence[tuple[int, int]], tops: Array, *, mirrored: bool = False
) -> Iterator[Array]:
    """The exchanges of atoms that turning the whole molecule, and its parts about the `axes`, can bring about.

    The atoms marked in `tops`, such as the hydrogens of methyl groups, are left out. With `mirrored`, they are the
    exchanges that lead to the mirror image.
    """
    bonded, distances = bonded_pairs(atoms, positions), separations(positions)
    cut = bonded.copy()
    for first, second in axes:
        cut[first, second] = cut[second, first] = False
    parts = np.eye(len(atoms), dtype=int)[connected_components(cut, directed=False)[1]]
    # An atom on an axis is fixed to the parts on both sides.
    parts = (bonded + np.eye(len(atoms), dtype=int)) @ parts
    rigid = parts @ parts.T > 0
    order = [k for k in breadth_first_order(bonded, int(tops.argmin()), directed=False)[0].tolist() if not tops[k]]
    corners = [
        (centre, arms, volume * (-1 if mirrored else 1))
        for centre in order
        for arms in combinations(np.flatnonzero(bonded[centre] & ~tops).tolist(), 3)
        if abs(volume := bond_volume(positions, centre, arms)) > FLAT
    ]
    kinds = [
        (atom.label, sorted(atoms[k].label for k in np.flatnonzero(row).tolist()))
        for atom, row in zip(atoms, bonded, strict=True)
    ]
    found = np.full(len(atoms), -1)

    def fits(atom: int, done: list[int]) -> bool:
        ours, theirs = (atom, done), (found[atom], found[done])
        kept = np.abs(distances[ours] - distances[theirs]) < _FLEXING * distances[ours]
        if (bonded[ours] != bonded[theirs]).any() or (rigid[ours] & ~kept).any():
            return False
        whole = [each for each in corners if atom in each[1] and (found[[each[0], *each[1]]] >= 0).all()]
        return all(bond_volume(positions, found[centre], found[list(arms)]) * sign > 0 for centre, arms, sign in whole)

    def extend(count: int) -> Iterator[Array]:
        if count == len(order):
            yield found.copy()
            return
        atom, done = order[count], order[:count]
        for other in order:
            found[atom] = other
            if kinds[other] == kinds[atom] and other not in found[done] and fits(atom, done):
                yield from extend(count + 1)
        found[atom] = -1

    return extend(0)
