"""The nodes of a body-centred lattice near a cloud of points.

For smooth integrands that die away, equal weights on a lattice converge exponentially in the spacing.
"""

from collections.abc import Callable

import numpy as np

from vibspec.support.arrays import Array, Points, Values, slices


def kronecker_stream(dimension: int, rng: np.random.Generator) -> Callable[[int], Array]:
    """A function that returns the next points of Richtmyer's sequence in the unit cube, shifted at random.

    It does as well here as Sobol's, for which scipy.stats would add a second to every run.
    """
    primes = [n for n in range(2, 10 * dimension + 3) if all(n % k for k in range(2, n))]
    steps, last = np.sqrt(primes[:dimension]), rng.random(dimension)

    def stream(count: int) -> Array:
        points = (last + np.arange(1, count + 1)[:, None] * steps) % 1
        last[:] = points[-1]
        return points

    return stream


def spread_out(points: Points, count: int) -> Points:
    """At most `count` of the points, each the farthest from those before it, so that the rim is kept."""
    distances = ((points - points.mean(axis=0)) ** 2).sum(axis=1)
    chosen = []
    for _ in range(min(count, len(points))):
        chosen.append(points[distances.argmax()])
        new = ((points - chosen[-1]) ** 2).sum(axis=1)
        distances = np.minimum(distances, new) if len(chosen) > 1 else new
    return np.array(chosen)


def squared_distances(points: Points, anchors: Points) -> Array:
    """Shape (points, anchors)."""
    return (points**2).sum(axis=1)[:, None] - 2 * points @ anchors.T + (anchors**2).sum(axis=1)


def folded_axes(mirrors: Array) -> Array:
    """Which axes to keep positive, so that exactly one image of each point is left."""
    folded = np.zeros(mirrors.shape[1], dtype=bool)
    for k in range(len(folded)):
        folded[k] = (mirrors[:, k] < 0).any()
        mirrors = mirrors[mirrors[:, k] > 0]
    return folded


def lattice_near(anchors: Points, reach: float, spacing: Values, shift: Values, folded: Array) -> tuple[Points, Values]:
    """The nodes within `reach` of an anchor or between two such, and the volume of each node's cell.

    `shift` is in spacings. Folded axes keep their positive half, and a node on the fold has half a cell.
    """
    nodes = []
    for offset in (shift, shift + 0.5):
        z = np.zeros((1, 0))
        for k, step in enumerate(spacing):
            low, high = np.empty(len(z)), np.empty(len(z))
            for rows in slices(len(z), 2048):
                room = reach**2 - squared_distances(z[rows], anchors[:, :k])
                half = np.where(room > 0, np.sqrt(np.abs(room)), -1e6)
                low[rows], high[rows] = (anchors[:, k] - half).min(axis=1), (anchors[:, k] + half).max(axis=1)
            first = np.ceil((np.maximum(low, 0) if folded[k] else low) / step - offset[k])
            counts = np.maximum(np.floor(high / step - offset[k]) - first + 1, 0).astype(int)
            index = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
            z = np.column_stack([np.repeat(z, counts, axis=0), (index + offset[k]) * step])
        nodes.append(z)
    z = np.concatenate(nodes)
    return z, spacing.prod() / 2 * 0.5 ** (z[:, folded] == 0).sum(axis=1)
