"""An evenly spaced grid."""

import numpy as np
from attrs import frozen

from vibspec.distributions.base import Distribution, checked_density
from vibspec.errors import InputError
from vibspec.grids.base import GridGenerator
from vibspec.support.arrays import Points, slices

_MOST_NODES = 3e7


@frozen
class DirectProduct(GridGenerator):
    """The nodes of a direct-product grid at which the density is above 0.

    The spacing is about the widest that gives `size` nodes, and any surplus is dropped where the density
    is lowest. Otherwise the density's shape plays no part.
    """

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        low, high = np.asarray(distribution.bounds, dtype=float)
        dimension = len(low)
        divisions = size ** (1 / dimension)
        while (side := int(np.ceil(divisions))) ** dimension <= _MOST_NODES:
            nodes, densities = [], []
            for rows in slices(side**dimension, 2**16):
                index = np.stack(np.unravel_index(np.arange(rows.start, rows.stop), (side,) * dimension), axis=1)
                points = (low + high) / 2 + (high - low) * (index - (side - 1) / 2) / divisions
                density = checked_density(distribution, points)
                nodes.append(points[density > 0])
                densities.append(density[density > 0])
            found = sum(map(len, nodes))
            if found >= size:
                densest = np.argsort(-np.concatenate(densities), kind="stable")[:size]
                return np.concatenate(nodes)[np.sort(densest)]
            divisions *= np.clip((size / max(found, 1)) ** (0.7 / dimension), 1.002, 1.3)
        raise InputError(f"A direct product with {size} points is too large in {dimension} dimensions.")
