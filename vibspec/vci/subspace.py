"""Davidson's subspace, grown towards the lowest states or towards those that carry one function."""

import numpy as np
from attrs import frozen

from vibspec.sparse.compiler import LANES
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import softened
from vibspec.vci.bands import NEAR, Curve
from vibspec.vci.elements import Matrix

# The lowest functions, among which the preconditioner is exact. A basis of no more is diagonalised whole.
_NEAR = 300
# The residual of a response, whose square is its error as a share of a whole peak, and that of a state in cm⁻¹.
_RESPONSE, _STATE = 0.04, 0.3
# A subspace costs the square of its vectors. With this many, a band's curve is good to about a tenth of its height.
_MOST_VECTORS = 240
# A state is refined by itself if it carries this share. The responses are taken where the curve is this high.
_CARRIES, _VISIBLE = 0.2, 0.05
# How uncertain a function's energy among the others is: in cm⁻¹, and as a share of what it gets from them.
_BLUR, _BLUR_SHARE = 80.0, 0.4


@frozen(eq=False)
class RitzStates:
    """Energies, their vectors as rows, and the norm of each one's residual."""

    energies: Values
    vectors: Array
    residuals: Values


@frozen(eq=False)
class Band:
    """The curve of the first function, with the response (H − E − i width/2)⁻¹ e at each of its `humps` E."""

    curve: Curve
    humps: Values
    responses: Array


class Subspace:
    """Orthonormal rows, their products with the matrix, and the matrix among them."""

    def __init__(self, matrix: Matrix, most: int) -> None:
        self.matrix, self.count, size = matrix, 0, len(matrix.diagonal)
        self.most = min(most, size)
        self._rows, self._products = np.empty((self.most, size)), np.empty((self.most, size))
        self._projected = np.zeros((self.most, self.most))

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
        return mixtures @ self._rows[: mixtures.shape[1], 0]

    def mixed(self, mixtures: Array) -> Array:
        return _times(mixtures, self._rows[: mixtures.shape[1]])

    def misses(self, mixtures: Array, shifts: Array) -> Array:
        """(H − shift) times each mixture of the rows."""
        return _times(mixtures, self._products[: self.count]) - _times(
            shifts[:, None] * mixtures, self._rows[: self.count]
        )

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
    space, low = Subspace(matrix, 14 * count + 40), np.argsort(matrix.diagonal, kind="stable")[: max(_NEAR, 3 * count)]
    low_energies, low_vectors = np.linalg.eigh(matrix.block(low))
    starts = np.zeros((min(count + 2, len(low)), len(matrix.diagonal)))
    starts[:, low] = low_vectors.T[: len(starts)]
    space.add(np.vstack([guesses, starts]))
    while True:
        energies, mixtures = (part[:count] for part in space.ritz())
        misses = space.misses(mixtures, energies)
        rough = np.linalg.norm(misses, axis=1) > _STATE
        steps = misses[rough] * softened(matrix.diagonal - energies[rough, None], _BLUR)
        steps[:, low] = (
            misses[np.ix_(rough, low)] @ low_vectors * softened(low_energies - energies[rough, None], _BLUR / 4)
        ) @ low_vectors.T
        if not rough.any() or not space.add(steps):
            return space.states(energies, mixtures)


def carrying_states(matrix: Matrix, width: float, guesses: Array) -> tuple[RitzStates, Band]:
    """The states that share the first function, until their curve at this full width has settled.

    The subspace takes in the responses wherever the curve shows, and the strong states.
    """
    size = len(matrix.diagonal)
    space, stages = Subspace(matrix, _NEAR if size <= _NEAR else _MOST_VECTORS), []
    space.add(np.vstack([np.eye(size if size <= _NEAR else 1, size), guesses]))
    # Each function as it lies among the others, which is what its gap to the band must be measured from.
    places = matrix.diagonal + matrix.inside - 1j * (_BLUR + _BLUR_SHARE * np.abs(matrix.inside))
    while True:
        energies, mixtures = space.ritz()
        stages.append((energies, mixtures))
        amplitudes = space.first_function(mixtures)
        shifts = _visible(Curve(energies, amplitudes**2), width) + 0.5j * width
        misses = space.misses((amplitudes / (energies - shifts[:, None])) @ mixtures, shifts)
        misses[:, 0] -= 1
        strong = np.flatnonzero(amplitudes**2 > _CARRIES)
        own = space.misses(mixtures[strong], energies[strong])
        excess = np.append(np.linalg.norm(misses, axis=1) / _RESPONSE, np.linalg.norm(own, axis=1) / _STATE)
        worst = np.argsort(-excess)[: min(LANES // 2, (excess > 1).sum())]
        steps = np.vstack([misses, own])[worst] / (places - np.append(shifts.real, energies[strong])[worst, None])
        if not len(worst) or not space.add(np.vstack([steps.real, steps.imag])):
            kept = np.sort(np.argsort(-(amplitudes**2))[: min(40, (amplitudes**2 > 1e-3).sum())])
            averaged = stages[len(stages) // 2 :] if len(worst) else stages[-1:]
            return space.states(energies[kept], mixtures[kept]), _band(space, averaged, width)


def _band(space: Subspace, stages: list[tuple[Values, Array]], width: float) -> Band:
    """The mean over some sizes of the subspace, each with its Ritz energies and mixtures.

    In a dense band some Ritz states are no states of H. Those wander as the subspace grows, and average out.
    """
    amplitudes = [space.first_function(mixtures) for _, mixtures in stages]
    curve = Curve(np.concatenate([each[0] for each in stages]), np.concatenate(amplitudes) ** 2 / len(stages))
    curve = curve.merged(width / 40)
    humps = curve.humps(width)
    responses = np.zeros((len(humps), space.count), complex)
    for (energies, mixtures), own in zip(stages, amplitudes, strict=True):
        responses[:, : len(energies)] += (own / (energies - humps[:, None] - 0.5j * width)) @ mixtures
    return Band(curve, humps, space.mixed(responses / len(stages)))


def _visible(curve: Curve, width: float) -> Values:
    """A few energies, at least a width apart, at which the curve is highest."""
    heights, chosen = curve(curve.energies, width), list[float]()
    heights *= np.abs(curve.energies - curve.energies[heights.argmax()]) < NEAR
    for k in np.argsort(-heights)[: (heights > _VISIBLE * heights.max()).sum()]:
        if all(abs(curve.energies[k] - other) > width for other in chosen):
            chosen.append(curve.energies[k])
    return np.array(chosen[: LANES // 2])
