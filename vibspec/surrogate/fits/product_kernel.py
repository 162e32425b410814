"""The compiled loop of `Series`."""

import numpy as np

from vibspec.support.arrays import Array
from vibspec.support.kernels import kernel

WIDTH = 64
"""Points that go through the terms together. Fewer leave the processor waiting, and more leave its cache."""


@kernel
def sum_tree(tables: Array, nodes: Array, coefficients: Array, sums: Array) -> None:
    """Each node has a depth, a variable and a power. Its product is that power times the last one less deep."""
    products, totals = np.ones((len(tables) + 1, WIDTH)), np.empty((coefficients.shape[1], WIDTH))
    for start in range(0, len(sums), WIDTH):
        factors = np.ascontiguousarray(tables[:, :, start : start + WIDTH])
        totals[:] = 0
        for node in range(len(nodes)):
            own = products[nodes[node, 0]]
            if node:
                before, factor = products[nodes[node, 0] - 1], factors[nodes[node, 1], nodes[node, 2]]
                for point in range(WIDTH):
                    own[point] = before[point] * factor[point]
            for column in range(len(totals)):
                weight, total = coefficients[node, column], totals[column]
                if weight != 0:
                    for point in range(WIDTH):
                        total[point] += weight * own[point]
        for point in range(WIDTH):
            for column in range(len(totals)):
                sums[start + point, column] = totals[column, point]
