"""Distances, frames and exchanges of atoms, for positions in space."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np
from scipy.linalg import null_space

from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array, slices
from vibspec.support.threads import in_threads

# The geometries that a thread takes at a time.
_BATCH = 4096

TURN = np.array([[-10.0, 2, 11], [10, -5, 10], [5, 14, 2]]) / 15
"""A rotation that leaves no axis or plane of a frame in place, and that no exchange of the axes keeps."""


def separations(positions: Array) -> Array:
    """The matrix of distances between atoms."""
    return np.linalg.norm(positions[..., :, None, :] - positions[..., None, :, :], axis=-1)


def bond_ratios(atoms: Sequence[Atom], positions: Array) -> Array:
    """Each distance in Å over the sum of the two covalent radii."""
    radii = np.array([atom.radius for atom in atoms])
    return separations(positions) / (radii[:, None] + radii)


def exchanges(kinds: Sequence[object]) -> Iterator[tuple[tuple[int, ...], int]]:
    """Every permutation of atoms of the same kind, without and with the inversion."""
    sets = [[k for k, other in enumerate(kinds) if other == kind] for kind in dict.fromkeys(kinds)]
    places = np.argsort(np.concatenate(sets))
    for choice in product(*map(permutations, sets)):
        order = tuple(np.concatenate(choice)[places].tolist())
        yield order, 1
        yield order, -1


def centred(positions: Array, masses: Array) -> Array:
    """Positions measured from their centre of mass."""
    return positions - (masses @ positions)[..., None, :] / masses.sum()


def inertia(positions: Array, masses: Array) -> Array:
    """Inertia tensors, shape (n, 3, 3)."""
    arms = centred(positions, masses)
    second = np.einsum("a,nai,naj->nij", masses, arms, arms)
    return np.trace(second, axis1=1, axis2=2)[:, None, None] * np.eye(3) - second


def internal_moves(positions: Array, straightness: float | None = None) -> Array:
    """Orthonormal moves of the atoms that neither turn nor shift the molecule, shape (moves, atoms, 3).

    A molecule whose width is below the share `straightness` of its length has one more.
    """
    axes = np.eye(3)[:, None]
    rigid = np.concatenate([axes + 0 * positions, np.cross(axes, positions - positions.mean(axis=0))])
    return null_space(rigid.reshape(6, -1), straightness).T.reshape(-1, *positions.shape)


def best_rotations(positions: Array, reference: Array, masses: Array) -> Array:
    """The matrices R for which centred positions @ R come closest to the reference: Eckart's frame."""
    moments = positions.transpose(0, 2, 1) @ (masses[:, None] * reference)
    if len(moments) <= _BATCH:
        return _nearest_rotations(moments)
    return np.concatenate(in_threads(lambda rows: _nearest_rotations(moments[rows]), slices(len(moments), _BATCH)))


def _nearest_rotations(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    left[:, :, -1] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right
