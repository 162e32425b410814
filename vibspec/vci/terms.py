"""Polynomials in normal order: :qⁿ: is the monic Hermite polynomial whose mean in the ground state is 0.

A term is a row of its modes in rising order, padded with `NONE`: [0, 0, 3] is :q₀² q₃:.
"""

from collections.abc import Mapping
from itertools import combinations, permutations

import numpy as np
from attrs import frozen

from vibspec.sparse.indices import STEPS
from vibspec.support.arrays import Array, Values

NONE = len(STEPS) - 1
"""Fills the rest of a row."""
HIGHEST = 8
"""The degree that a row has room for."""
KEY_STEPS = np.append(STEPS[:NONE], 0)


def padded(rows: Array) -> Array:
    return np.pad(rows.astype(np.uint8), ((0, 0), (0, HIGHEST - rows.shape[1])), constant_values=NONE)


def degrees_of(terms: Array) -> Array:
    return (terms != NONE).sum(axis=1)


def term_keys(terms: Array) -> Array:
    return KEY_STEPS[terms].sum(axis=1)


def parities_of(terms: Array, parities: Array) -> Array:
    table = np.zeros(NONE + 1, np.int64)
    table[: len(parities)] = parities
    return np.bitwise_xor.reduce(table[terms], axis=1)


def repeats_of(terms: Array) -> Array:
    """1 where a mode stands for the first time in its row, 2 for the second, and so on."""
    repeats = np.ones(terms.shape, np.uint8)
    for k in range(1, terms.shape[1]):
        repeats[:, k] += repeats[:, k - 1] * ((terms[:, k] == terms[:, k - 1]) & (terms[:, k] != NONE))
    return repeats


def factorials_of(terms: Array) -> Values:
    """Π n! over the powers n of each term."""
    return repeats_of(terms).prod(axis=1, dtype=float)


def all_terms(shells: Array, most_shells: Mapping[int, int]) -> Array:
    """The terms of each degree that couple at most so many shells. Degenerate modes are neighbours in one shell.

    The limits must not rise with the degree, except where they are the degree itself.
    """
    rows, counts, found = np.zeros((1, 0), np.uint8), np.zeros(1, int), []
    for degree in range(1, max(most_shells) + 1):
        last = rows[:, -1] if degree > 1 else np.zeros(1, int)
        limit = max(most for higher, most in most_shells.items() if higher >= degree)
        grown = []
        for mode, shell in enumerate(shells):
            reached = counts + ((shells[last] != shell) | (degree == 1))
            kept = (last <= mode) & (reached <= limit)
            grown.append((np.column_stack([rows[kept], np.full(kept.sum(), mode, np.uint8)]), reached[kept]))
        rows, counts = (np.concatenate(part) for part in zip(*grown, strict=True))
        found.append(padded(rows[counts <= most_shells.get(degree, degree)]))
    return np.concatenate([padded(np.zeros((1, 0))), *found])


def term_values(terms: Array, q: Array, dtype: type = np.float64) -> Array:
    """Shape (terms, points)."""
    hermite: Array = np.ones((HIGHEST + 1, *q.shape[::-1]), dtype)
    hermite[1] = q.T
    for n in range(1, int(degrees_of(terms).max(initial=0))):
        hermite[n + 1] = hermite[1] * hermite[n] - n / 2 * hermite[n - 1]
    last = (terms != np.roll(terms, -1, axis=1)) | (np.arange(HIGHEST) == HIGHEST - 1)
    powers = np.where(last & (terms != NONE), repeats_of(terms), 0)
    values: Array = np.ones((len(terms), len(q)), dtype)
    for modes, column in zip(terms.T, powers.T, strict=True):
        if len(rows := np.flatnonzero(column)):
            values[rows] *= hermite[column[rows], modes[rows]]
    return values


@frozen(eq=False)
class HermiteSeries:
    """Σ coefficient · term. The coefficients may have further axes, as those of a dipole do."""

    terms: Array
    coefficients: Array

    @classmethod
    def merged(cls, terms: Array, coefficients: Values) -> "HermiteSeries":
        _, first, places = np.unique(term_keys(terms), return_index=True, return_inverse=True)
        return cls(terms[first], np.bincount(places, coefficients, len(first)))

    def __add__(self, other: "HermiteSeries") -> "HermiteSeries":
        return HermiteSeries.merged(
            np.vstack([self.terms, other.terms]), np.append(self.coefficients, other.coefficients)
        )

    def __call__(self, q: Array) -> Array:
        return np.tensordot(term_values(self.terms, q), self.coefficients, (0, 0))

    def where(self, kept: Array) -> "HermiteSeries":
        return HermiteSeries(self.terms[kept], self.coefficients[kept])

    def smoothed(self, variance: float) -> "HermiteSeries":
        """exp(½ variance ∇²) of it. A variance of ½ puts plain powers in normal order, and −½ takes them back."""
        total, part = self, self
        for count in range(1, HIGHEST // 2 + 1):
            rows, values = [], []
            for first, second in combinations(range(HIGHEST), 2):
                paired = part.where((part.terms[:, first] == part.terms[:, second]) & (part.terms[:, first] != NONE))
                rows.append(padded(np.delete(paired.terms, [first, second], axis=1)))
                values.append(paired.coefficients * variance / count)
            part = HermiteSeries.merged(np.vstack(rows), np.concatenate(values))
            total = total + part
        return total

    def tensor(self, degree: int, size: int) -> Array:
        """The derivatives of this order, taking the terms as plain powers. Its first `degree` axes are modes."""
        own = self.where(degrees_of(self.terms) == degree)
        return symmetric_tensor(own.terms[:, :degree], (own.coefficients.T * factorials_of(own.terms)).T, size)

    def paired(self, size: int) -> Array:
        """∂⁴/∂qi²∂qj², taking the terms as plain powers."""
        terms = self.terms
        own = self.where((degrees_of(terms) == 4) & (terms[:, 0] == terms[:, 1]) & (terms[:, 2] == terms[:, 3]))
        return symmetric_tensor(own.terms[:, 1:3], own.coefficients * factorials_of(own.terms), size)


def symmetric_tensor(places: Array, values: Array, size: int) -> Array:
    tensor = np.zeros((size,) * places.shape[1] + values.shape[1:])
    for order in permutations(places.T):
        tensor[order] = values
    return tensor


def symmetric_terms(tensor: Array, least: float) -> HermiteSeries:
    """The polynomial that has these derivatives, without those below `least`."""
    places = np.argwhere(np.abs(tensor) > least)
    places = places[(np.diff(places, axis=1) >= 0).all(axis=1)]
    return HermiteSeries(padded(places), tensor[tuple(places.T)] / factorials_of(padded(places)))
