"""Which terms a series takes, and how many points they need."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array
from vibspec.vci.terms import all_terms, degrees_of, parities_of

ORDERS: tuple[Mapping[int, int], ...] = (
    {3: 3, 4: 3, 5: 1, 6: 1},
    {4: 4, 5: 2, 6: 2},
    {4: 4, 5: 3, 6: 3, 7: 1, 8: 1},
    {5: 5, 6: 4, 7: 2, 8: 2},
    {6: 6, 7: 4, 8: 4},
)
"""For each order of V: the most modes that a term of each degree couples. Lower degrees are complete."""

# Equations for each unknown. With fewer, the orders left out leak into those that are kept.
_OVERSAMPLING = 2.5
# Pairs of points for each order, however few its terms. The errors of the frequencies need the first. Higher terms are
# fixed by the rare points that lie far out, and with fewer they swing freely there.
_FEWEST = (60, 60, 120, 200, 300)
# Beyond this many terms of the highest degrees, their products make the solver slower than they are worth.
_MOST_HIGH_TERMS = 25_000


@frozen(slots=False, eq=False)
class Orders:
    """For modes in these shells, with these parities. Symmetry gives each point this many distinct `images`."""

    shells: Array
    parities: Array
    images: int

    @cached_property
    def _known(self) -> dict[int, Array]:
        return {}

    def terms(self, order: int) -> Array:
        """Those that symmetry allows, without the constant."""
        if order not in self._known:
            terms = all_terms(self.shells, ORDERS[order])[1:]
            self._known[order] = terms[parities_of(terms, self.parities) == 0]
        return self._known[order]

    def count(self, limits: Mapping[int, int], degree: int) -> float:
        """About how many terms of one degree symmetry allows, without listing them."""
        ways = np.zeros((degree + 1, degree + 1))
        ways[0, 0] = 1
        for size in Counter(self.shells.tolist()).values():
            before, own = ways.copy(), 1.0
            for power in range(1, degree + 1):
                own *= (size + power - 1) / power
                ways[power:, 1:] += own * before[:-power, :-1]
        return float(ways[degree, : limits.get(degree, degree) + 1].sum()) / len(_span(self.parities))

    def pairs(self, order: int) -> int:
        """The pairs of points, q and −q, that this order needs."""
        if self.count(ORDERS[order], 4) > 1e5 or not self.affordable(order):
            unknowns = sum(self.count(ORDERS[order], degree) for degree in range(2, max(ORDERS[order]) + 1, 2))
        else:
            unknowns = np.bincount(degrees_of(self.terms(order)) % 2).max()
        return _FEWEST[order] + int(_OVERSAMPLING * unknowns / self.images / len(self.shells))

    def affordable(self, order: int) -> bool:
        high = sum(self.count(ORDERS[order], k) * 2.0 ** (k - 6) for k in range(6, max(ORDERS[order]) + 1))
        return order == 0 or high < _MOST_HIGH_TERMS

    def highest(self, pairs: int) -> int:
        """The highest order that so many pairs can carry."""
        order = 0
        while (self.next_pairs(order) or np.inf) <= pairs:
            order += 1
        return order

    def next_pairs(self, order: int) -> int | None:
        """What the order above this one needs, if there is one that the solver can afford."""
        return self.pairs(order + 1) if order + 1 < len(ORDERS) and self.affordable(order + 1) else None

    def complete(self, most: float, highest: int) -> Array:
        """All terms up to the highest degree, from 2 to `highest`, at which a block has at most so many."""
        degree = max([2] + [k for k in range(3, highest + 1) if self.count({}, k) <= most])
        return all_terms(self.shells, {degree: degree})


def _span(parities: Array) -> set[int]:
    found = {0}
    for parity in set(parities.tolist()):
        found |= {parity ^ other for other in found}
    return found
