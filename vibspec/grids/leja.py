"""Nested points along an axis, from which a sparse grid is made."""

import numpy as np
from attrs import evolve, field, frozen

from vibspec.grids.base import NestedGrid
from vibspec.support.arrays import Array, Values
from vibspec.support.validators import counting, positive

# The first nodes are drawn in, and from about this many on they follow the functions. If they stayed in, the
# interpolant of a long progression would run wild outside them.
_DRAWN_IN = 30.0


@frozen
class LejaGrid(NestedGrid):
    """The sparse engine's grid: weighted Leja points, in ± pairs where an axis is symmetric.

    Parameters
    ----------
    layers
        How far the grid goes beyond the points that matter. With fewer, the error of interpolation cannot be
        judged. Each one more takes about half as long again.
    compactness
        Above 1, the first points are drawn in, where they integrate the lowest functions better.
    """

    layers: int = field(default=4, validator=counting)
    compactness: float = field(default=1.3, validator=positive)

    def spread_out(self) -> "LejaGrid | None":
        # Taming a steep wall can ring so much that a level falls. Nodes that are not drawn in ring less.
        return evolve(self, compactness=1.0) if self.compactness > 1 else None

    def nested(self, candidates: Values, values: Array, log_density: Values, *, symmetric: bool) -> Values:
        # Elimination with pivoting picks the point at which the next function is least like the earlier ones.
        left, chosen = np.array(values.T), [int(np.abs(values[:, 1]).argmin())]
        for n in range(1, len(left)):
            left[n:] -= np.outer(left[n:, chosen[-1]] / left[n - 1, chosen[-1]], left[n - 1])
            power = 1 + (self.compactness - 1) / (1 + (n / _DRAWN_IN) ** 2)
            merit = np.abs(left[n]) * np.exp(power * log_density / 2)
            merit[chosen] = 0
            if symmetric and n % 2 == 0:
                chosen.append(int(np.abs(candidates + candidates[chosen[-1]]).argmin()))
            elif symmetric and n == 1:
                # With these, three points integrate as well as Gauss's do.
                density = np.exp(log_density) * np.gradient(candidates)
                square = density @ values[:, 1] ** 4 / (density @ values[:, 1] ** 2)
                chosen.append(int(np.abs(values[:, 1] - np.sqrt(square)).argmin()))
            else:
                chosen.append(int((merit * (candidates > 0 if symmetric else 1)).argmax()))
        return candidates[chosen]
