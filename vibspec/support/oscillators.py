"""Listing the lowest states of independent motions."""

from collections.abc import Sequence

import numpy as np

from vibspec.support.arrays import Array, Values

# Two energies within this share of each other are degenerate.
_TIE = 1e-5


def lowest_products(axes: Sequence[Values] | Array, count: int, *, ties: bool = False) -> tuple[Array, Values]:
    """The quanta, shape (states, axes), and the energies of the lowest products of axes with these rising levels.

    With `ties`, any that are degenerate with the last are added.
    """
    quanta, energies = np.zeros((1, 0), int), np.zeros(1)
    for levels in axes:
        # The kth state with the nth level of this axis lies above k n − 1 others, so few pairs need be formed.
        useful = np.minimum(len(levels), count // np.arange(1, len(energies) + 1) + ties * len(levels))
        rows = np.repeat(np.arange(len(energies)), useful)
        own = np.arange(len(rows)) - np.repeat(np.cumsum(useful) - useful, useful)
        sums = energies[rows] + levels[own]
        order = np.argsort(sums, kind="stable")
        kept = order[: np.searchsorted(sums[order], (1 + _TIE) * sums[order[:count][-1]], "right") if ties else count]
        quanta, energies = np.column_stack([quanta[rows[kept]], own[kept]]), sums[kept]
    return quanta, energies


def lowest_harmonic_states(spacings: Values, count: int) -> tuple[Array, Values]:
    """The same for harmonic oscillators. The energies are from the ground state's."""
    return lowest_products(np.outer(spacings, np.arange(count)), count)
