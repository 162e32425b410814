"""What a source gives at Cartesian geometries, in one set of units whatever the source."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values
from vibspec.surfaces.source import guarded
from vibspec.surfaces.surface import Surface

# In Å, for a gradient by central differences. Longer steps suit a source whose energies are noisy.
_STEP = 1e-3


@frozen(eq=False)
class Readings:
    """Energies in cm⁻¹, and their gradients in cm⁻¹/Å with the shape of the positions. A failed call gives NaN."""

    energies: Values
    gradients: Array

    def __add__(self, other: "Readings") -> "Readings":
        return Readings(self.energies + other.energies, self.gradients + other.gradients)


Reader: TypeAlias = Callable[[Array], Readings]
"""From positions in Å, shape (n, atoms, 3)."""
Property: TypeAlias = Callable[[Array], Array]
"""From the same positions to a vector or a tensor for each, in their frame."""


def surface_energy(surface: Surface, positions: Array) -> Values:
    return surface.source.leniently(surface.coordinates.to_internal(positions / surface.angstrom))


def surface_reader(surface: Surface) -> Reader:
    energy = partial(surface_energy, surface)
    return lambda positions: Readings(energy(positions), differenced(energy, positions))


def converted(
    function: Callable[[Array], Array | None], length: float, scale: float, shape: tuple[int, ...], who: str
) -> Property:
    """A user's function, whose unit of length is 1/`length` Å and whose values are in units of `scale`."""
    return lambda x: scale * guarded(lambda at: np.asarray(function(at)), x * length, (len(x), *shape), who)


def differenced(energy: Callable[[Array], Values], positions: Array, step: float = _STEP) -> Array:
    """The gradient at each geometry, by central differences."""
    steps = step * np.eye(positions[0].size).reshape(-1, *positions.shape[1:])
    around = positions[:, None, None] + np.array([steps, -steps])
    up, down = energy(around.reshape(-1, *positions.shape[1:])).reshape(len(positions), 2, -1).transpose(1, 0, 2)
    with np.errstate(invalid="ignore"):
        return ((up - down) / (2 * step)).reshape(positions.shape)
