"""Choosing a Z-matrix that follows the bonds, stays clear of straight angles and keeps the symmetry."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from vibspec.coordinates.exchange import as_affine, exchanged
from vibspec.coordinates.zmatrix import ZMatrix
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.geometry import bond_ratios, exchanges, separations
from vibspec.support.arrays import Array

_Rows = tuple[tuple[int, ...], ...]
_MOST_CANDIDATES, _MOST_TRIED = 3000, 60


def choose_zmatrix(atoms: Sequence[Atom], positions: Array) -> ZMatrix:
    """The best Z-matrix at this geometry. The choice does not depend on the order of the atoms."""
    ratios = bond_ratios(atoms, positions)
    bonded = bonded_pairs(atoms, positions)
    starts = [((a,), (b, a)) for a, b in np.argwhere(bonded).tolist()]
    found = (rows for start in starts for rows in islice(_grow(start, bonded), _MOST_CANDIDATES // len(starts)))
    candidates = {_signature(rows): rows for rows in found}
    ranked = sorted(candidates.values(), key=lambda rows: _awkwardness(rows, atoms, positions, ratios))[:_MOST_TRIED]
    distances = separations(positions)
    orders = [
        order
        for order, sign in exchanges([(atom.element, atom.mass) for atom in atoms])
        if sign > 0 and np.allclose(distances[np.ix_(order, order)], distances, rtol=0.02)
    ]
    shaken = positions + 0.01 * distances.max() * np.random.default_rng(0).standard_normal(
        (3 * len(atoms) + 6, *positions.shape)
    )

    def merit(rows: _Rows) -> tuple[int, int]:
        zmatrix = ZMatrix(rows)
        points = zmatrix.to_internal(shaken)
        twofold = [order for order in orders if all(order[k] == place for place, k in enumerate(order))]
        images = (exchanged(zmatrix, points, order, 1) for order in twofold)
        kept = sum(image is not None and as_affine(zmatrix, points, image) is not None for image in images)
        return _awkwardness(rows, atoms, positions, ratios)[0], -kept

    return ZMatrix(min(ranked, key=merit))


def _grow(rows: _Rows, bonded: Array) -> Iterator[_Rows]:
    placed = [row[0] for row in rows]
    if len(placed) == len(bonded):
        yield rows
    for atom in (atom for atom in range(len(bonded)) if atom not in placed):
        for j in (j for j in placed if bonded[atom, j]):
            for k in (k for k in placed if bonded[j, k]):
                lasts = [(m,) for m in placed if m not in (j, k) and (bonded[m, j] or bonded[m, k])]
                for last in lasts if len(placed) > 2 else [()]:
                    yield from _grow((*rows, (atom, j, k, *last)), bonded)


def _signature(rows: _Rows) -> frozenset[tuple[int, ...]]:
    """The same for Z-matrices that differ only in the order of their rows."""
    return frozenset(min(row[:n], row[:n][::-1]) for row in rows for n in range(2, len(row) + 1))


def _awkwardness(rows: _Rows, atoms: Sequence[Atom], positions: Array, ratios: Array) -> tuple[int, float, float]:
    """The number of nearly straight angles, the length of the bonds, and the lightness of the frame."""
    corners = [row[:3] for row in rows[2:]] + [row[1:] for row in rows[3:]] if len(rows) > 3 else []
    arms = [(positions[a] - positions[b], positions[c] - positions[b]) for a, b, c in corners]
    straight = sum(abs(u @ v) > 0.94 * np.linalg.norm(u) * np.linalg.norm(v) for u, v in arms)
    # An angle or a dihedral measured from a light atom moves whenever that atom does.
    lightness = sum(1 / atoms[k].mass for row in rows[2:] for k in row) + 0.5 * sum(
        1 / atoms[row[2]].mass for row in rows[3:]
    )
    return int(straight), round(sum(ratios[row[:2]] for row in rows[1:]), 1), round(lightness, 6)
