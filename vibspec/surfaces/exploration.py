"""Mapping out a connected region from one point inside it, with nothing but a test for being inside."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Points

_WALKERS = 256
_SCOUTS = 12  # for each end of each axis
_ROUND = 25
_MOST_ROUNDS = 40
_BETWEEN = np.array([1, 2, 3, 5, 6, 7]) / 8
# Scouts end within a few per cent of a true extreme. More padding only wastes rejected samples.
_PADDING = 0.03
# A region this many times wider than it looked from the start is taken to have no end.
_RUNAWAY = 300


class UnboundedError(Exception):
    """The region has no end along the axis `args[0]`."""


@frozen(eq=False)
class Region:
    """A box, shape (2, d), around a region, and points spread through it."""

    bounds: Array
    cloud: Points


def explore(inside: Callable[[Points], Array], starts: Points, limits: Array) -> Region:
    """Walk through the region in short steps, so that parts not joined to one of `starts` are left out.

    The walk has a seed of its own: a region belongs to its potential, not to one calculation.
    """
    rng = np.random.default_rng(0)
    size = starts.shape[1]
    extent = _extent(inside, starts[0], limits[1] - limits[0])
    headings = np.repeat(np.concatenate([np.eye(size), -np.eye(size)]), _SCOUTS, axis=0)
    headings = np.concatenate([np.zeros((_WALKERS, size)), headings])
    points = starts[np.arange(len(headings)) % len(starts)]
    box = np.array([starts.min(axis=0), starts.max(axis=0)])
    for rounds in range(_MOST_ROUNDS):
        for _ in range(_ROUND):
            # Differences of walkers take the region's own shape, however narrow or tilted it is.
            pairs = points[rng.integers(_WALKERS, size=(2, len(points)))]
            moves = 0.4 * (pairs[0] - pairs[1]) + 0.1 * extent * rng.standard_normal(points.shape)
            moves[_WALKERS:] *= 10 ** rng.uniform(-1, 0, (len(points) - _WALKERS, 1))
            moves *= np.where((moves * headings).sum(axis=1) < 0, -1, 1)[:, None] / np.sqrt(size)
            trials = points + moves
            allowed = ((trials >= limits[0]) & (trials <= limits[1])).all(axis=1)
            allowed &= inside(np.concatenate([trials, points + moves / 2])).reshape(2, -1).all(axis=0)
            # A step onto new ground must not have leapt a thin ridge.
            new = np.flatnonzero(allowed & ((trials < box[0]) | (trials > box[1])).any(axis=1))
            path = points[new] + _BETWEEN[:, None, None] * moves[new]
            if len(new):
                allowed[new] = inside(path.reshape(-1, size)).reshape(len(_BETWEEN), -1).all(axis=0)
            points[allowed] = trials[allowed]
        grown = np.array([np.minimum(box[0], points.min(axis=0)), np.maximum(box[1], points.max(axis=0))])
        growth, box = np.abs(grown - box) / np.maximum(grown[1] - grown[0], 1e-300), grown
        if (box[1] - box[0] > _RUNAWAY * extent).any():
            break
        if rounds >= 3 and growth.max() < _PADDING / 4:
            padding = _PADDING * (box[1] - box[0])
            return Region(np.clip([box[0] - padding, box[1] + padding], *limits), points)
    raise UnboundedError(int(((box[1] - box[0]) / extent).argmax()))


def _extent(inside: Callable[[Points], Array], start: Array, widths: Array) -> Array:
    """Roughly how far the region extends from `start` along each axis, on its shorter side."""
    size = len(start)
    extent = np.full(size, 1e-6)
    growing = np.ones(size, dtype=bool)
    lopsided = np.zeros(size, dtype=int)
    for _ in range(45):
        ahead, behind = inside(start + np.concatenate([np.diag(extent), -np.diag(extent)])).reshape(2, size)
        lopsided += ahead != behind
        # A start at the very edge has only one side, and that one counts.
        growing &= (ahead & behind) | ((ahead | behind) & (lopsided > 1))
        growing &= extent < widths / 2
        if not growing.any():
            return extent
        extent[growing] *= 2
    raise UnboundedError(int(growing.argmax()))
