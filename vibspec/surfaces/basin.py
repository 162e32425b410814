"""The part of a surface that is joined to the minimum below a cutoff."""

from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.spatial import KDTree

from vibspec.errors import PotentialError
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces.exploration import Region, UnboundedError, explore
from vibspec.surfaces.source import show
from vibspec.surfaces.surface import Surface

# Where a straight path is tested, as fractions of its length. Ridges near the far end are the thin ones.
_FRACTIONS = (0.25, 0.45, 0.62, 0.76, 0.87, 0.95)
_FINE = tuple(k / 32 for k in range(1, 32))
# A dip below the minimum of less than this share of the cutoff is noise, or a twin of the same well.
_DIP = 0.01


class OpenBasinError(PotentialError):
    """Below the cutoff, the basin runs to infinity or into a hole. `point` is in the hole, if there is one."""

    def __init__(self, message: str, point: Array | None = None) -> None:
        super().__init__(message)
        self.point = point


@frozen(eq=False, slots=False)
class Basin:
    """The connected region V < cutoff that holds the surface's wells. Holes and other wells lie outside it."""

    surface: Surface
    cutoff: float

    @cached_property
    def region(self) -> Region:
        surface = self.surface
        wells = surface.wells[surface.energy(surface.wells) < self.cutoff]
        try:
            return explore(self._below_cutoff, wells, surface.limits)
        except UnboundedError as error:
            raise OpenBasinError(
                f"{surface.title} is not bound at a cutoff of {self.cutoff:g}: the region below it has no end "
                f"along {surface.coordinates.names[error.args[0]]}. Lower the cutoff."
            ) from None

    def _below_cutoff(self, points: Points) -> Array:
        energies = self.surface.energy(points)
        deep = points[energies < -_DIP * self.cutoff]
        # Only a hole that can be reached is a leak, and not one that a trial step has leapt into.
        leaks = deep[self._clear(self.surface.minimum, deep, self.cutoff)] if len(deep) else deep
        if len(leaks) and len(leaks := leaks[self._clear(self.surface.minimum, leaks, self.cutoff, _FINE)]):
            raise OpenBasinError(
                f"Below a cutoff of {self.cutoff:g}, {self.surface.title} leads to energies under its minimum, "
                f"at {show(self.surface.coordinates, leaks[0])}. Lower the cutoff, or start from that geometry "
                "if it is a real well.",
                leaks[0],
            )
        return (energies < self.cutoff) & (energies >= -_DIP * self.cutoff)

    @cached_property
    def _neighbours(self) -> KDTree:
        return KDTree(self.region.cloud / np.ptp(self.region.bounds, axis=0))

    def contains(self, points: Points, energies: Values) -> Array:
        """Whether each point, with its energy, is in the basin."""
        low, high = self.region.bounds
        inside = energies < self.cutoff
        inside[inside] = ((points[inside] >= low) & (points[inside] <= high)).all(axis=1)
        inside[inside] = self.reaches(points[inside], energies[inside])
        return inside

    def reaches(self, points: Points, energies: Values) -> Array:
        """Whether each point is in the basin or on its slopes, with no ridge on the way there."""
        ceilings = np.maximum(energies, self.cutoff)
        reached = self._clear(self.surface.minimum, points, ceilings)
        # A curved valley is out of the minimum's sight, but not out of that of the walkers nearby.
        hidden = np.flatnonzero(~reached)
        if len(hidden):
            _, nearest = self._neighbours.query(points[hidden] / np.ptp(self.region.bounds, axis=0), k=4)
            for walkers in nearest.T:
                left = ~reached[hidden]
                rows = hidden[left]
                reached[rows] = self._clear(self.region.cloud[walkers[left]], points[rows], ceilings[rows])
        return reached & (energies >= -_DIP * self.cutoff)

    def _clear(
        self, starts: Points, ends: Points, ceilings: Values | float, fractions: tuple[float, ...] = _FRACTIONS
    ) -> Array:
        clear = np.ones(len(ends), dtype=bool)
        for fraction in fractions:
            clear &= self.surface.energy(starts + fraction * (ends - starts)) <= ceilings
        return clear


def highest_basin(surface: Surface, cutoff: float) -> Basin:
    """The basin below `cutoff`, or where that is open, the highest closed one to within a few per cent."""
    closed, open_at = None, np.inf
    for _ in range(20):
        try:
            basin = Basin(surface, cutoff)
            _ = basin.region
            closed = basin
        except OpenBasinError as error:
            open_at, reason = cutoff, error
        if closed and (open_at == np.inf or open_at < (1 + 0.004 * min(surface.dimension, 3) ** 2) * closed.cutoff):
            break
        cutoff = np.sqrt(closed.cutoff * open_at) if closed else 0.7 * cutoff
    if closed is None:
        raise reason
    return closed
