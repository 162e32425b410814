"""Which states matter when only the fundamentals are wanted, and how well the others must be known."""

import numpy as np
from attrs import frozen

from vibspec.sparse.rounds import Round
from vibspec.sparse.space import ZeroOrder
from vibspec.support.arrays import Array, Values

BORROWED = 0.1
"""A level is given if it has this share of a fundamental."""


@frozen(eq=False)
class Fundamentals:
    """The zero-order ground states and fundamentals. With several wells, each comes once for each well."""

    zero_order: ZeroOrder
    wells: int

    @property
    def companions(self) -> Array:
        """The functions that lower a fundamental most. Without them it starts so high that it is not followed."""
        space = self.zero_order.space
        steps = np.eye(len(self.zero_order.ladders), dtype=np.uint8)[: space.chart.normal]
        return np.vstack([steps, *(steps + step for step in steps), 3 * steps])

    def shares(self, now: Round) -> Array:
        """The weight in each state of the ground states, and then of each axis's fundamentals."""
        space, along = self.zero_order.space, self.zero_order.states
        owners, size, normal = space.blocks_of(now.indices), now.indices.shape[1], space.chart.normal
        shares = np.zeros((len(now.blocks), size + 1))
        for block in np.unique(now.blocks):
            indices, states = now.indices[owners == block].astype(int), now.blocks == block
            vectors, quanta = now.vectors[states, : len(indices)], indices[:, :normal].sum(axis=1)
            for k in range(-1, normal):
                rows = np.flatnonzero(quanta == 0 if k < 0 else (quanta == 1) & (indices[:, k] == 1))
                if along is None:
                    shares[states, k + 1] = (vectors[:, rows] ** 2).sum(axis=1)
                    continue
                weights = (vectors[:, rows] @ along[indices[rows, -1], : 2 * self.wells]) ** 2
                shares[states, k + 1] = weights[:, : self.wells].sum(axis=1)
                if k < 0:
                    shares[states, -1] = weights[:, self.wells :].sum(axis=1)
        return shares


def borrowing(shares: Array, wanted: Array) -> Array:
    """How much of each other state's error passes to each wanted one, shape (wanted, states).

    To first order that is their mixing, which shows as the other's share of the wanted one's fundamental.
    """
    mixing = (shares[wanted] / shares[wanted].sum(axis=1, keepdims=True)) @ shares.T
    mixing[:, wanted] = 0
    return mixing


def allowances(mixing: Array, tolerance: float, loosest: float) -> Values:
    """The error that each state may keep, so that all of them together cost a wanted one this tolerance."""
    roots = np.sqrt(mixing)
    return np.minimum(tolerance / np.maximum(roots * roots.sum(axis=1, keepdims=True), 1e-300).max(axis=0), loosest)
