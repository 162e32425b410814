"""The vibrations of the diatomics in a complex, in the states that they have when apart."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.complexes.quadrature import OptimisedQuadrature
from vibspec.support.arrays import Array, Values

# The points on which a bond's own states are found.
_BOND_POINTS = 120


@frozen(eq=False)
class Stretch:
    """A bond's lowest states on a quadrature: `values` has a row for each length, with the root of its weight."""

    lengths: Values
    values: Array
    kinetic: Array
    energies: Values

    @classmethod
    def rigid(cls) -> "Stretch":
        return cls(np.ones(1), np.ones((1, 1)), np.zeros((1, 1)), np.zeros(1))

    @classmethod
    def of(cls, energy: Callable[[Values], Values], length: float, mass: float, points: int) -> "Stretch":
        """From the free monomer's energy at multiples of its `length`. The lengths are such multiples too."""
        width = 0.5 / np.sqrt(np.sqrt(mass))
        grid = np.linspace(max(length - width, 0.3 * length), length + 1.6 * width, _BOND_POINTS)
        own = OptimisedQuadrature.of(grid, energy(grid / length), mass, lambda _: points)
        return cls(own.nodes / length, own.values, own.kinetic, own.energies - own.energies[0])


@frozen(slots=False, eq=False)
class Stretches:
    """Products of two bonds' states. Those of up to so many `quanta` are solved for, and the rest are perturbations.

    A point is a pair of lengths, with the second bond's changing fastest.
    """

    first: Stretch
    second: Stretch
    quanta: int

    @cached_property
    def _every(self) -> Array:
        return np.array(list(np.ndindex(len(self.first.energies), len(self.second.energies))))

    @property
    def pairs(self) -> Array:
        """The quanta of each product that is solved for. The first has none."""
        return self._every[self._every.sum(axis=1) <= self.quanta]

    def values(self, pairs: Array) -> Array:
        """Shape (points, products), with the root of each point's weight."""
        products = self.first.values[:, None, pairs[:, 0]] * self.second.values[:, pairs[:, 1]]
        return products.reshape(len(self._every), len(pairs))

    def kinetic(self, left: Array, right: Array) -> Array:
        first, second = (
            each.kinetic[np.ix_(left[:, k], right[:, k])] for k, each in enumerate((self.first, self.second))
        )
        same = left[:, None] == right
        return first * same[..., 1] + second * same[..., 0]

    @property
    def slowing(self) -> list[Array]:
        """For each bond: the matrix of 1/r², by which stretching scales its rotational constant."""
        values, lengths = self.values(self.pairs), np.meshgrid(self.first.lengths, self.second.lengths, indexing="ij")
        return [(values.T / each.ravel() ** 2) @ values for each in lengths]

    def beyond(self, potential: Array) -> Values:
        """−Σ ⟨n|H|0⟩²/E_n over the other products, for V of shape (points, orientations)."""
        others, ground = self._every[self._every.sum(axis=1) > self.quanta], self._every[:1]
        couplings = (self.values(others) * self.values(ground)).T @ potential + self.kinetic(others, ground)
        return -(1 / (self.first.energies[others[:, 0]] + self.second.energies[others[:, 1]])) @ couplings**2
