"""Which atom of one geometry is which of another, by their bonds."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, shortest_path

from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.geometry import separations
from vibspec.support.arrays import Array

# The steps after which a search is given up. A molecule of 60 atoms takes a few hundred.
_MOST_STEPS = 20_000


def _labels(atoms: Sequence[Atom], bonded: Array) -> list[object]:
    """Each atom's element, with how many bonds away each other element lies."""
    steps, numbers = shortest_path(bonded, unweighted=True), [atom.number for atom in atoms]
    return [tuple(sorted(zip(row.tolist(), numbers, strict=True))) for row in steps]


def _handedness(positions: Array, ends: Sequence[int] | Array) -> bool:
    return bool(np.linalg.det(positions[list(ends[1:])] - positions[ends[0]]) > 0)


def matching_atoms(
    atoms: Sequence[Atom], positions: Array, others: Sequence[Atom], places: Array, *, handed: bool = False
) -> list[int] | None:
    """For each atom, its like among the `others`, or None if those are another molecule. Like shapes are tried first.

    If `handed`, each atom with four neighbours must also keep its handedness.
    """
    if sorted(atom.element for atom in atoms) != sorted(atom.element for atom in others):
        return None
    ours, theirs = bonded_pairs(atoms, positions), bonded_pairs(others, places)
    labels, wanted = _labels(atoms, ours), _labels(others, theirs)
    order, near, far = (
        breadth_first_order(ours, 0, directed=False)[0].tolist(),
        separations(positions),
        separations(places),
    )
    centres = [np.flatnonzero(row) for row in ours if handed and row.sum() == 4]
    found, steps = np.full(len(atoms), -1), iter(range(_MOST_STEPS))

    def fits(atom: int, done: list[int]) -> bool:
        whole = (ends for ends in centres if atom in ends and (found[ends] >= 0).all())
        bonds = (ours[atom, done] == theirs[found[atom], found[done]]).all()
        return bool(bonds) and all(_handedness(positions, ends) == _handedness(places, found[ends]) for ends in whole)

    def extend(count: int) -> bool:
        if count == len(order):
            return True
        atom, done = order[count], order[:count]
        free = [k for k in range(len(others)) if wanted[k] == labels[atom] and k not in found[done]]
        free.sort(key=lambda k: (np.abs(near[atom, done] - far[k, found[done]]).sum().round(1), k != atom))
        for other in free:
            found[atom] = other
            if next(steps, None) is not None and fits(atom, done) and extend(count + 1):
                return True
        found[atom] = -1
        return False

    return found.tolist() if extend(0) else None


def has_stereocentre(atoms: Sequence[Atom], positions: Array) -> bool:
    """Whether its mirror image is another substance, which no turn about a bond can reach."""
    return matching_atoms(atoms, positions, atoms, -positions, handed=True) is None
