"""Any coordinates at all, from a pair of functions."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec.coordinates.base import Coordinates
from vibspec.support.arrays import Array, Points


@frozen
class Mapped(Coordinates):
    """Coordinates given by two functions that take batches and undo each other.

    Parameters
    ----------
    cartesian
        Points (n, d) to positions (n, atoms, 3).
    internal
        Positions to points.
    ranges
        The lowest and highest value of each coordinate, where the map holds only in part of space.
    period
        For each coordinate, its period or 0.
    """

    labels: tuple[str, ...]
    cartesian: Callable[[Points], Array]
    internal: Callable[[Array], Points]
    ranges: tuple[tuple[float, float], ...] | None = None
    period: tuple[float, ...] | float = 0.0

    @property
    def dimension(self) -> int:
        return len(self.labels)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.labels)

    @property
    def periods(self) -> Array:
        return np.zeros(self.dimension) + self.period

    @property
    def limits(self) -> Array:
        return super().limits if self.ranges is None else np.array(self.ranges, dtype=float).T

    def to_cartesian(self, points: Points) -> Array:
        return np.asarray(self.cartesian(points), dtype=float)

    def to_internal(self, positions: Array) -> Points:
        return np.asarray(self.internal(positions), dtype=float)
