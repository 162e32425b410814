"""The strengths of lines, and their intensities at a temperature."""

from collections.abc import Iterator, Sequence

import numpy as np

from vibspec import units
from vibspec.results.lines import LINE, intensities
from vibspec.results.records import RotationalLevel
from vibspec.rotation.harmonics import direction_cosines
from vibspec.rotation.levels import Rotated
from vibspec.support.arrays import Array
from vibspec.support.progress import report

# In debye². Below this a strength is the rounding of vectors in single precision.
_ZERO = 1e-13


def _strengths(rotated: Rotated, upper: int, lower: int) -> Array:
    """In debye², summed over M, between the states of two J."""
    contraction, cosines = rotated.contraction, direction_cosines(upper, lower)
    left, right = rotated.states[upper].vectors, rotated.states[lower].vectors
    turned = np.zeros((len(left), right.shape[1]), np.float32)
    for m, rows in contraction.rows(upper).items():
        for n, columns in contraction.rows(lower).items():
            dipole = contraction.between(m, n, {("dipole", a, 0): cosines[a, upper + m, lower + n] for a in range(3)})
            if dipole is not None:
                turned[rows] += dipole.astype(np.float32) @ right[columns]
    return (2 * lower + 1) * (left.T @ turned).astype(float) ** 2


def lines_of(
    rotated: Rotated,
    places: Sequence[Array],
    levels: Sequence[RotationalLevel],
    leaders: Array,
    temperature: float,
    partition: float,
    cut: float,
) -> Iterator[Array]:
    """For each pair of J. `places` has each state's row in `levels`, and `leaders` the first row of each one's set."""
    energies = np.array([level.energy for level in levels])
    sizes = np.array([level.degeneracy * (2 * level.J + 1) for level in levels])
    weights = sizes * np.array([level.spin_weight or 0 for level in levels])
    pairs = [(j + n, j) for j in range(len(places)) for n in (0, 1) if 0 < j + n < len(places)]
    for done, (first, second) in enumerate(pairs, 1):
        allowed = rotated.species.joined[np.ix_(rotated.kinds(first), rotated.kinds(second))]
        rows, which = np.unique(leaders[places[first]], return_inverse=True)
        columns, other = np.unique(leaders[places[second]], return_inverse=True)
        summed = np.bincount(
            (which[:, None] * len(columns) + other).ravel(), (_strengths(rotated, first, second) * allowed).ravel()
        )
        summed = summed.reshape(len(rows), len(columns)) * (rows[:, None] > columns if first == second else 1)
        a, b = np.nonzero(summed > _ZERO)
        lines = np.empty(len(a), LINE)
        upper, lower = np.maximum(rows[a], columns[b]), np.minimum(rows[a], columns[b])
        lines["upper"], lines["lower"], lines["wavenumber"] = upper, lower, energies[upper] - energies[lower]
        lines["einstein_a"] = units.EINSTEIN * lines["wavenumber"] ** 3 * summed[a, b] / sizes[upper]
        lines = lines[lines["wavenumber"] > 0]
        lines["intensity"] = intensities(lines, energies, weights, temperature) / partition
        report("Computing lines", done, len(pairs))
        yield lines[lines["intensity"] >= cut]
