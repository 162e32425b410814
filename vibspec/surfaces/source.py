"""The guarded call to a user's `energy`."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec.coordinates import Coordinates, Frozen
from vibspec.errors import PotentialError, VibspecError
from vibspec.support.arrays import Array, Points, Values, in_chunks
from vibspec.surfaces.base import EnergySource

# Points in one call: enough to hide Python's overhead, few enough to keep temporaries in the cache.
_BATCH = 8192


def show(coordinates: Coordinates, point: Array) -> str:
    """A point as it appears in messages."""
    return ", ".join(f"{name} = {value:.4g}" for name, value in zip(coordinates.names, point, strict=True))


def guarded(function: Callable[[Array], Array], argument: Array, shape: tuple[int, ...], who: str) -> Array:
    """function(argument) as floats of the given shape, or an error that says what went wrong."""
    try:
        with np.errstate(all="ignore"):
            result = np.asarray(function(argument))
    except VibspecError:
        raise
    except (Exception, SystemExit) as error:
        raise PotentialError(
            f"{who} raised {type(error).__name__}: {error} (it was given an array of shape {argument.shape})."
        ) from error
    if result.dtype.kind not in "fiu":
        raise PotentialError(f"{who} must return real numbers, but returned {str(result.ravel()[:1])[1:-1]}.")
    if result.shape != shape:
        raise PotentialError(
            f"{who} returned shape {result.shape} for an input of shape {argument.shape}. It must return shape {shape}."
        )
    return result.astype(float)


@frozen(eq=False)
class Source:
    """A potential's energies in cm⁻¹ at points in `coordinates`, infinite outside its limits.

    Parameters
    ----------
    cartesian
        Whether the potential takes positions, and not points.
    anchor
        Periodic coordinates reach the potential within half a period of this point.
    """

    potential: EnergySource
    coordinates: Coordinates
    cartesian: bool
    scale: float
    limits: Array
    anchor: Array

    def __call__(self, points: Points) -> Values:
        return in_chunks(self._energies, np.asarray(points, dtype=float), _BATCH)

    def leniently(self, points: Points) -> Values:
        """The same, for points so far out that a routine may fail there: NaN and −infinity count as walls."""
        energies = in_chunks(self._unchecked, np.asarray(points, dtype=float), _BATCH)
        return np.where(energies > -np.inf, energies, np.inf)

    def fold(self, points: Points) -> Points:
        """The same geometries, with bends from 0 to π and periodic coordinates near the anchor."""
        points = self.anchor + self.coordinates.difference(points, self.anchor)
        for k in self.coordinates.bends:
            points[:, k] = np.maximum(np.abs(np.pi - np.abs(np.pi - points[:, k])), 1e-7)
        return points

    def argument(self, points: Points) -> Array:
        """The points in the form that the potential takes."""
        if self.cartesian:
            return self.coordinates.to_cartesian(points)
        return self.coordinates.complete(points) if isinstance(self.coordinates, Frozen) else points.copy()

    def _unchecked(self, points: Points) -> Values:
        with np.errstate(invalid="ignore"):
            points = self.fold(points)
        valid = np.ones(len(points), dtype=bool)
        for column, low, high in zip(points.T, *self.limits, strict=True):
            valid &= (column > low) & (column <= high) & np.isfinite(column)
        energies = np.full(len(points), np.inf)
        if valid.any():
            kept = points if valid.all() else points[valid]
            who = f"The potential {self.potential.title}"
            energies[valid] = self.scale * guarded(self.potential.energy, self.argument(kept), (len(kept),), who)
        return energies

    def _energies(self, points: Points) -> Values:
        energies = self._unchecked(points)
        if len(bad := np.flatnonzero(~(energies > -np.inf))):
            raise PotentialError(
                f"The potential {self.potential.title} returned {'NaN' if np.isnan(energies[bad[0]]) else '−infinity'} "
                f"at {show(self.coordinates, self.fold(points[bad[:1]])[0])}. Where it is not valid, return +infinity."
            )
        return energies
