"""Labels for levels that move along a valley: tunnelling pairs, torsional states and linear bends."""

from collections import Counter
from functools import partial

import numpy as np
from attrs import frozen
from scipy.optimize import linear_sum_assignment

from vibspec.analysis.ladders import across_valley
from vibspec.analysis.modes import NormalModes
from vibspec.results import Wavefunctions
from vibspec.results.wavefunctions import ValleyStates
from vibspec.support.arrays import Array, Values
from vibspec.surfaces import Surface

# A state along the valley belongs to a kind of well that holds this share of it. Others get no label.
_HELD = 0.7


@frozen(eq=False)
class Candidate:
    """A label, the energy to expect of it, its harmonic energy, and its weight in each level."""

    label: str
    expected: float
    harmonic: float | None
    weights: Values
    well: int = 0


def valley_candidates(
    functions: Wavefunctions, surface: Surface, modes: NormalModes, count: int
) -> list[Candidate] | None:
    """One for each product state, or None where the wavefunctions have no valley."""
    found = functions.valley_projections(partial(across_valley, surface, min(count, 25)), count)
    if found is None:
        return None
    overlaps = (found.chart.chart.matrix @ np.linalg.inv(modes.chart.matrix)) ** 2
    axes = linear_sum_assignment(overlaps / overlaps.sum(axis=1, keepdims=True), maximize=True)[1]
    along, candidates = _along(found, surface), []
    for state, weights in zip(found.quanta, found.weights, strict=True):
        if named := along[state[-1]]:
            well, quanta, primes = named
            counts = np.zeros(surface.dimension, dtype=int)
            counts[axes] = [*state[:-1], quanta]
            expected = float(state[:-1] @ modes.frequencies[axes[:-1]] + found.energies[state[-1]])
            harmonic = None if well else float(counts * modes.steps @ modes.frequencies)
            candidates.append(Candidate(modes.label(counts) + "'" * primes, expected, harmonic, weights, well))
    return candidates


def _along(found: ValleyStates, surface: Surface) -> list[tuple[int, int, int] | None]:
    """For each state along the valley: its kind of well, its quanta there, and its place in its tunnelling set."""
    valley, numbers = found.chart.valley, surface.well_numbers
    assert valley is not None
    k = valley.coordinate
    gaps: Array = valley.inverse(found.x, found.chart.chart.origin[k])[:, None] - surface.wells[:, k]
    if period := surface.coordinates.periods[k]:
        gaps -= period * np.round(gaps / period)
    shares = found.densities @ (numbers[np.abs(gaps).argmin(axis=1), None] == np.arange(numbers.max() + 1))
    seen, named, primes = Counter[int](), list[tuple[int, int, int] | None](), 0
    for n, row in enumerate(shares):
        well = int(row.argmax())
        quanta, member = divmod(seen[well], int((numbers == well).sum()))
        # The two members of a degenerate pair share their primes.
        paired = member > 0 and (numbers == well).sum() > 2 and _degenerate(found.energies, n, member)
        primes = 0 if member == 0 else primes + (not paired)
        seen[well] += 1
        named.append((well, quanta, primes) if row.max() > _HELD or n == 0 else None)
    return named


def _degenerate(energies: Values, n: int, member: int) -> bool:
    """Whether state n is much closer to the one below than the three of its set are spread."""
    members = energies[n - member : n - member + 3]
    return bool(energies[n] - energies[n - 1] < 0.3 * np.ptp(members))
