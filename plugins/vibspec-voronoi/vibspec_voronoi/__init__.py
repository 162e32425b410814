"""Grids in which each point is the centroid of its own Voronoi cell."""

import numpy as np
from attrs import field, frozen, validators
from numpy.typing import NDArray
from scipy.spatial import KDTree

from vibspec import Distribution, GridGenerator
from vibspec.coordinates import Chart
from vibspec.grids import SobolRejection


@frozen
class Voronoi(GridGenerator):
    """Lloyd's algorithm on a sample of the distribution.

    Parameters
    ----------
    samples
        For each point of the grid.
    iterations
        How often the points move to their centroids.
    """

    samples: int = field(default=40, validator=validators.ge(2))
    iterations: int = field(default=30, validator=validators.ge(1))

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> NDArray[np.float64]:
        sample = SobolRejection().generate(distribution, self.samples * size, rng)
        chart = distribution.chart or Chart.of_ranges(sample)
        z = chart.forward(sample)
        # Centroids under a weight w settle at a density of w^(d/(d+2)), so the weight makes up the difference.
        weights = (distribution.density(sample) * chart.volume(sample)) ** (2 / z.shape[1])
        centres = z[:size].copy()
        for _ in range(self.iterations):
            cells = KDTree(centres).query(z)[1]
            masses = np.bincount(cells, weights, size)
            sums = np.column_stack([np.bincount(cells, weights * column, size) for column in z.T])
            centres[masses > 0] = sums[masses > 0] / masses[masses > 0, None]
        # Where the region curves, a centroid can lie outside it. The nearest sample then stands in.
        points = chart.inverse(centres)
        outside = distribution.density(points) == 0
        points[outside] = sample[KDTree(z).query(centres[outside])[1]]
        return points
