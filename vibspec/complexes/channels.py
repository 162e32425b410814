"""The angular functions of two atoms or rods, in the frame whose z joins their centres of mass."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.complexes.monomers import raising
from vibspec.complexes.orientations import Orientations
from vibspec.support.arrays import Array


@frozen(slots=False, eq=False)
class Channels(Orientations):
    """Products of the monomers' rotor functions, for K up to the `total` J."""

    total: int = 0

    @cached_property
    def own(self) -> list[Array]:
        """Each monomer's functions, with no m that the twist and K could not balance."""
        every = (each.functions(j) for each, j in zip(self.monomers, self.highest, strict=True))
        return [rows[np.abs(rows[:, 2]) <= self.twist + self.total + 1] for rows in every]

    def pairs(self, k: int) -> tuple[Array, Array]:
        """The places among each monomer's functions of the products with this K."""
        (ja, _, ma), (jb, _, mb) = self.own[0].T[:, :, None], self.own[1].T
        first, second = np.nonzero((ma + mb == k) & self.allowed(ja, jb) & self.untwisted(ma, mb))
        return first, second

    def values(self, k: int) -> Array:
        """The real and the imaginary parts, shape (2, points, functions). Their products add up to a quadrature."""
        first, second = self.pairs(k)
        a, b = (each.values(own, j) for each, own, j in zip(self.monomers, self.own, self.highest, strict=True))
        phases = np.exp(1j * np.outer(self.azimuths, self.own[1][second, 2])) / np.sqrt(len(self.azimuths))
        values = (a[:, None, None, first] * b[:, None, second] * phases).reshape(-1, len(first))
        return np.array([values.real, values.imag])

    def _product(self, left: int, right: int, first: Array | None, second: Array | None) -> Array:
        """An operator on each monomer, None for the identity, between the functions of two values of K."""
        factors = [
            rows[:, None] == columns if each is None else each[np.ix_(rows, columns)]
            for each, rows, columns in zip((first, second), self.pairs(left), self.pairs(right), strict=True)
        ]
        return factors[0] * factors[1]

    @cached_property
    def _raisings(self) -> list[Array]:
        return [
            (own[:, None] == own + np.array([0, 0, 1])).all(axis=2) * raising(own[:, 0], own[:, 2]) for own in self.own
        ]

    def rotational_energies(self, k: int) -> list[Array]:
        first, second = (each.rotational_energy(own) for each, own in zip(self.monomers, self.own, strict=True))
        return [self._product(k, k, first, None), self._product(k, k, None, second)]

    def momentum_squared(self, k: int) -> Array:
        """j²."""
        (ja, _, ma), (jb, _, mb) = (own[rows].T for own, rows in zip(self.own, self.pairs(k), strict=True))
        flip = self._product(k, k, self._raisings[0], self._raisings[1].T)
        return np.diag(ja * (ja + 1) + jb * (jb + 1) + 2 * ma * mb) + flip + flip.T

    def momentum_up(self, k: int) -> Array:
        """j₊, from K to K + 1."""
        return self._product(k + 1, k, self._raisings[0], None) + self._product(k + 1, k, None, self._raisings[1])

    def operation(self, name: str, k: int) -> tuple[int, Array]:
        """The K to which it leads, and its matrix without the factor (−1)^J of a change of K.

        It is the 'inversion', the 'exchange' of the monomers, or the turning of the 'first' or 'second' end for end.
        """
        (a, b), target = (own[rows] for own, rows in zip(self.own, self.pairs(k), strict=True)), -k
        if name in ("first", "second"):
            return k, np.diag((-1.0) ** (a if name == "first" else b)[:, 0])
        images = np.hstack([a, b] if name == "inversion" else [b, a]) * [1, 1, -1, 1, 1, -1]
        there = np.hstack([own[rows] for own, rows in zip(self.own, self.pairs(target), strict=True)])
        signs = 1 if name == "inversion" else (-1.0) ** (a[:, 0] + b[:, 0])
        return target, (there[:, None] == images).all(axis=2) * signs
