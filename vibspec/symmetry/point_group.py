"""The point group of a rigid geometry, found in a time that does not grow with the permutations of its atoms."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np
from attrs import frozen

from vibspec.molecules.geometry import centred
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.full_group import character_table
from vibspec.symmetry.mulliken import name_point_group

# A straight molecule's axis counts as one of this order. No term of a series up to degree 7 can tell them apart.
_AXIAL_FOLD = 8


@frozen(slots=False, eq=False)
class PointGroup:
    """A geometry that is exactly symmetric, with its twofold axes and mirrors along x, y and z as far as they go.

    Operation g takes atom i, at x, to the place of atom `orders[g, i]`, at x @ `matrices[g]`. The first is E.
    A straight molecule lies along z.
    """

    positions: Array
    masses: Values
    matrices: Array
    orders: Array
    straight: bool

    @classmethod
    def of(cls, kinds: Sequence[object], masses: Values, positions: Array, tolerance: float) -> "PointGroup":
        """The operations that move no atom further than `tolerance`, in Å, from one of its kind."""
        positions, alike = centred(positions, masses), np.array([[a == b for b in kinds] for a in kinds])
        extents, axes = np.linalg.svd(positions)[1:]
        straight = bool(extents[1] < max(tolerance, 1e-6))
        if straight:
            positions = np.outer(positions @ axes[0], [0.0, 0.0, 1.0])
        trials = _axial_matrices() if straight else _trial_matrices(positions, alike, tolerance)
        found = _matching(trials, positions, alike, tolerance, refine=not straight)
        if not straight and not _closed(*found):
            return cls.of(kinds, masses, positions, tolerance / 2)
        matrices, orders = found
        for _ in range(1 if straight else 6):
            positions = np.mean([positions[order] @ m.T for m, order in zip(matrices, orders, strict=True)], axis=0)
            if not straight:
                matrices = np.array([_fitted(m, positions, order) for m, order in zip(matrices, orders, strict=True)])
        frame = np.eye(3) if straight else _frame(matrices)
        return cls(positions @ frame, masses, frame.T @ matrices @ frame, orders, straight)

    def without_symmetry(self) -> "PointGroup":
        return PointGroup(self.positions, self.masses, self.matrices[:1], self.orders[:1], self.straight)

    def __len__(self) -> int:
        return len(self.matrices)

    @cached_property
    def representation(self) -> Array:
        """What each operation does to a row of 3N displacements, shape (operations, 3N, 3N)."""
        moves = np.eye(len(self.positions))[self.orders]
        return np.array([np.kron(move, matrix) for move, matrix in zip(moves, self.matrices, strict=True)])

    @cached_property
    def reflections(self) -> Array:
        """The operations that only change the signs of x, y and z. Their representations are the blocks."""
        return np.flatnonzero(_diagonal(self.matrices))

    @cached_property
    def cosets(self) -> Array:
        """Operations that, followed by the `reflections`, give each operation once."""
        chosen, covered = [], np.zeros(len(self), bool)
        for g in range(len(self)):
            if not covered[g]:
                chosen.append(g)
                images = self.matrices[g] @ self.matrices[self.reflections]
                covered |= (np.abs(self.matrices[:, None] - images).max(axis=(2, 3)) < 1e-4).any(axis=1)
        return np.array(chosen)

    @cached_property
    def species(self) -> tuple[str, dict[str, Array]]:
        """The group's name, and the characters under each label. A straight molecule has those of its modes."""
        if not self.straight or len(self) == 1:
            return self._named(np.arange(len(self)))
        along, across = self.matrices[:, 2, 2], self.matrices[:, 0, 0] + self.matrices[:, 1, 1]
        if (along > 0).all():
            return "C∞v", {"Σ+": along, "Π": across}
        return "D∞h", {"Σg+": along**2, "Σu+": along, "Πg": across * along, "Πu": across}

    @cached_property
    def blocks(self) -> tuple[str, dict[int, str]]:
        """The name of the group of `reflections`, and the label of each of its parities."""
        name, rows = self._named(self.reflections)
        return name, {int(parity_of(row)): label for label, row in rows.items()}

    def _named(self, members: Array) -> tuple[str, dict[str, Array]]:
        matrices = self.matrices[members]
        if _diagonal(matrices).all():
            signs = np.einsum("gkk->gk", matrices).round()
            characters = np.unique([(signs**powers).prod(axis=1) for powers in product((0, 1), repeat=3)], axis=0)
        else:
            characters = character_table(_exchanges(matrices, self.orders[members]))
        name, labels = name_point_group(matrices, characters, self.positions, self.masses)
        return name, {label: characters[row] for row, label in labels.items()}


def parity_of(signs: Array) -> Array:
    """A whole number with a bit for each reflection that changes the sign. A product's is the exclusive or."""
    return (signs < 0) @ (1 << np.arange(signs.shape[-1]))


def _diagonal(matrices: Array) -> Array:
    return np.abs(matrices * (1 - np.eye(3))).max(axis=(1, 2)) < 1e-5


def _axial_matrices() -> Array:
    angles = 2 * np.pi * np.arange(_AXIAL_FOLD) / _AXIAL_FOLD
    turns = [[[np.cos(a), np.sin(a), 0], [-np.sin(a), np.cos(a), 0], [0, 0, 1]] for a in angles]
    return np.array([np.multiply(turn, (1, y, z)) for z in (1, -1) for y in (1, -1) for turn in turns])


def _trial_matrices(positions: Array, alike: Array, tolerance: float) -> Array:
    """An operation is fixed, but for a reflection, by where it takes two atoms that are not in line with the centre."""
    radii = np.linalg.norm(positions, axis=1)
    first = int(radii.argmax())
    second = int(np.linalg.norm(np.cross(positions, positions[first]), axis=1).argmax())
    gap = np.linalg.norm(positions[first] - positions[second])

    def triad(a: int, b: int, sign: int) -> Array:
        normal = np.cross(positions[a], positions[b])
        rows = np.array([positions[a], np.cross(normal, positions[a]), sign * normal])
        return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)

    images = [np.flatnonzero(alike[k] & (np.abs(radii - radii[k]) <= tolerance)).tolist() for k in (first, second)]
    pairs = [(first, second)] + [
        (a, b) for a, b in product(*images) if abs(np.linalg.norm(positions[a] - positions[b]) - gap) <= 2 * tolerance
    ]
    return np.array([triad(first, second, 1).T @ triad(a, b, sign) for a, b in pairs for sign in (1, -1)])


def _fitted(matrix: Array, positions: Array, order: Array) -> Array:
    """The matrix of the same handedness that best takes the atoms to their partners (Kabsch's)."""
    left, _, right = np.linalg.svd(positions.T @ positions[order])
    left[:, -1] *= np.sign(np.linalg.det(left @ right) * np.linalg.det(matrix))
    return left @ right


def _matching(trials: Array, positions: Array, alike: Array, tolerance: float, *, refine: bool) -> tuple[Array, Array]:
    found: dict[object, tuple[Array, Array]] = {}
    for place, trial in enumerate(trials):
        gaps = np.linalg.norm((positions @ trial)[:, None] - positions, axis=2)
        order = np.where(alike, gaps, np.inf).argmin(axis=1)
        matrix = _fitted(trial, positions, order) if refine else trial
        miss = np.linalg.norm(positions @ matrix - positions[order], axis=1).max()
        if len(set(order)) == len(order) and miss <= max(tolerance, 1e-9):
            found.setdefault((*order, np.linalg.det(matrix) > 0) if refine else place, (matrix, order))
    matrices, orders = zip(*found.values(), strict=True)
    return np.array(matrices), np.array(orders)


def _exchanges(matrices: Array, orders: Array) -> list[tuple[tuple[int, ...], int]]:
    return [(tuple(order), round(np.linalg.det(m))) for m, order in zip(matrices, orders.tolist(), strict=True)]


def _closed(matrices: Array, orders: Array) -> bool:
    members = set(_exchanges(matrices, orders))
    return all((tuple(b[k] for k in a), s * t) in members for a, s in members for b, t in members)


def _frame(matrices: Array) -> Array:
    """The axes, as columns, in which the most operations are diagonal."""
    twofold = [m * np.linalg.det(m) for m in matrices if np.abs(m - m.T).max() < 1e-5]
    axes = [np.linalg.eigh(m)[1][:, -1] for m in twofold if np.trace(m) < 0]
    if not axes:
        return np.eye(3)
    pairs = [(a, b) for a in axes for b in axes if abs(a @ b) < 1e-5] or [(a, np.linalg.svd([a])[2][1]) for a in axes]
    frames = [np.array([b, np.cross(a, b), a]).T for a, b in pairs]
    return max(frames, key=lambda frame: _diagonal(frame.T @ matrices @ frame).sum())
