"""A distribution with a way of measuring distances."""

from functools import cached_property

from attrs import frozen

from vibspec.coordinates import Chart
from vibspec.distributions.base import Distribution
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces import Surface


@frozen(slots=False, eq=False)
class Charted(Distribution):
    """The density of `inner`, for grids that are regular in `frame` and keep clear of their images under `signs`."""

    inner: Distribution
    frame: Chart
    signs: Array | None = None

    def density(self, points: Points) -> Values:
        return self.inner.density(points)

    def envelope(self, points: Points) -> Values:
        return self.inner.envelope(points)

    def locate(self, surface: Surface) -> None:
        self.inner.locate(surface)

    @cached_property
    def bounds(self) -> Array:
        return self.inner.bounds

    @property
    def chart(self) -> Chart:
        return self.frame

    @property
    def mirrors(self) -> Array | None:
        return self.signs
