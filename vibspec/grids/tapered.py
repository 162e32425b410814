"""A grid drawn in along some axes."""

import numpy as np
from attrs import field, frozen

from vibspec.coordinates import Chart
from vibspec.distributions.base import Distribution
from vibspec.grids.base import GridGenerator
from vibspec.support.arrays import Points, Values


@frozen(eq=False)
class Tapered(GridGenerator):
    """The points of `grid`, with each axis of `chart` multiplied by its factor.

    Broad Gaussians close together span polynomials, and of a higher degree along a longer axis. Drawing
    the stiff modes in therefore spends the basis on the soft ones, which hold more quanta.

    Parameters
    ----------
    memo
        Keeps the points of `grid` by size, for grids that differ in their factors alone.
    """

    grid: GridGenerator
    chart: Chart
    factors: Values
    memo: dict[int, Points] = field(factory=dict, repr=False)

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        if size not in self.memo:
            whole = self.grid.fixed_size or size
            points = np.asarray(self.grid.generate(distribution, max(whole, size), rng), dtype=float)
            self.memo[size] = points[np.sort(rng.permutation(whole)[:size])] if whole > size else points
        if self.memo[size].shape[1:] != self.factors.shape or (self.factors == 1).all():
            return self.memo[size]
        return self.chart.inverse(self.chart.forward(self.memo[size]) * self.factors)
