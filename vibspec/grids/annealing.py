"""The paper's minimiser of U: random moves of one point at a time, kept only if U falls."""

from collections.abc import Callable

import numpy as np

from vibspec.grids.regularity import nearest_distances
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.progress import report


def anneal(
    z: Points,
    density: Callable[[Points], Values],
    mirrors: Array,
    power: float,
    sweeps: int,
    rng: np.random.Generator,
) -> Points:
    """Try `sweeps` moves for each point. Each move costs a sum over all the other points."""
    size, dimension = z.shape
    z = z.copy()
    values = density(z)
    peak = values.max()
    strength = (values / peak) ** (-power / dimension)
    unit = np.median(nearest_distances(z))

    def energy(index: int, point: Array, own: float) -> float:
        squares = (((mirrors * point)[:, None] - z) ** 2).sum(axis=2) / unit**2
        # A point does not repel itself, but it does repel its own images.
        squares[:, index] = ((mirrors * point - point) ** 2).sum(axis=1) / unit**2
        squares[0, index] = np.inf
        weights = own + strength
        weights[index] = own
        return float((np.maximum(squares, 1e-12) ** (-power / 2)).sum(axis=0) @ weights)

    stride = 0.3 * unit
    for sweep in range(sweeps):
        trials = z + stride * (strength ** (1 / power))[:, None] * rng.uniform(-1, 1, z.shape)
        values = density(trials)
        accepted = 0
        for index in np.flatnonzero(values).tolist():
            own = (values[index] / peak) ** (-power / dimension)
            if energy(index, trials[index], own) < energy(index, z[index], strength[index]):
                z[index], strength[index] = trials[index], own
                accepted += 1
        stride *= np.exp(accepted / size - 0.25)
        report("Annealing the grid", sweep + 1, sweeps)
    return z
