"""How regular a grid is: the paper's energy U and its scaled pair correlation function."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from vibspec.coordinates import Chart
from vibspec.distributions.base import Distribution, checked_density
from vibspec.errors import InputError
from vibspec.support.arrays import Array, Points, Values, slices


def nearest_distances(points: Points) -> Values:
    """The Euclidean distance from each point to its nearest neighbour."""
    if len(points) < 2:
        raise InputError("Distances between neighbours need at least two points.")
    return KDTree(points).query(points, k=2, workers=-1)[0][:, 1]


def _measured(points: Points, distribution: Distribution, chart: Chart | None) -> tuple[Points, Values]:
    """The points in the chart, and P^(1/d) at each."""
    chart = chart or distribution.chart or Chart.of_ranges(points)
    density = checked_density(distribution, points) * chart.volume(points)
    if not density.all():
        raise InputError(f"{np.sum(density == 0)} of the points lie where the density is 0.")
    return chart.forward(points), (density / density.max()) ** (1 / points.shape[1])


def neighbour_spread(points: Points, distribution: Distribution, chart: Chart | None = None) -> float:
    """The standard deviation of r_min·P^(1/d) over its mean. It is 0 for an ideal grid.

    Distances are measured in `chart`, or else in the distribution's, or else by the points' ranges.
    """
    z, scale = _measured(points, distribution, chart)
    scaled = nearest_distances(z) * scale
    return float(scaled.std() / scaled.mean())


def pair_correlation(
    points: Points, distribution: Distribution, chart: Chart | None = None, *, reach: float = 3.0, bins: int = 120
) -> tuple[Array, Array]:
    """The paper's g_sc: the bins' centres r, and the neighbours per point and per unit of r.

    r is a distance in units of the local spacing κ P^(−1/d), so an ideal grid has a sharp peak at 1.
    """
    z, scale = _measured(points, distribution, chart)
    kappa = np.mean(nearest_distances(z) * scale)
    counts = np.zeros(bins)
    for rows in slices(len(z), 256):
        scaled = cdist(z[rows], z) * (scale[rows, None] / kappa)
        counts += np.histogram(scaled[(scaled > 0) & (scaled < reach)], bins, (0, reach))[0]
    return (np.arange(bins) + 0.5) * reach / bins, counts * bins / (reach * len(z))


def pair_energy(points: Points, distribution: Distribution, chart: Chart | None = None) -> float:
    """The paper's U, summed over all pairs with m = 9 + d, and with P scaled to a largest value of 1."""
    z, scale = _measured(points, distribution, chart)
    total = 0.0
    for rows in slices(len(z), 256):
        scaled = cdist(z[rows], z) * scale[rows, None]
        total += np.sum(scaled[scaled > 0] ** -(9.0 + z.shape[1]))
    return float(total)
