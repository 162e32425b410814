"""Fitting a dipole or a polarizability: tensors along the bonds, each times a polynomial in the features near it."""

from itertools import combinations
from typing import Any

import numpy as np

from vibspec.dipoles.quantities import Quantity
from vibspec.errors import PotentialError
from vibspec.fields.equations import displacement_squares
from vibspec.fields.exchanges import orbits_of
from vibspec.fields.regression import NormalEquations, regress
from vibspec.fields.terms import PADDING, Orbits, PropertyTerms, carrier_values, monomial_sums
from vibspec.fields.topology import Topology
from vibspec.support.arrays import Array, Values, slices

# The most sets of terms. With many more, the fit takes longer than that of the energy.
_MOST_TERMS = 1800
# The decades that a term's likely size loses for each degree, for each further feature, and for each bond between them.
_PER_DEGREE, _PER_FEATURE, _PER_BOND = 1.0, 0.3, 0.4
# Features further from a carrier than so many bonds all count as this far.
_FARTHEST = 3
# As in `equations`, and a likely residual as a share of the likely linear term.
_QUIETEST, _RESIDUAL = 0.03, 0.02


def _carriers(bonded: Array, rank: int) -> list[tuple[int, ...]]:
    bonds = [(a, b) for a, b in np.argwhere(np.triu(bonded)).tolist()]
    if rank == 1:
        return list(bonds)
    centres = [(centre, np.flatnonzero(row).tolist()) for centre, row in enumerate(bonded)]
    angles = [(centre, a, centre, b) for centre, ends in centres for a, b in combinations(ends, 2)]
    inner = [(centre,) * 4 for centre, ends in centres if len(ends) > 1 or len(bonded) == 2]
    return [*(bond * 2 for bond in bonds), *angles, *inner]


def _images(carriers: list[tuple[int, ...]], order: Array) -> tuple[Array, Values]:
    """The carrier that each becomes when the atoms are exchanged, and its sign."""
    known = dict[Any, Any]()
    for place, row in enumerate(carriers):
        known |= {
            row[::-1]: (place, -1.0 if len(row) == 2 else 1.0),
            row[2:] + row[:2]: (place, 1.0),
            row: (place, 1.0),
        }
    images, signs = zip(*(known[tuple(order[list(row)].tolist())] for row in carriers), strict=True)
    return np.array(images), np.array(signs)


def _candidates(topology: Topology, carriers: Array, highest: int) -> list[tuple[float, Array]]:
    """Families of rows, each with its likely size in decades. A row has a carrier, and then up to three features."""
    features = np.arange(len(topology.features))
    centres = (
        np.where(carriers[:, :1] == carriers[:, 2:3], carriers[:, :1], carriers) if carriers.shape[1] > 2 else carriers
    )
    same_bond = (carriers[:, :2] == carriers[:, -2:]).all(axis=1, keepdims=True)
    distances = topology.reach[:, np.where(same_bond, carriers, centres)].min(axis=2).T + topology.fourier
    distances = np.where(topology.high, np.inf, np.minimum(distances, _FARTHEST))
    found = [(0.0, np.arange(len(carriers))[:, None])]
    for distance in range(_FARTHEST + 1):
        singles = np.argwhere(distances == distance)
        plain = singles[~topology.fourier[singles[:, 1]]]
        found.append((-_PER_DEGREE - _PER_BOND * distance, singles))
        for degree in range(2, highest + 1):
            found.append((-_PER_DEGREE * degree - _PER_BOND * distance, plain[:, [0, *[1] * degree]]))
        if highest > 1 and distance < _FARTHEST:
            near = np.argwhere(distances <= distance)
            spans = np.maximum(
                np.maximum(distances[near[:, 0]], distances[tuple(near.T)][:, None]), topology.extents[near[:, 1]] - 1
            )
            owners, others = np.nonzero((spans == distance) & (features > near[:, 1:]))
            pairs = np.column_stack([near[owners], others])
            found.append((-2 * _PER_DEGREE - _PER_FEATURE - _PER_BOND * distance, pairs))
    padded = [(size, np.pad(rows, ((0, 0), (0, 4 - rows.shape[1])), constant_values=PADDING)) for size, rows in found]
    return sorted(padded, key=lambda each: -each[0])


def _select(
    topology: Topology, carriers: list[tuple[int, ...]], highest: int, most: int
) -> tuple[Orbits, Array, Array, Values]:
    """The sets of terms, each monomial's carrier, and each set's family and likely size in decades."""
    offset, generators = len(topology.features), []
    for exchange, (images, signs) in zip(topology.exchanges, topology.signed_images, strict=True):
        moved, turned = _images(carriers, exchange.order)
        generators.append((np.append(images, offset + moved), np.append(signs, turned)))
    chosen, families, decades = list[tuple[Array, Array, Array]](), list[int](), list[float]()
    for size, rows in _candidates(topology, np.array(carriers), highest):
        if not len(rows):
            continue
        labels, signs = orbits_of(rows + [offset, 0, 0, 0], generators, offset + len(carriers))  # noqa: RUF005
        distinct, members = np.unique(labels[signs != 0], return_inverse=True)
        if len(distinct) and (len(chosen) < 2 or len(families) + len(distinct) <= most):
            chosen.append((rows[signs != 0], len(families) + members, signs[signs != 0]))
            families, decades = families + [len(chosen) - 1] * len(distinct), decades + [size] * len(distinct)
    if not chosen:
        return (
            Orbits(np.full((1, 3), PADDING, np.int32), np.zeros(1, int), np.zeros(1)),
            np.zeros(1, int),
            np.zeros(1, int),
            np.zeros(1),
        )
    rows, members, signs = (np.concatenate(column) for column in zip(*chosen, strict=True))
    return (
        Orbits(rows[:, 1:].astype(np.int32), members, signs),
        rows[:, 0].copy(),
        np.array(families),
        np.array(decades),
    )


def fit_property(
    topology: Topology,
    quantity: Quantity,
    positions: Array,
    values: Array,
    *,
    highest: int = 3,
    most: int = _MOST_TERMS,
    sigmas: float = 0.0,
) -> PropertyTerms:
    """With terms up to the `highest` degree. Its uncertainty stands for so many standard errors."""
    sound = np.asarray(np.isfinite(values).reshape(len(values), -1).all(axis=1))
    if sound.mean() < 0.5:
        raise PotentialError(f"The {quantity.name} is not finite at {(~sound).sum()} of {len(sound)} geometries.")
    positions, values = positions[sound], values[sound].reshape(sound.sum(), -1)
    listed = _carriers(topology.bonded, len(quantity.shape))
    (orbits, carried, classes, decades), carriers = _select(topology, listed, highest, most), np.array(listed)
    features = topology.features(positions)
    weights, equations = 1 / (_QUIETEST + displacement_squares(topology, features)), NormalEquations.empty(orbits.count)
    pairs, places = np.unique(np.column_stack([orbits.members, carried]), axis=0, return_inverse=True)
    starts = np.searchsorted(pairs[:, 0], np.arange(orbits.count))
    for rows in slices(len(positions), 64):
        sums = monomial_sums(features[rows], orbits.monomials, orbits.signs, places.ravel(), len(pairs))
        parts = (sums * weights[rows, None])[:, None] * carrier_values(carriers, positions[rows]).swapaxes(1, 2)[
            ..., pairs[:, 1]
        ]
        design = np.add.reduceat(parts, starts, axis=2).reshape(-1, orbits.count)
        equations.add(design, (values[rows] * weights[rows, None]).ravel())
    size = float(np.sqrt((values**2).mean())) + 1e-6
    # A symmetric molecule's bonds have large dipoles that cancel, so the changes tell more than the values.
    size = max(size, 10**_PER_DEGREE * float(np.linalg.norm(values, axis=1).std()))
    posterior = regress(equations, classes, size * 10**decades, _RESIDUAL * size / 10**_PER_DEGREE)
    return PropertyTerms(topology.features, orbits, carriers, carried, posterior.mean, posterior.errors(sigmas))
