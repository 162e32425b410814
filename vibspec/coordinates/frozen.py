"""A model of fewer dimensions, in which some coordinates are held rigid."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np
from attrs import frozen

from vibspec.coordinates.base import Coordinates
from vibspec.support.arrays import Array, Points, Values, differentiate

_STEP = 1e-4


@frozen(eq=False, slots=False)
class Frozen(Coordinates):
    """The coordinates of `full` that `values` does not fix, which maps an index to its value.

    The constraint is rigid: the kinetic operator is −(1/2J) ∂k J G_kl ∂l, where G⁻¹ is the active block of
    the full G⁻¹, and J is the full volume element.
    """

    full: Coordinates
    values: Mapping[int, float]

    @cached_property
    def active(self) -> list[int]:
        return [k for k in range(self.full.dimension) if k not in self.values]

    @property
    def dimension(self) -> int:
        return len(self.active)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.full.names[k] for k in self.active)

    @property
    def periods(self) -> Array:
        return self.full.periods[self.active]

    @property
    def limits(self) -> Array:
        return self.full.limits[:, self.active]

    @property
    def bends(self) -> tuple[int, ...]:
        return tuple(self.active.index(k) for k in self.full.bends if k in self.active)

    @property
    def constrained(self) -> bool:
        return True

    def complete(self, points: Points) -> Points:
        """The points in the full coordinates."""
        full = np.empty((len(points), self.full.dimension))
        full[:, self.active] = points
        full[:, list(self.values)] = list(self.values.values())
        return full

    def to_cartesian(self, points: Points) -> Array:
        return self.full.to_cartesian(self.complete(points))

    def to_internal(self, positions: Array) -> Points:
        return self.full.to_internal(positions)[:, self.active]

    def volume(self, points: Points) -> Values:
        return self.full.volume(self.complete(points))

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        gradient, hessian = self.full.log_volume_derivatives(self.complete(points))
        return gradient[:, self.active], hessian[:, self.active][:, :, self.active]

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        def metric(at: Points) -> Array:
            covariant = np.linalg.inv(self.full.kinetic_terms(self.complete(at), inverse_masses)[0])
            return np.linalg.inv(covariant[:, self.active][:, :, self.active])

        def flux(k: int, steps: int) -> Array:
            moved = points + steps * _STEP * np.eye(self.dimension)[k]
            return self.volume(moved)[:, None] * metric(moved)[:, k]

        divergence = sum(differentiate(partial(flux, k), 3)[0] for k in range(self.dimension)) / _STEP
        return metric(points), divergence / self.volume(points)[:, None]
