"""The quadrature over the ways in which two monomers can be turned, in the frame whose z joins their centres."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.spatial.transform import Rotation

from vibspec.complexes.monomers import Monomer
from vibspec.support.arrays import Array, Values, slices

# The geometries that are made at a time.
_PIECE = 100_000


@frozen(slots=False, eq=False)
class Orientations:
    """For rotor functions up to each monomer's `highest` j, with no |m| beyond `twist` between the two."""

    monomers: tuple[Monomer, Monomer]
    highest: tuple[int, int]
    twist: int

    @cached_property
    def azimuths(self) -> Values:
        """Of the second monomer. Without a top, V is even in it, so half of the circle does."""
        if not all(each.angles for each in self.monomers):
            return np.zeros(1)
        half = all(each.angles < 3 for each in self.monomers)
        count = self.twist + 4 if half else 2 * self.twist + 3
        return (np.arange(count) + 0.5) * np.pi * (1 if half else 2) / count

    @cached_property
    def _turned(self) -> tuple[Array, Array]:
        first, second = (each.turned(j) for each, j in zip(self.monomers, self.highest, strict=True))
        turns = Rotation.from_euler("z", self.azimuths[:, None]).as_matrix().swapaxes(1, 2)
        return first[:, None, None], second[:, None] @ turns

    @property
    def shape(self) -> tuple[int, int, int]:
        """The points of the first monomer, those of the second, and the azimuths."""
        return len(self._turned[0]), len(self._turned[1]), len(self.azimuths)

    def positions(self, distance: float, scales: tuple[float, float] = (1.0, 1.0)) -> Iterator[Array]:
        """Of the whole complex at each point, in pieces, with each monomer stretched by its scale."""
        first, second = self._turned
        size = sum(len(each.atoms) for each in self.monomers)
        for rows in slices(len(first), max(_PIECE // (self.shape[1] * self.shape[2]), 1)):
            found = np.empty((len(first[rows]), *second.shape[:2], size, 3))
            found[..., self.monomers[0].places, :] = scales[0] * first[rows]
            found[..., self.monomers[1].places, :] = scales[1] * second + [0, 0, distance]
            yield found.reshape(-1, size, 3)

    def allowed(self, first: Array, second: Array) -> Array:
        """Which products of these values of j are kept. The corner where both turn fastest is never reached."""
        return (first / max(self.highest[0], 1)) ** 2 + (second / max(self.highest[1], 1)) ** 2 <= 1.35

    def untwisted(self, first: Array, second: Array) -> Array:
        """Which products of these values of m are kept."""
        return (np.abs(first - second) <= 2 * self.twist) | (len(self.azimuths) == 1)
