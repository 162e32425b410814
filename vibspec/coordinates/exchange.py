"""What exchanging and inverting the atoms does to a set of coordinates."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np

from vibspec.arrays import Array, Points
from vibspec.coordinates.base import Coordinates


def exchanges(kinds: Sequence[object]) -> Iterator[tuple[tuple[int, ...], int]]:
    """Every permutation of atoms of the same kind, without and with the inversion."""
    sets = [[k for k, other in enumerate(kinds) if other == kind] for kind in dict.fromkeys(kinds)]
    places = np.argsort(np.concatenate(sets))
    for choice in product(*map(permutations, sets)):
        order = tuple(np.concatenate(choice)[places].tolist())
        yield order, 1
        yield order, -1


def exchanged(coordinates: Coordinates, points: Points, order: tuple[int, ...], sign: int) -> Points | None:
    """The points with their atoms exchanged, or None where frozen coordinates forbid it."""
    positions = sign * coordinates.to_cartesian(points)[:, order]
    with np.errstate(all="ignore"):
        images = coordinates.to_internal(positions)
        if coordinates.constrained:
            again = coordinates.to_cartesian(images)
            before, after = (np.linalg.norm(x[:, None] - x[:, :, None], axis=3) for x in (positions, again))
            if not np.allclose(before, after, atol=1e-6):
                return None
    return images if np.isfinite(images).all() else None


def as_affine(coordinates: Coordinates, points: Points, images: Points) -> tuple[Array, Array, Array] | None:
    """The point, image and matrix of an affine map that takes the points to the images, if there is one."""
    before, after = coordinates.difference(points, points[0]), coordinates.difference(images, images[0])
    matrix = np.linalg.lstsq(before, after)[0].T
    matrix = np.where(np.abs(matrix - matrix.round()) < 1e-8, matrix.round(), matrix)
    return (points[0], images[0], matrix) if np.abs(before @ matrix.T - after).max() < 1e-8 else None
