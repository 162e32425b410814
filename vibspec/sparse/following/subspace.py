"""Davidson's subspace, grown towards the lowest states or towards those that carry one function."""

import numpy as np
from attrs import frozen

from vibspec.sparse.compiler import LANES
from vibspec.sparse.following.elements import Matrix
from vibspec.support.arrays import Array, Values

# The functions nearest in energy, among which the preconditioner is exact.
_NEAR = 300
# The residual of a response, whose square is its error as a share of a whole peak, and that of a state in cm⁻¹.
_RESPONSE, _STATE = 0.04, 0.15
# A subspace of this many vectors resolves a band far below any useful width. It costs their square.
_MOST_VECTORS = 200
# A state is refined by itself if it carries this share. The responses are taken where the curve is this high.
_CARRIES, _VISIBLE = 0.08, 0.03


@frozen(eq=False)
class RitzStates:
    """Energies, their vectors as rows, and the norm of each one's residual."""

    energies: Values
    vectors: Array
    residuals: Values


class Subspace:
    """Orthonormal rows, their products with the matrix, and the matrix among them."""

    def __init__(self, matrix: Matrix, centre: float, most: int, near: int = _NEAR) -> None:
        self.matrix, self.count, size = matrix, 0, len(matrix.diagonal)
        self.most = min(most, size)
        self._rows, self._products = np.empty((self.most, size)), np.empty((self.most, size))
        self._projected = np.zeros((self.most, self.most))
        self.near = np.argsort(np.abs(matrix.diagonal - centre) * (np.arange(size) > 0), kind="stable")[:near]
        self.near_energies, self.near_vectors = np.linalg.eigh(matrix.block(self.near))

    def add(self, new: Array) -> bool:
        """Whether any of these rows was new, and found room."""
        old = self.count
        for _ in range(2):
            new = new / np.maximum(np.linalg.norm(new, axis=1, keepdims=True), 1e-300)
            new = new - (new @ self._rows[:old].T) @ self._rows[:old]
            overlaps, mixtures = np.linalg.eigh(new @ new.T)
            new = (mixtures[:, overlaps > 1e-10].T @ new)[::-1][: self.most - old]
        self.count += len(new)
        self._rows[old : self.count] = new / np.linalg.norm(new, axis=1, keepdims=True)
        self._products[old : self.count] = self.matrix.times(self._rows[old : self.count])
        self._projected[old : self.count, : self.count] = self._products[old : self.count] @ self._rows[: self.count].T
        return self.count > old

    def ritz(self) -> tuple[Values, Array]:
        """The energies, and the mixture of the rows in each state, as rows."""
        energies, mixtures = np.linalg.eigh(self._projected[: self.count, : self.count])
        return energies, mixtures.T

    def first_function(self, mixtures: Array) -> Values:
        return mixtures @ self._rows[: self.count, 0]

    def misses(self, mixtures: Array, shifts: Array) -> Array:
        """(H − shift) times each mixture of the rows."""
        return _times(mixtures, self._products[: self.count]) - _times(
            shifts[:, None] * mixtures, self._rows[: self.count]
        )

    def preconditioned(self, misses: Array, shifts: Array) -> Array:
        """About (H − shift)⁻¹ times each row. The shifts are complex, so that no gap vanishes."""
        steps = misses / (self.matrix.diagonal - shifts[:, None])
        near = _times(misses[:, self.near], self.near_vectors) / (self.near_energies - shifts[:, None])
        steps[:, self.near] = _times(near, self.near_vectors.T)
        return steps

    def states(self, energies: Values, mixtures: Array) -> RitzStates:
        residuals = np.linalg.norm(self.misses(mixtures, energies), axis=1)
        return RitzStates(energies, mixtures @ self._rows[: self.count], residuals)


def _times(rows: Array, real: Array) -> Array:
    """Without making a complex copy of the real matrix."""
    if not np.iscomplexobj(rows):
        return rows @ real
    both = np.vstack([rows.real, rows.imag]) @ real
    return both[: len(rows)] + 1j * both[len(rows) :]


def lowest_states(matrix: Matrix, count: int, guesses: Array) -> RitzStates:
    space = Subspace(matrix, matrix.diagonal.min(), 14 * count + 40, max(_NEAR, 3 * count))
    starts = np.zeros((min(count + 2, len(space.near)), len(matrix.diagonal)))
    starts[:, space.near] = space.near_vectors.T[: len(starts)]
    space.add(np.vstack([guesses, starts]))
    while True:
        energies, mixtures = (part[:count] for part in space.ritz())
        misses = space.misses(mixtures, energies)
        rough = np.linalg.norm(misses, axis=1) > _STATE
        if not rough.any() or not space.add(space.preconditioned(misses[rough], energies[rough] + 20j).real):
            return space.states(energies, mixtures)


def carrying_states(matrix: Matrix, centre: float, width: float, guesses: Array) -> RitzStates:
    """The states that share the first function, until their curve at this full width has settled.

    The subspace takes in the responses (H − E − i width/2)⁻¹ e wherever the curve shows, and the strong states.
    """
    space = Subspace(matrix, centre, _MOST_VECTORS)
    space.add(np.vstack([np.eye(1, len(matrix.diagonal)), guesses]))
    while True:
        energies, mixtures = space.ritz()
        amplitudes = space.first_function(mixtures)
        shifts = _visible(energies, amplitudes**2, width) + 0.5j * width
        misses = space.misses((amplitudes / (energies - shifts[:, None])) @ mixtures, shifts)
        misses[:, 0] -= 1
        strong = np.flatnonzero(amplitudes**2 > _CARRIES)
        own = space.misses(mixtures[strong], energies[strong])
        excess = np.append(np.linalg.norm(misses, axis=1) / _RESPONSE, np.linalg.norm(own, axis=1) / _STATE)
        # Inside a dense band a single state is not worth resolving once the curve has settled.
        worst = np.argsort(-excess)[: min(LANES // 2, (excess > 1).sum())]
        settled = excess[: len(shifts)].max() < 1 and space.count > _MOST_VECTORS // 2
        steps = space.preconditioned(np.vstack([misses, own])[worst], np.append(shifts, energies[strong] + 2j)[worst])
        if settled or not len(worst) or not space.add(np.vstack([steps.real, steps.imag])):
            kept = np.sort(np.argsort(-(amplitudes**2))[: min(40, (amplitudes**2 > 1e-3).sum())])
            return space.states(energies[kept], mixtures[kept])


def _visible(energies: Values, weights: Values, width: float) -> Values:
    """A few energies, at least a width apart, at which the curve is highest."""
    heights = (weights / (1 + (2 * (energies[:, None] - energies) / width) ** 2)).sum(axis=1)
    chosen: list[float] = []
    for k in np.argsort(-heights):
        if heights[k] > _VISIBLE * heights.max() and all(abs(energies[k] - other) > width for other in chosen):
            chosen.append(energies[k])
    return np.array(chosen[:LANES])
