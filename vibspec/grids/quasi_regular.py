"""Flynn and Mandelshtam's quasi-regular grid."""

from contextlib import suppress
from functools import partial

import numpy as np
from attrs import field, frozen
from threadpoolctl import threadpool_limits

from vibspec.coordinates import Chart
from vibspec.distributions.base import Distribution, checked_density
from vibspec.grids.annealing import anneal
from vibspec.grids.base import GridGenerator
from vibspec.grids.metropolis import Metropolis
from vibspec.grids.rejection import RejectionTooSlowError, rejection_sample
from vibspec.grids.relaxation import relax
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.progress import report
from vibspec.support.validators import counting, one_of, positive

# How far a coordinate may move in a round, in local spacings. The first rounds must carry points far, and
# the last must be short for points at the edge to settle.
_FIRST_BOUND, _LAST_BOUND = 0.25, 0.04
# Beyond this many rejected trials for each point, random walks are the cheaper start.
_TRIALS_PER_POINT = 2000
# Points times dimensions, from which a grid counts as large.
_LARGE = 20_000


@frozen
class QuasiRegular(GridGenerator):
    """Points that are close-packed locally and follow the distribution globally.

    They minimise U = Σ_i Σ_(j≠i) (P_i^(1/d) |q_i − q_j|)^(−m).

    Parameters
    ----------
    optimiser
        'gradient' is fast. 'annealing' is the paper's greedy annealing from a Metropolis start.
    power
        The paper's m, which is 9 + d unless given.
    rounds, steps
        For 'gradient': how often the neighbour lists are made, and the L-BFGS steps taken with each.
        The default is 16 of 12 for a large grid, and up to 40 of 25 for a small one, where they cost little.
    sweeps
        For 'annealing': the moves tried for each point.
    """

    optimiser: str = field(default="gradient", validator=one_of("gradient", "annealing"))
    power: float | None = field(default=None, validator=positive)
    rounds: int | None = field(default=None, validator=counting)
    steps: int | None = field(default=None, validator=counting)
    sweeps: int = field(default=300, validator=counting)

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        points = self._start(distribution, size, rng)
        if size == 1:
            return points
        dimension = points.shape[1]
        power = self.power or 9.0 + dimension
        mirrors = np.ones((1, dimension)) if distribution.mirrors is None else distribution.mirrors
        chart = distribution.chart or Chart.of_ranges(points)
        if self.optimiser == "annealing":
            density = partial(_density, distribution, chart)
            return chart.inverse(anneal(chart.forward(points), density, mirrors, power, self.sweeps, rng))
        effort = np.clip(np.sqrt(_LARGE / points.size), 1, 2.5)
        rounds, steps = self.rounds or round(16 * effort), self.steps or min(round(12 * effort), 25)
        # The vectors are too short for threads, which would only wait on each other.
        with threadpool_limits(1):
            for done, bound in enumerate(np.geomspace(_FIRST_BOUND, _LAST_BOUND, rounds)):
                # The ranges shrink as the grid relaxes, and the Gaussians will use the final ones.
                chart = distribution.chart or Chart.of_ranges(points)
                density = partial(_density, distribution, chart)
                moved = chart.inverse(relax(chart.forward(points), density, mirrors, power, bound, steps))
                points = np.where(checked_density(distribution, moved)[:, None] > 0, moved, points)
                report("Relaxing the grid", done + 1, rounds)
        return points

    def _start(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        if self.optimiser == "gradient":
            dimension = len(distribution.bounds[0])
            with suppress(RejectionTooSlowError):
                trials = max(_TRIALS_PER_POINT * size, 2**16)
                return rejection_sample(distribution, size, lambda n: rng.random((n, dimension)), rng, trials)
        return Metropolis().generate(distribution, size, rng)


def _density(distribution: Distribution, chart: Chart, z: Points) -> Values:
    """The density per unit volume of the chart, and 0 outside the distribution's box."""
    points = chart.inverse(z)
    low, high = np.asarray(distribution.bounds, dtype=float)
    # Rounding in the chart must not push a point at the very edge out of the box.
    slack: Array = 1e-9 * (high - low)
    valid = ((points >= low - slack) & (points <= high + slack)).all(axis=1)
    values = np.zeros(len(z))
    if valid.any():
        values[valid] = checked_density(distribution, points[valid]) * chart.volume(points[valid])
    return values
