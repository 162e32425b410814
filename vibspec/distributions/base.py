"""The base class of distributions, which say where points belong."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from vibspec.coordinates import Chart
from vibspec.errors import InputError, PluginError
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces import Surface, as_surface
from vibspec.surfaces.exploration import Region, UnboundedError, explore

# Where a density never reaches zero, the region ends at this share of its value at the start.
_TAIL = 1e-6


class Distribution(ABC):
    """A density of points, P(q). Write `density`.

    The region that it covers is found by walking out from a point inside it. In a `Calculation` that is
    the potential's minimum. To use a distribution alone, give it one of the attributes `potential`,
    `start` (a point inside) or `dimension` (to start from the origin), or set `bounds`.
    """

    @abstractmethod
    def density(self, points: Points) -> Values:
        """P at each point, shape (n,): not normalised, never negative, and 0 where no point belongs."""

    def envelope(self, points: Points) -> Values:
        """A quick stand-in for `density` that equals it wherever the density is above 0."""
        return self.density(points)

    @cached_property
    def bounds(self) -> Array:
        """The lower and the upper corner of a box around the region, shape (2, d)."""
        return self._explore(next(iter(self._located), None)).bounds

    @property
    def chart(self) -> Chart | None:
        """Coordinates in which grids should measure distances. With None they use the points' ranges."""
        return None

    @property
    def mirrors(self) -> Array | None:
        """Sign changes of the chart's axes that map points to equivalent ones, shape (g, d), identity first."""
        return None

    def locate(self, surface: Surface) -> None:
        """Find `bounds` from this surface's minimum, unless the distribution knows its own way."""
        own_way = any(hasattr(self, name) for name in ("potential", "start"))
        if not own_way and type(self).bounds is Distribution.bounds and not self._located:
            self._located.append(surface)

    @cached_property
    def _located(self) -> list[Surface]:
        return []

    def _explore(self, surface: Surface | None) -> Region:
        name = type(self).__name__
        if hasattr(self, "potential"):
            surface = as_surface(self.potential)
        if hasattr(self, "start"):
            start = np.array(self.start, dtype=float)
        elif surface is not None:
            start = surface.minimum
        elif hasattr(self, "dimension"):
            start = np.zeros(self.dimension)
        else:
            raise InputError(f"To use {name} outside a Calculation, give it a `dimension`, a `start` or `bounds`.")
        level = _TAIL * checked_density(self, start[None])[0]
        if level == 0:
            raise InputError(f"The density of {name} is 0 at {start}. Give it a `start` inside its region.")
        limits = np.outer([-np.inf, np.inf], np.ones(len(start))) if surface is None else surface.limits
        try:
            return explore(lambda points: checked_density(self, points) > level, start[None], limits)
        except UnboundedError as error:
            raise InputError(f"The density of {name} does not fall off along axis {error.args[0] + 1}.") from None


def checked_density(distribution: Distribution, points: Points) -> Values:
    """The density, or an error if it breaks the contract."""
    values = np.asarray(distribution.density(points), dtype=float)
    if values.shape != (len(points),) or not (np.isfinite(values) & (values >= 0)).all():
        raise PluginError(
            f"{type(distribution).__name__}.density must return {len(points)} finite numbers, none negative, "
            f"for points of shape {points.shape}."
        )
    return values
