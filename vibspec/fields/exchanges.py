"""Exchanges of like atoms, and the sets of monomials that they make equal.

The energy does not change under any permutation of like nuclei, with or without the inversion. So a force field may
be made symmetric under each one that turns its internal coordinates into each other.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from attrs import frozen
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.primitives import DIHEDRAL, LENGTH, PYRAMID
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.point_group import PointGroup
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.internals import Internals
from vibspec.valence.rotors import Rotor, turned

# In Å: how far from symmetric a minimum may be, and how far from its partner a turned top's atom may land.
_SYMMETRIC, _LANDING = 5e-3, 0.4
# How far the values at the minimum may differ between coordinates that share an origin. A methyl group's angles differ
# by up to 0.1 and its bonds by 0.02, while the axial and the equatorial bonds of ClF₃ differ by 0.1.
_ALIKE = {LENGTH: 0.05, DIHEDRAL: 0.02, PYRAMID: 0.02}
_ALIKE_ANGLES = 0.2


@frozen(eq=False)
class Exchange:
    """With atom i moved to the place of atom `order[i]`, coordinate k has `signs[k]` times the value of `images[k]`."""

    order: Array
    images: Array
    signs: Values


def exchanges_of(
    equilibrium: Equilibrium, internals: Internals, absolute: Array, rotors: Sequence[Rotor] | None
) -> list[Exchange]:
    """The point group and, unless `rotors` is None, the exchanges that lead to other wells.

    Each keeps the origin of every coordinate that is not `absolute`.
    """
    positions, kinds = equilibrium.positions, internals.kinds
    probes = positions + 0.05 * np.random.default_rng(0).standard_normal((3, *positions.shape))
    unmeasured = Internals.measured_from(internals.terms, np.zeros(len(kinds)))
    before, alike = unmeasured(probes).T, np.array([_ALIKE.get(kind, _ALIKE_ANGLES) for kind in kinds])
    found = []
    for order, inversion in dict.fromkeys(_candidates(equilibrium, rotors)):
        after = unmeasured(inversion * probes[:, order]).T
        gaps = np.array([cdist(after, sign * before) for sign in (1, -1)])
        images = gaps.min(axis=0).argmin(axis=1)
        signs = 1.0 - 2 * gaps[:, np.arange(len(images)), images].argmin(axis=0)
        shifts = np.abs(np.exp(1j * signs * internals.origin[images]) - np.exp(1j * internals.origin))
        mapped = gaps.min(axis=(0, 2)).max() < 1e-7 and len(set(images)) == len(images)
        if mapped and (absolute == absolute[images]).all() and (absolute | (shifts < alike)).all():
            found.append(Exchange(np.array(order), images, signs))
    return found


def _candidates(equilibrium: Equilibrium, rotors: Sequence[Rotor] | None) -> Iterator[tuple[tuple[int, ...], int]]:
    elements, positions = [atom.element for atom in equilibrium.atoms], equilibrium.positions
    group = PointGroup.of(elements, np.array([Atom.parse(each).mass for each in elements]), positions, _SYMMETRIC)
    orders = [tuple(order) for order in group.orders.tolist()]
    if rotors is not None:
        orders += [*_swaps(elements, bonded_pairs(equilibrium.atoms, positions)), *_turns(elements, positions, rotors)]
    yield from ((order, inversion) for order in orders for inversion in (1, -1))


def _swaps(elements: Sequence[str], bonded: Array) -> Iterator[tuple[int, ...]]:
    """Of two like atoms that hang on the same one."""
    for first, second in combinations(np.flatnonzero(bonded.sum(axis=1) == 1).tolist(), 2):
        if elements[first] == elements[second] and (bonded[first] == bonded[second]).all():
            yield tuple({first: second, second: first}.get(k, k) for k in range(len(elements)))


def _turns(elements: Sequence[str], positions: Array, rotors: Sequence[Rotor]) -> Iterator[tuple[int, ...]]:
    """Of a side that a half or a third of a turn brings back to its own shape, such as a phenyl group."""
    unlike = np.not_equal.outer(elements, elements)
    for rotor in rotors:
        for side in (rotor.side, ~rotor.side):
            for angle in (np.pi, 2 * np.pi / 3):
                moved = turned(positions, rotor.axis, side, angle)
                gaps = cdist(moved, positions) + unlike
                if gaps.min(axis=1).max() < _LANDING and len(set(gaps.argmin(axis=1))) == len(gaps):
                    yield tuple(gaps.argmin(axis=1).tolist())


def row_keys(rows: Array, size: int) -> Array:
    """A whole number for each row of entries below `size`, whatever their order. Entries of −1 do not count."""
    steps = np.append(np.random.default_rng(2).integers(-(2**63), 2**63, size), 0)
    return steps[rows].sum(axis=1)


def orbits_of(rows: Array, signed_images: Sequence[tuple[Array, Values]], size: int) -> tuple[Array, Values]:
    """Each row's set, and its sign there. That is 0 for a row that symmetry turns into its own negative.

    A row and its negative are two nodes of a graph, and each generator joins them to their images.
    """
    keys, count = row_keys(rows, size), len(rows)
    order, starts, ends = np.argsort(keys), [np.zeros(0, int)], [np.zeros(0, int)]
    for images, signs in signed_images:
        wanted = row_keys(np.append(images, -1)[rows], size)
        partners = order[np.searchsorted(keys, wanted, sorter=order).clip(max=count - 1)]
        own = np.flatnonzero(keys[partners] == wanted)
        flipped = np.append(signs, 1.0)[rows[own]].prod(axis=1) < 0
        starts += [own, own + count]
        ends += [partners[own] + count * flipped, partners[own] + count * ~flipped]
    edges = np.concatenate(starts), np.concatenate(ends)
    graph = coo_array((np.ones(len(edges[0]), bool), edges), shape=(2 * count, 2 * count))
    plus, minus = connected_components(graph, directed=False)[1].reshape(2, count)
    return np.minimum(plus, minus), np.sign(minus - plus).astype(float)
