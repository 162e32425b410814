"""What exchanging and inverting the atoms does to a set of coordinates."""

import numpy as np

from vibspec.coordinates.base import Coordinates
from vibspec.support.arrays import Array, Points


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
