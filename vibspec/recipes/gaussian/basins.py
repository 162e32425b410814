"""What the gaussian recipe learns of a surface before it places any function."""

from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec.collocation.quadrature import Quadrature
from vibspec.coordinates import Chart
from vibspec.support.arrays import Array, Values
from vibspec.surfaces import Basin
from vibspec.surfaces.basin import highest_basin
from vibspec.symmetry import harmonic_chart, mirrors_of
from vibspec.symmetry.survey import SurfaceSurvey

# The surface is mapped up to this many times the energy of the highest level, where it has died away.
_SLOPES = 2.0


@frozen(slots=False, eq=False)
class BasinMap(SurfaceSurvey):
    """A surface with its wells, its symmetry and its basins, for levels up to the energy `top`."""

    basins: dict[float, Basin] = field(factory=dict, repr=False)

    @classmethod
    def of(cls, survey: SurfaceSurvey) -> "BasinMap":
        return cls(survey.surface, survey.group, survey.top, survey.notes)

    @cached_property
    def chart(self) -> Chart:
        return harmonic_chart(self.surface, self.group)

    @cached_property
    def mirrors(self) -> Array:
        return mirrors_of(self.chart, self.group)

    @cached_property
    def frequencies(self) -> Values:
        """Along each axis of the chart."""
        return np.diag(self.chart.matrix @ self.surface.metric @ self.chart.matrix.T)

    @property
    def opening(self) -> float:
        """The energy up to which the surface is closed, where it has been found open above that."""
        return min((basin.cutoff for cutoff, basin in self.basins.items() if basin.cutoff < cutoff), default=np.inf)

    def basin(self, cutoff: float) -> Basin:
        """The basin below `cutoff`, or the highest closed one."""
        if cutoff >= self.opening:
            return next(basin for basin in self.basins.values() if basin.cutoff == self.opening)
        if cutoff not in self.basins:
            self.basins[cutoff] = highest_basin(self.surface, cutoff)
        return self.basins[cutoff]

    @cached_property
    def slopes(self) -> Basin:
        return self.basin(_SLOPES * self.top)

    def quadrature(self, reach: float) -> Quadrature:
        slopes = self.slopes
        return Quadrature(self.basin(self.available(self.top)), slopes, self.chart, self.mirrors, reach)

    def up_to(self, top: float) -> "BasinMap":
        return evolve(self, top=top)
