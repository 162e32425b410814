"""The coordinates of a model: each has a mass of its own, and there is no rotation to remove."""

import numpy as np
from attrs import field, frozen

from vibspec.coordinates.base import Coordinates
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.validators import counting


@frozen
class Rectilinear(Coordinates):
    """T = −Σ ħ²/2m ∂²/∂q².

    Parameters
    ----------
    period
        For each coordinate, its period or 0. A rotor has 2π, and its moment of inertia for a mass.
    """

    size: int = field(validator=counting)
    period: tuple[float, ...] | float = 0.0

    @property
    def dimension(self) -> int:
        return self.size

    @property
    def periods(self) -> Array:
        return np.zeros(self.size) + self.period

    def to_cartesian(self, points: Points) -> Array:
        return points[:, :, None].copy()

    def to_internal(self, positions: Array) -> Points:
        return positions[:, :, 0].copy()

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        return np.tile(np.diag(inverse_masses), (len(points), 1, 1)), np.zeros(points.shape)

    def volume(self, points: Points) -> Values:
        return np.ones(len(points))

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        return np.zeros(points.shape), np.zeros((*points.shape, self.size))
