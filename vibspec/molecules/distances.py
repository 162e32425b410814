"""Morse functions of the distances between atoms, and the exchanges of atoms that a fit must respect."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.molecules.geometry import exchanges, separations
from vibspec.support.arrays import Array

# An exchange counts where it takes the deepest geometry to within this share of each distance's range from
# itself. Others lead to wells that the data do not cover.
_NEAR = 0.45


def near_exchanges(elements: Sequence[str], positions: Array) -> Array:
    """The group of permutations of like atoms that keep the data in place. The first geometry is the deepest."""
    distances = separations(positions)
    slack = _NEAR * np.ptp(distances, axis=0) + 1e-9
    centre, group = distances[0], set()
    for order, _ in exchanges(elements):
        pairs = np.ix_(order, order)
        if (np.abs(centre[pairs] - centre) <= np.minimum(slack, slack[pairs])).all():
            group.add(order)
    while products := {tuple(a[k] for k in b) for a in group for b in group} - group:
        group |= products
    return np.array(sorted(group))


def apex_of(positions: Array, orders: Array) -> int | None:
    """The middle atom of a triatomic, if no exchange moves it. The first geometry is the deepest."""
    apex = 2 - int(_pairs(positions[:1]).argmax())
    return apex if positions.shape[1] == 3 and (orders[:, apex] == apex).all() else None


@frozen(eq=False)
class Variables:
    """y = (1 − exp(−steepness (r/centre − 1))) / scale for each pair of atoms, in the order 12, 13, … 23, …

    Parameters
    ----------
    apex
        For a triatomic: the atom whose angle takes the place of the opposite distance. That suits a surface
        with a cusp where the molecule is straight, which no polynomial in the distances can follow.
    """

    centres: Array
    scales: Array
    steepness: float
    apex: int | None = None

    @classmethod
    def for_data(cls, positions: Array, orders: Array, steepness: float, apex: int | None = None) -> "Variables":
        images = np.concatenate([positions[:, order] for order in orders])
        unscaled = cls(np.median(_lengths(images, apex), axis=0), np.ones(1), steepness, apex)
        return cls(unscaled.centres, np.maximum(2.5 * unscaled(images).std(axis=0), 1e-6), steepness, apex)

    def __call__(self, positions: Array) -> Array:
        changes = _lengths(positions, self.apex) / self.centres - 1
        y = -np.expm1(-self.steepness * changes)
        if self.apex is not None:
            y[:, 2 - self.apex] = changes[:, 2 - self.apex]
        return y / self.scales


def _lengths(positions: Array, apex: int | None) -> Array:
    lengths = _pairs(positions)
    if apex is not None:
        a, b = np.delete(lengths, 2 - apex, axis=1).T
        lengths[:, 2 - apex] = np.arccos(np.clip((a**2 + b**2 - lengths[:, 2 - apex] ** 2) / (2 * a * b), -1, 1))
    return lengths


def _pairs(positions: Array) -> Array:
    first, second = np.triu_indices(positions.shape[1], 1)
    gaps = positions[:, first] - positions[:, second]
    return np.sqrt(np.einsum("npx,npx->np", gaps, gaps))


def orbits(exponents: Array, orders: Array, *, per_atom: bool = False) -> Array:
    """A number for each monomial, shared by those that the exchanges turn into each other.

    With `per_atom`, a row of such numbers for each atom, for quantities that travel with their atom.
    """
    count = orders.shape[1]
    first, second = np.triu_indices(count, 1)
    pair = np.zeros((count, count), dtype=int)
    pair[first, second] = pair[second, first] = np.arange(len(first))
    base = (exponents.max() + 1) ** np.arange(len(first))
    codes = np.array([exponents @ base[pair[order[first], order[second]]] for order in orders])
    if per_atom:
        codes = codes[:, None] * count + orders[:, :, None]
    smallest = codes.min(axis=0)
    return np.unique(smallest, return_inverse=True)[1].reshape(smallest.shape)
