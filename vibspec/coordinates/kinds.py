"""The kinds of coordinates that a job can name."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from scipy.linalg import null_space

from vibspec.coordinates.base import CoordinateKind, Coordinates
from vibspec.coordinates.bond_frame import BondFrame
from vibspec.coordinates.choice import choose_zmatrix
from vibspec.coordinates.jacobi import Jacobi
from vibspec.errors import InputError
from vibspec.molecules import Atom
from vibspec.molecules.bonds import aligned_image, is_straight, sides, symmetric_tree, symmetrised
from vibspec.molecules.geometry import bond_ratios, centred, separations
from vibspec.support.arrays import Array


@frozen
class Valence(CoordinateKind):
    """Bond lengths, angles and periodic dihedrals, in the Z-matrix that best follows the bonds."""

    def make(self, atoms: Sequence[Atom], positions: Array) -> Coordinates:
        return choose_zmatrix(atoms, positions)


@frozen
class Tilts(CoordinateKind):
    """A `BondFrame` about the minimum. It has a pair of bends for each straight angle, and all of the symmetry."""

    def make(self, atoms: Sequence[Atom], positions: Array) -> BondFrame:
        if len(atoms) < 3:
            raise InputError("A diatomic has only its length for a coordinate.")
        positions, operations = symmetrised(atoms, positions)
        tree, masses = symmetric_tree(atoms, positions, operations), np.array([atom.mass for atom in atoms])
        vectors = np.array([positions[first] - positions[second] for first, second in tree])
        lengths, shares = (
            np.linalg.norm(vectors, axis=1),
            np.array([masses @ sides(tree, bond) for bond in tree]) / masses.sum(),
        )
        # With each bond's own moment of inertia for its weight, the frame is close to Eckart's.
        e, weights = vectors / lengths[:, None], shares * (1 - shares) * lengths**2
        radial = np.eye(len(tree))[:, :, None] * e
        turning = weights[:, None] * np.cross(np.eye(3)[: 2 if is_straight(positions) else 3, None], e)
        tilts = null_space(np.concatenate([radial, turning]).reshape(-1, e.size)).T
        return BondFrame(tree, e, weights, tilts.reshape(-1, *e.shape))


@frozen
class Umbrella(CoordinateKind):
    """A `BondFrame` about the flat form of a pyramidal molecule. s1 leads from the minimum to its mirror image."""

    def make(self, atoms: Sequence[Atom], positions: Array) -> BondFrame:
        weights = np.array([float(atom.number) for atom in atoms])
        positions = centred(positions, weights)
        frame = Tilts().make(atoms, (positions + aligned_image(positions, range(len(atoms)), -1, weights)) / 2)
        path = np.subtract(*frame.to_internal(np.array([positions, -positions])))[len(frame.bonds) :]
        if np.linalg.norm(path) < 1e-3:
            return frame
        turn = np.vstack([path / np.linalg.norm(path), null_space(path[None]).T])
        return evolve(frame, tilts=np.tensordot(turn, frame.tilts, 1))


@frozen
class AtomDiatom(CoordinateKind):
    """`Jacobi` coordinates for a triatomic.

    Parameters
    ----------
    atom
        The one that moves about the others, counted from 1. The default is the loosest, or else the lightest end.
    """

    atom: int | None = None

    def make(self, atoms: Sequence[Atom], positions: Array) -> Jacobi:
        if len(atoms) != 3 or self.atom not in (None, 1, 2, 3):
            raise InputError("Jacobi coordinates are for three atoms, of which `atom` names one.")
        looseness = (bond_ratios(atoms, positions) + 99 * np.eye(3)).min(axis=1)
        ends = np.unravel_index(separations(positions).argmax(), (3, 3))
        third = (
            min(ends, key=lambda k: (looseness[k] < LOOSE, atoms[int(k)].mass)) if self.atom is None else self.atom - 1
        )
        first, second = sorted({0, 1, 2} - {third}, key=lambda k: separations(positions)[third, k])
        return Jacobi((first, second, int(third)), atoms[second].mass / (atoms[first].mass + atoms[second].mass))


LOOSE = 1.5
"""An atom whose nearest partner is this many covalent bond lengths away is held by weak forces alone."""
