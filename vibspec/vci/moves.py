"""An operator as moves: each takes some quanta away, adds others, and has an amplitude that depends on the rest."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from attrs import frozen

from vibspec.sparse.indices import STEPS, IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.support.kernels import kernel
from vibspec.support.perturbation import Couplings, Quadratic
from vibspec.vci.terms import HIGHEST, NONE, degrees_of, factorials_of, padded, repeats_of, term_keys

DRESSED = 3
"""Up to this degree every product dresses the functions. Beyond it, only those that watch no mode do."""


def harmonic_steps(raised: Array, lowered: Array, frequencies: Values) -> Values:
    """The energy of the quanta that each row raises, less that of those that it lowers."""
    quanta = np.pad(frequencies, (0, NONE + 1 - len(frequencies)))
    return sum((quanta[up] - quanta[down] for up, down in zip(raised.T, lowered.T, strict=True)), np.zeros(len(raised)))


@frozen(eq=False)
class Symbol:
    """Σ coefficient · :q…p…: in normal order. `momenta` marks the places of `terms` that hold p, an even number."""

    terms: Array
    momenta: Array
    coefficients: Values

    @classmethod
    def of_positions(cls, terms: Array, coefficients: Values) -> "Symbol":
        return cls(terms, np.zeros(terms.shape, bool), coefficients)

    @classmethod
    def of_momenta(cls, modes: Array, coefficients: Values) -> "Symbol":
        """Each row has the modes of two momenta, and then those of its positions."""
        modes = padded(modes)
        places = np.argsort(modes, axis=1, kind="stable")
        return cls(np.take_along_axis(modes, places, axis=1), places < 2, coefficients)

    def __add__(self, other: "Symbol") -> "Symbol":
        return Symbol(
            np.vstack([self.terms, other.terms]),
            np.vstack([self.momenta, other.momenta]),
            np.append(self.coefficients, other.coefficients),
        )

    def where(self, kept: Array) -> "Symbol":
        return Symbol(self.terms[kept], self.momenta[kept], self.coefficients[kept])


class Moves(NamedTuple):
    """Moves in groups that take the same quanta away, the strongest of each group first.

    A move's parts, from `parts[move]` on, each multiply a weight by a†a… for some `watched` modes.
    """

    group_keys: Array
    group_table: Array
    groups: Array
    raised: Array
    raised_repeats: Array
    lowered: Array
    shift: Array
    strength: Array
    parts: Array
    watched: Array
    watched_repeats: Array
    weights: Array
    dressed: Array


@frozen(eq=False)
class Products:
    """Σ weight · a†(raised) a†(watched) a(watched) a(lowered), where no mode is both raised and lowered."""

    raised: Array
    lowered: Array
    watched: Array
    weights: Values

    @classmethod
    def of(cls, symbol: Symbol, least: float = 0.0) -> "Products":
        """From q = (a + a†)/√2 and p = i(a† − a)/√2, without those whose weight is below `least`."""
        degrees, found = degrees_of(symbol.terms), []
        for degree in np.unique(degrees).tolist():
            own = symbol.where(degrees == degree)
            terms, momenta = own.terms[:, :degree], own.momenta[:, :degree].astype(float)
            lowering = (np.arange(2**degree) >> np.arange(degree)[:, None]) & 1
            keys = (STEPS[terms] @ (1 - lowering) + STEPS[::-1][terms] ** 2 @ lowering).ravel()
            signs = 1 - 2 * ((momenta @ lowering + momenta.sum(axis=1, keepdims=True) / 2) % 2)
            _, first, places = np.unique(keys, return_index=True, return_inverse=True)
            weights = np.bincount(places, (signs * own.coefficients[:, None]).ravel()) / 2 ** (degree / 2)
            # A product of high degree has larger elements than its weight shows.
            kept = np.abs(weights) * 2.0 ** max(degree - 4, 0) > least
            rows, patterns = np.divmod(first[kept], 2**degree)
            found.append((*_sorted_out(own.terms[rows], patterns), weights[kept]))
        return cls(*(np.concatenate(column) for column in zip(*found, strict=True)))

    @property
    def degrees(self) -> Array:
        return degrees_of(self.raised) + degrees_of(self.lowered) + 2 * degrees_of(self.watched)

    @property
    def dressed(self) -> Array:
        """Which of them give each function its second-order energy from outside the basis."""
        return (self.degrees <= DRESSED) | (self.watched[:, 0] == NONE)

    def where(self, kept: Array) -> "Products":
        return Products(self.raised[kept], self.lowered[kept], self.watched[kept], self.weights[kept])

    def downward(self) -> "Products":
        """One of each product and its adjoint: that which fewer functions can undergo."""
        more, shift = degrees_of(self.raised) - degrees_of(self.lowered), self._shifts()
        return self.where((more < 0) | ((more == 0) & (shift <= 0)))

    def _shifts(self) -> Array:
        return term_keys(self.raised) - term_keys(self.lowered)

    def moves(self) -> Moves:
        shifts, first, owners = np.unique(self._shifts(), return_index=True, return_inverse=True)
        sizes = np.abs(self.weights) * np.sqrt(factorials_of(self.raised)) * (1 + degrees_of(self.watched))
        strength = np.zeros(len(shifts))
        np.maximum.at(strength, owners, sizes)
        keys, group = np.unique(term_keys(self.lowered[first]), return_inverse=True)
        order = np.lexsort((-strength, group))
        places = np.argsort(order)[owners]
        parts, first = np.argsort(places, kind="stable"), first[order]
        return Moves(
            keys,
            IndexSet.table_of(keys),
            np.searchsorted(group[order], np.arange(len(keys) + 1)),
            self.raised[first],
            repeats_of(self.raised[first]),
            self.lowered[first],
            shifts[order],
            strength[order],
            np.searchsorted(places[parts], np.arange(len(shifts) + 1)),
            self.watched[parts],
            repeats_of(self.watched[parts]),
            self.weights[parts],
            self.dressed[parts],
        )

    def _tensor(self, raised: int, lowered: int, size: int) -> Array:
        """The derivatives with respect to so many a† and then so many a, at 0."""
        counts = degrees_of(self.watched)
        own = self.where((degrees_of(self.raised) + counts == raised) & (degrees_of(self.lowered) + counts == lowered))
        up, down = (np.sort(np.hstack([side, own.watched]), axis=1) for side in (own.raised, own.lowered))
        tensor = np.zeros((size,) * (raised + lowered))
        for order in permutations(up[:, :raised].T):
            tensor[(*order, *down[:, :lowered].T)] = own.weights * factorials_of(up)
        return tensor

    def couplings(self, size: int) -> Couplings:
        hop = self._tensor(1, 1, size)
        push, squeeze, triple = (self._tensor(count, 0, size) for count in (1, 2, 3))
        return Couplings(np.diag(hop), push, squeeze, hop - np.diag(np.diag(hop)), triple, self._tensor(2, 1, size))

    def first_order(self, size: int) -> Quadratic:
        """The diagonal elements, as far as they are quadratic in the quanta."""
        own = self.where((self.raised[:, 0] == NONE) & (self.lowered[:, 0] == NONE) & (self.watched[:, 2] == NONE))
        table = np.zeros((NONE + 1, NONE + 1))
        table[own.watched[:, 0], own.watched[:, 1]] = own.weights
        pairs = table[:size, :size]
        return Quadratic(float(table[NONE, NONE]), table[:size, NONE], pairs + pairs.T)


@kernel
def _sorted_out(terms: Array, patterns: Array) -> tuple[Array, Array, Array]:
    """The raised, lowered and watched modes, where bit k of a pattern says that place k of its term is an a."""
    found = np.full((3, len(terms), HIGHEST), NONE, np.uint8)
    for row in range(len(terms)):
        filled, place = np.zeros(3, np.int64), 0
        while place < HIGHEST and terms[row, place] != NONE:
            mode, up, down = terms[row, place], 0, 0
            while place < HIGHEST and terms[row, place] == mode:
                down += (patterns[row] >> place) & 1
                up += 1 - ((patterns[row] >> place) & 1)
                place += 1
            for kind, count in enumerate((max(up - down, 0), max(down - up, 0), min(up, down))):
                found[kind, row, filled[kind] : filled[kind] + count] = mode
                filled[kind] += count
    return found[0], found[1], found[2]
