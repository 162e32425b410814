"""Uniform points in a box, thinned until they follow a distribution."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec.distributions.base import Distribution, checked_density
from vibspec.errors import InputError
from vibspec.grids.base import GridGenerator
from vibspec.support.arrays import Array, Points
from vibspec.support.progress import report

_BATCH = 2**15
_MOST_TRIALS = 4e9


class RejectionTooSlowError(InputError):
    """The region fills too little of its box."""


def sobol_stream(dimension: int, rng: np.random.Generator) -> Callable[[int], Array]:
    """A function that returns the next points of a scrambled Sobol sequence in the unit cube."""
    # scipy.stats takes longer to import than a small calculation takes to run.
    from scipy.stats import qmc

    return qmc.Sobol(dimension, bits=32, rng=rng).random


def rejection_sample(
    distribution: Distribution,
    size: int,
    stream: Callable[[int], Array],
    rng: np.random.Generator,
    most_trials: float = _MOST_TRIALS,
) -> Points:
    """Keep each point of `stream`, scaled to the distribution's box, where P/P_max exceeds a random number."""
    low, high = np.asarray(distribution.bounds, dtype=float)
    # A point stays for as long as its score P/ξ exceeds P_max, so P_max need not be known beforehand.
    kept, scores = [np.empty((0, len(low)))], [np.empty(0)]
    peak, count, trials = 0.0, 0, 0
    while count < size:
        points = low + (high - low) * stream(_BATCH)
        chance = 1 - rng.random(_BATCH)
        likely = np.asarray(distribution.envelope(points)) > peak * chance
        density = checked_density(distribution, points[likely]) if likely.any() else np.empty(0)
        kept.append(points[likely])
        scores.append(density / chance[likely])
        if density.max(initial=0) > peak:
            peak = density.max()
            count = sum(int((score > peak).sum()) for score in scores)
        else:
            count += int((scores[-1] > peak).sum())
        trials += _BATCH
        if (trials >= 16 * _BATCH and trials * size / (count + 3) > most_trials) or trials > most_trials:
            raise RejectionTooSlowError(
                f"Rejection kept {count} of {trials} trial points, too few to reach {size}: "
                "the region fills too little of its box. Use the metropolis grid, or the auto recipe."
            )
        report("Sampling", min(count, size), size)
    return np.concatenate(kept)[np.concatenate(scores) > peak][:size]


@frozen
class SobolRejection(GridGenerator):
    """A scrambled Sobol sequence, thinned by rejection."""

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        return rejection_sample(distribution, size, sobol_stream(len(distribution.bounds[0]), rng), rng)


@frozen
class PseudoRandom(GridGenerator):
    """Independent uniform points, thinned by rejection."""

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        dimension = len(distribution.bounds[0])
        return rejection_sample(distribution, size, lambda count: rng.random((count, dimension)), rng)
