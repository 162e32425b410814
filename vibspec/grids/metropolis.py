"""Metropolis Monte Carlo, which needs no box that the region fills."""

import numpy as np
from attrs import field, frozen

from vibspec.distributions.base import Distribution, checked_density
from vibspec.errors import InputError
from vibspec.grids.base import GridGenerator
from vibspec.support.arrays import Points
from vibspec.support.progress import report
from vibspec.support.validators import counting


@frozen
class Metropolis(GridGenerator):
    """The ends of `size` random walks.

    Parameters
    ----------
    steps
        The length of each walk.
    """

    steps: int = field(default=200, validator=counting)

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        low, high = np.asarray(distribution.bounds, dtype=float)
        points = _starts(distribution, size, rng)
        density = checked_density(distribution, points)
        stride = 0.1
        for step in range(self.steps):
            trials = points + stride * (high - low) * rng.standard_normal(points.shape)
            threshold = density * rng.random(size)
            moved = ((trials >= low) & (trials <= high)).all(axis=1)
            moved &= np.asarray(distribution.envelope(trials)) > threshold
            if moved.any():
                new = checked_density(distribution, trials[moved])
                moved[moved] = new > 0
                points[moved], density[moved] = trials[moved], new[new > 0]
            # Tune towards a third of the moves accepted, then hold still so that detailed balance applies.
            if step < self.steps // 2:
                stride *= np.exp(moved.mean() - 1 / 3)
            report("Random walks", step + 1, self.steps)
        return points


def _starts(distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
    low, high = np.asarray(distribution.bounds, dtype=float)
    # In many dimensions only the middle of the box is likely to be inside the region.
    for shrink in (1.0, 1.0, 0.7, 0.5, 0.3, 0.1):
        points = (low + high) / 2 + shrink * (high - low) * (rng.random((2**14, len(low))) - 0.5)
        density = checked_density(distribution, points)
        if density.any():
            return points[rng.choice(len(points), size, p=density / density.sum())]
    raise InputError(f"No point with a density above 0 was found inside the bounds of {type(distribution).__name__}.")
