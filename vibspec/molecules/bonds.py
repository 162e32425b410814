"""A molecule's bonds, and the symmetry of its geometry."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import best_rotations, bond_ratios, centred, exchanges, separations
from vibspec.support.arrays import Array

# Two atoms are bonded up to this many times the longest bond that holds either to the molecule.
_SLACK = 1.1
# No chemical bond is longer than this many times the sum of its covalent radii.
_LONGEST_BOND = 1.6
# A hydrogen's second partner, if it is so many times as far as its first, holds it by a hydrogen bond.
_HYDROGEN_BOND = 1.3
_ACCEPTORS = "N", "O", "F", "Cl", "Br"
# An angle whose cosine is below this comes within reach of 180° in the lowest levels. It is 160°.
_STRAIGHT = -0.94
# In Å. A minimum is symmetric if it misses by less: more would hide a real distortion, and less a fit's symmetry.
_SYMMETRIC = 4e-3
FLAT = 0.3
"""The `bond_volume` below which an atom is flat."""

Exchange = tuple[tuple[int, ...], int]


def bonded_pairs(atoms: Sequence[Atom], positions: Array) -> Array:
    """Whether each two atoms are bonded. The molecule is always in one piece."""
    ratios = bond_ratios(atoms, positions)
    tree = minimum_spanning_tree(ratios).toarray()
    longest = (tree + tree.T).max(axis=1)
    bonded = (tree + tree.T > 0) | (ratios <= _SLACK * np.minimum.outer(longest, longest))
    np.fill_diagonal(bonded, False)
    return bonded


def fragments(atoms: Sequence[Atom], positions: Array) -> list[tuple[int, ...]]:
    """The sets of atoms that chemical bonds hold together. A weak complex has several."""
    ratios, hydrogen = bond_ratios(atoms, positions), np.array([atom.number == 1 for atom in atoms])
    shortest = (ratios + 99 * np.eye(len(atoms))).min(axis=1)
    bonded = ratios < np.where(hydrogen, np.minimum(_HYDROGEN_BOND * shortest, _LONGEST_BOND), _LONGEST_BOND)[:, None]
    count, labels = connected_components(bonded & bonded.T, directed=False)
    return [tuple(np.flatnonzero(labels == each).tolist()) for each in range(count)]


def has_shared_proton(atoms: Sequence[Atom], positions: Array) -> bool:
    """Whether a hydrogen is about as near to a second atom of N, O or a halogen as to its first, as in Zundel's ion."""
    hydrogens = [k for k, atom in enumerate(atoms) if atom.number == 1]
    acceptors = [k for k, atom in enumerate(atoms) if atom.element in _ACCEPTORS]
    nearest = np.sort(bond_ratios(atoms, positions)[np.ix_(hydrogens, acceptors)], axis=1)
    return len(acceptors) > 1 and bool(
        (nearest[:, 1] < np.minimum(_HYDROGEN_BOND * nearest[:, 0], _LONGEST_BOND)).any()
    )


def has_straight_angle(atoms: Sequence[Atom], positions: Array) -> bool:
    for centre, partners in enumerate(bonded_pairs(atoms, positions)):
        for first, second in combinations(positions[partners] - positions[centre], 2):
            if first @ second < _STRAIGHT * np.linalg.norm(first) * np.linalg.norm(second):
                return True
    return False


def bond_volume(positions: Array, centre: int, arms: Sequence[int] | Array) -> float:
    """That which three unit bonds span. It is 0 at a flat atom, and its sign is the atom's handedness."""
    ways = positions[list(arms)] - positions[centre]
    return float(np.linalg.det(ways / np.linalg.norm(ways, axis=1, keepdims=True)))


def thickness(positions: Array) -> Array:
    """The molecule's extent along its principal axes, the longest first."""
    return np.linalg.svd(positions - positions.mean(axis=0))[1]


def is_straight(positions: Array) -> bool:
    return bool(thickness(positions)[1] < _SYMMETRIC)


def aligned_image(positions: Array, order: Sequence[int], sign: int, weights: Array) -> Array:
    """Centred positions with their atoms exchanged and inverted, turned back as nearly as they go."""
    image = sign * positions[list(order)]
    return image @ best_rotations(image[None], positions, weights)[0]


def symmetrised(atoms: Sequence[Atom], positions: Array) -> tuple[Array, list[Exchange]]:
    """The geometry made exactly as symmetric as it nearly is, whatever the isotopes, and its operations."""
    weights = np.array([float(atom.number) for atom in atoms])
    positions, distances = centred(positions, weights), separations(positions)
    alike = [
        op
        for op in exchanges([atom.element for atom in atoms])
        if np.abs(distances[np.ix_(op[0], op[0])] - distances).max() < 2 * _SYMMETRIC
    ]
    kept = [op for op in alike if np.abs(aligned_image(positions, *op, weights) - positions).max() < _SYMMETRIC]
    if is_straight(positions):
        heights = positions @ np.linalg.svd(positions)[2][0]
        turned = [heights[list(order)] * np.sign(heights[list(order)] @ heights) for order, _ in kept]
        return np.outer(np.mean(turned, axis=0), [0.0, 0.0, 1.0]), kept
    for _ in range(4):
        positions = np.mean([aligned_image(positions, *op, weights) for op in kept], axis=0)
    return positions, kept


def symmetric_tree(atoms: Sequence[Atom], positions: Array, operations: list[Exchange]) -> list[tuple[int, int]]:
    """Bonds that join all the atoms with no ring, in sets that the operations turn into each other if that can be."""
    ratios, size = bond_ratios(atoms, positions), len(atoms)
    pairs = sorted(map(tuple, np.argwhere(np.triu(bonded_pairs(atoms, positions))).tolist()), key=lambda p: ratios[p])
    sets = [{tuple(sorted((order[a], order[b]))) for order, _ in operations} for a, b in pairs]
    tree: set[tuple[int, ...]] = set()
    for new in (*sorted(sets, key=len, reverse=True), *({pair} for pair in pairs)):
        if connected_components(_matrix(tree | new, size), directed=False)[0] == size - len(tree | new):
            tree |= new
    return [(b, a) for a, b in sorted(tree)]


def sides(tree: Sequence[tuple[int, ...]], bond: tuple[int, ...]) -> Array:
    """Which atoms stay with the bond's first atom when it is cut."""
    labels = connected_components(_matrix(set(tree) - {bond}, len(tree) + 1), directed=False)[1]
    return labels == labels[bond[0]]


def _matrix(pairs: set[tuple[int, ...]], size: int) -> Array:
    matrix = np.zeros((size, size))
    for pair in pairs:
        matrix[pair] = 1
    return matrix
