"""What the distributions that depend on the potential energy alone have in common."""

from abc import abstractmethod
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from attrs import field, frozen

from vibspec.distributions.base import Distribution
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.validators import above_minimum, derive
from vibspec.surfaces import Basin, Surface, as_surface


@frozen(slots=False)
class EnergyDistribution(Distribution):
    """P(q) = profile(V(q)) in the basin of the minimum where V < cutoff, and 0 elsewhere."""

    potential: Surface = field(converter=as_surface)
    cutoff: float = field(validator=above_minimum)

    @abstractmethod
    def profile(self, energies: Values) -> Values:
        """The density at energies below the cutoff."""

    @cached_property
    def basin(self) -> Basin:
        return Basin(self.potential, self.cutoff)

    def within(self, basin: Basin) -> Self:
        """This distribution, spared the work of mapping a basin that is already known."""
        if basin.surface is not self.potential or basin.cutoff != self.cutoff:
            return self
        known = copy(self)
        derive(known, basin=basin)
        return known

    @cached_property
    def bounds(self) -> Array:
        return self.basin.region.bounds

    def density(self, points: Points) -> Values:
        energies = self.potential.energy(points)
        return self._where(self.basin.contains(points, energies), energies)

    def envelope(self, points: Points) -> Values:
        energies = self.potential.energy(points)
        return self._where(energies < self.cutoff, energies)

    def _where(self, inside: Array, energies: Values) -> Values:
        values = np.zeros(len(energies))
        values[inside] = self.profile(np.maximum(energies[inside], 0.0))
        return values
