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
    """For two or three atoms, in the xz plane. z is their line whenever they have one, so only G_zz is singular."""
    rest = own_frame(surface)(surface.minimum[None])[0]
    first, second = np.unravel_index(separations(rest).argmax(), (len(rest), len(rest)))
    axes = np.linalg.eigh(inertia(rest[None], surface.masses)[0])[1]
    weights = surface.masses * (rest @ axes[:, np.abs((rest[first] - rest[second]) @ axes).argmax()])

    def frame(points: Points) -> Array:
        positions = own_frame(surface)(points)
        z = weights @ positions
        z /= np.linalg.norm(z, axis=1, keepdims=True)
        if len(rest) == 2:
            return (positions @ z[:, :, None]) * np.array([0.0, 0.0, 1.0])
        y = np.cross(positions[:, 1] - positions[:, 0], positions[:, 2] - positions[:, 0])
        y /= np.linalg.norm(y, axis=1, keepdims=True)
        return positions @ np.stack([np.cross(y, z), y, z], axis=2)

    return frame


def full_metric(surface: Surface, frame: Frame, points: Points, axes: int) -> tuple[Array, Array]:
    """The positions, and G over the coordinates and then over turns about the first `axes` of x, y and z."""
    positions = frame(points)
    moves = [(frame(points + step) - frame(points - step)) / (2 * _STEP) for step in _STEP * np.eye(points.shape[1])]
    moves += [np.cross(axis, positions) for axis in np.eye(3)[:axes]]
    weighted = (np.stack(moves, axis=1) / np.sqrt(surface.inverse_masses)[:, None]).reshape(len(points), len(moves), -1)
    return positions, np.linalg.inv(weighted @ weighted.transpose(0, 2, 1))
