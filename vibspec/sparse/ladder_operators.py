"""A polynomial Hamiltonian as products of raising and lowering operators, in the form that the kernels walk."""

from collections import Counter, defaultdict
from itertools import product
from math import comb, factorial, prod
from typing import NamedTuple

import numpy as np

from vibspec.sparse.indices import STEPS
from vibspec.support.arrays import Array, Values

Modes = tuple[int, ...]
"""A monomial as its modes in rising order, each as often as its power."""


class Ladders(NamedTuple):
    """Σ weight · (raisings)(lowerings). The lowerings form a tree, listed with each before its descendants.

    Attributes
    ----------
    mode, depth, after
        For each lowering: the mode that it adds to its parent's, its length, and the next that is no descendant.
    first
        Where each lowering's raisings start. They are in falling order of `strength`.
    raised
        The modes of each raising, padded with 255.
    strength, tail
        The size of the element from the ground state, and the sum of its squares from here to the lowering's end.
    shift, energy
        The change of an index's key, and of its harmonic energy.
    """

    mode: Array
    depth: Array
    after: Array
    first: Array
    raised: Array
    weight: Values
    strength: Values
    tail: Values
    shift: Array
    energy: Values


def normal_ordered(terms: dict[Modes, float]) -> dict[Modes, float]:
    """The same polynomial in q = (a + a†)/√2, as normal-ordered powers of a + a†."""
    ordered: dict[Modes, float] = defaultdict(float)
    for modes, coefficient in terms.items():
        powers = Counter(modes).items()
        for pairs in product(*(range(power // 2 + 1) for _, power in powers)):
            ways = prod(
                factorial(power) // (factorial(j) * 2**j * factorial(power - 2 * j))
                for (_, power), j in zip(powers, pairs, strict=True)
            )
            left = tuple(k for (k, power), j in zip(powers, pairs, strict=True) for _ in range(power - 2 * j))
            ordered[left] += coefficient * ways / 2 ** (len(modes) / 2)
    return ordered


def ladders(ordered: dict[Modes, float], frequencies: Values, *, downward: bool) -> Ladders:
    """With `downward`, only the operators that add no more quanta than they take: one half of a symmetric H."""
    groups: dict[Modes, list[tuple[float, float, Modes]]] = defaultdict(list, {(): []})
    for modes, coefficient in ordered.items():
        splits: list[tuple[Modes, Modes, float, int]] = [((), (), coefficient, 1)]
        for k, power in Counter(modes).items():
            splits = [
                (down + (k,) * j, up + (k,) * (power - j), weight * comb(power, j), orders * factorial(power - j))
                for down, up, weight, orders in splits
                for j in range(power + 1)
            ]
        for down, up, weight, orders in splits:
            members = groups[down]
            if not downward or len(up) <= len(down):
                members.append((abs(weight) * orders**0.5, weight, up))
    downs, size = sorted(groups), len(frequencies)
    rows = [(down, *row) for down in downs for row in sorted(groups[down], reverse=True)]
    width = max(map(len, downs)) or 1
    lowered, raised = (
        np.array([modes + (255,) * (width - len(modes)) for modes in side], np.uint8).reshape(-1, width)
        for side in ([row[0] for row in rows], [row[3] for row in rows])
    )
    steps, quanta = np.zeros(256, np.int64), np.zeros(256)
    steps[:size], quanta[:size] = STEPS[:size], frequencies
    depth = np.array([len(down) for down in downs])
    after, waiting = np.full(len(downs), len(downs)), list[int]()
    for place, length in enumerate(depth):
        while waiting and depth[waiting[-1]] >= length:
            after[waiting.pop()] = place
        waiting.append(place)
    first = np.cumsum([0] + [len(groups[down]) for down in downs])
    strength = np.array([row[1] for row in rows], dtype=float)
    return Ladders(
        np.array([down[-1] if down else 0 for down in downs]),
        depth,
        after,
        first,
        raised,
        np.array([row[2] for row in rows], dtype=float),
        strength,
        np.concatenate([np.cumsum(part[::-1] ** 2)[::-1] for part in np.split(strength, first[1:-1])]),
        steps[raised].sum(axis=1) - steps[lowered].sum(axis=1),
        quanta[raised].sum(axis=1) - quanta[lowered].sum(axis=1),
    )
