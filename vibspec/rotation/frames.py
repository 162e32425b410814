"""Axes that turn with a molecule, and the kinetic metric of its vibrations and rotations in them."""

from collections.abc import Callable

import numpy as np

from vibspec.molecules.geometry import best_rotations, centred, inertia, separations
from vibspec.support.arrays import Array, Points
from vibspec.surfaces import Surface

Frame = Callable[[Points], Array]
"""From points to positions about the centre of mass, in the potential's unit."""

# In radians, bohr or Å: good to about 1e-9 in a derivative, and clear of rounding.
_STEP = 2e-5


def own_frame(surface: Surface) -> Frame:
    """That of the coordinates, which for bends in pairs has the molecule along z."""
    return lambda points: centred(surface.coordinates.to_cartesian(points), surface.masses)


def eckart_frame(surface: Surface, reference: Array) -> Frame:
    """Eckart's, in which vibrations and rotations couple least near the positions `reference`."""

    def frame(points: Points) -> Array:
        positions = own_frame(surface)(points)
        return positions @ best_rotations(positions, reference, surface.masses)

    return frame


def line_frame(surface: Surface) -> Frame:
    """For two or three atoms, in the xz plane. z is their line whenever they have one, so only G_zz is singular.

    Near the minimum it is Eckart's frame, whose term across the line is faded out as the triangle's area shrinks.
    """
    rest = own_frame(surface)(surface.minimum[None])
    first, second = np.unravel_index(separations(rest[0]).argmax(), (len(rest[0]), len(rest[0])))
    axes = np.linalg.eigh(inertia(rest, surface.masses)[0])[1]
    line = axes[:, np.abs((rest[0, first] - rest[0, second]) @ axes).argmax()]
    along, across = surface.masses * (rest[0] @ line), np.zeros(len(rest[0]))
    if not surface.straight:
        area = _areas(rest)[0]
        across = surface.masses * (rest[0] @ np.cross(area, line)) / (area @ area)

    def frame(points: Points) -> Array:
        positions = own_frame(surface)(points)
        if len(along) == 2:
            z = along @ positions
            return (positions @ (z / np.linalg.norm(z, axis=1, keepdims=True))[:, :, None]) * np.array([0.0, 0.0, 1.0])
        y = _areas(positions)
        z = along @ positions + np.cross(across @ positions, y)
        y, z = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (y, z))
        return positions @ np.stack([np.cross(y, z), y, z], axis=2)

    return frame


def _areas(positions: Array) -> Array:
    return np.cross(positions[:, 1] - positions[:, 0], positions[:, 2] - positions[:, 0])


def full_metric(surface: Surface, frame: Frame, points: Points, axes: int) -> tuple[Array, Array]:
    """The positions, and G over the coordinates and then over turns about the first `axes` of x, y and z."""
    positions = frame(points)
    moves = [(frame(points + step) - frame(points - step)) / (2 * _STEP) for step in _STEP * np.eye(points.shape[1])]
    moves += [np.cross(axis, positions) for axis in np.eye(3)[:axes]]
    weighted = (np.stack(moves, axis=1) / np.sqrt(surface.inverse_masses)[:, None]).reshape(len(points), len(moves), -1)
    return positions, np.linalg.inv(weighted @ weighted.transpose(0, 2, 1))
