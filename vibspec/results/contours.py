"""The rotational contours of a rigid rotor's bands, for a transition moment along each of its axes."""

from functools import lru_cache

import numpy as np

from vibspec.support.arrays import Array, Values

# The highest J. A heavier rotor is made lighter and colder, which keeps its contour and spares its lines.
_HIGHEST_J = 60
# Levels are counted up to so many kT.
_REACH = 9.0


def _levels(j: int, constants: tuple[float, ...]) -> tuple[Values, Array]:
    """In the basis |J, K⟩, with K about the axis a."""
    a, b, c = constants if len(constants) == 3 else (0.0, constants[0], constants[0])
    k, square = np.arange(-j, j + 1), j * (j + 1)
    matrix = np.diag((b + c) / 2 * (square - k**2) + a * k**2)
    if len(constants) == 1:
        return np.full(len(k), b * square), np.eye(len(k))
    steps = np.arange(len(k) - 2)
    matrix[steps + 2, steps] = (b - c) / 4 * np.sqrt((square - k * (k + 1)) * (square - (k + 1) * (k + 2)))[:-2]
    return np.linalg.eigh(matrix)


def _cosines(j: int, upper: int) -> Array:
    """The direction cosines to the axes a, b and c, shape (3, upper K, lower K), from ⟨J K 1 q|J′ K+q⟩."""
    k, found = np.arange(-j, j + 1), np.zeros((3, 2 * upper + 1, 2 * j + 1))
    for q in (-1, 0, 1):
        m = (k + q) * (q or 1)
        if upper > j:
            square = ((j + m) * (j + m + 1) / 2 if q else (j - m + 1) * (j + m + 1)) / ((2 * j + 1) * (j + 1))
        elif upper == j:
            square = ((j + m) * (j - m + 1) / 2 if q else m**2) / (j * (j + 1))
        else:
            square = ((j - m) * (j - m + 1) / 2 if q else (j - m) * (j + m)) / (j * (2 * j + 1))
        signs = 1 if upper > j else (-q or np.sign(k)) if upper == j else (1 if q else -1)
        kept = np.abs(k + q) <= upper
        found[q + 1, (k + q + upper)[kept], (k + j)[kept]] = (signs * np.sqrt(np.maximum(square, 0)))[kept]
    return np.array([found[1], (found[0] - found[2]) / np.sqrt(2), (found[0] + found[2]) / np.sqrt(2)])


@lru_cache(maxsize=32)
def contours(constants: tuple[float, ...], excited: tuple[float, ...], kt: float, step: float, reach: int) -> Array:
    """Shape (3, 2 · reach + 1), on bins of this `step` about the band's origin. Each adds up to 1.

    The constants of the two states are A, B and C in cm⁻¹, or a linear molecule's B. Nuclear spin is left out.
    """
    lighter = max(np.sqrt(_REACH * kt / min(constants)) / _HIGHEST_J, 1.0)
    highest = min(round(np.sqrt(_REACH * kt / min(constants))) + 2, _HIGHEST_J)
    ours = tuple(lighter * each for each in constants)
    theirs = tuple(own + lighter**2 * (other - each) for own, other, each in zip(ours, excited, constants, strict=True))
    uppers, found = [_levels(j, theirs) for j in range(highest + 2)], np.zeros((3, 2 * reach + 1))
    for j in range(highest + 1):
        energies, vectors = _levels(j, ours)
        if len(constants) == 1:
            energies, vectors = energies[[j]], vectors[:, [j]]
        for upper in range(abs(j - 1), j + 2):
            shifts = uppers[upper][0][:, None] - energies
            # Detailed balance must be that of the true temperature.
            weights = (2 * j + 1) * np.exp(-(lighter * energies + (lighter - 1) * _own_part(shifts, lighter, kt)) / kt)
            bins = np.clip(np.rint(shifts / step).astype(int) + reach, 0, 2 * reach).ravel()
            for axis, moments in enumerate(uppers[upper][1].T @ _cosines(j, upper) @ vectors):
                found[axis] += np.bincount(bins, (weights * moments**2).ravel(), 2 * reach + 1)
    return found / found.sum(axis=1, keepdims=True)


def _own_part(shifts: Array, lighter: float, kt: float) -> Array:
    """Half of each line's shift, kept within the range of the levels that are counted."""
    return np.clip(shifts / 2, -_REACH * kt / lighter, _REACH * kt / lighter)
