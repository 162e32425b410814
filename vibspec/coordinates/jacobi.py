"""An atom moving about a diatomic."""

import numpy as np
from attrs import frozen

from vibspec.coordinates.base import Coordinates
from vibspec.support.arrays import Array, Points, Values


@frozen(slots=False)
class Jacobi(Coordinates):
    """The diatomic's length r, the atom's distance R from a point on it, and the angle theta between the two.

    Parameters
    ----------
    atoms
        The diatomic's two, and then the third, counted from 0. At theta = 0 the third is beyond the second.
    share
        Where that point lies, from 0 at the first atom to 1 at the second. The usual one is the centre of mass.
    """

    atoms: tuple[int, int, int]
    share: float

    @property
    def dimension(self) -> int:
        return 3

    @property
    def names(self) -> tuple[str, ...]:
        return "r", "R", "theta"

    @property
    def limits(self) -> Array:
        return np.array([[0, 0, 0], [np.inf, np.inf, np.pi]])

    @property
    def bends(self) -> tuple[int, ...]:
        return (2,)

    @property
    def _vectors(self) -> Array:
        """The two vectors as combinations of the atoms."""
        return np.array([[-1, 1, 0], [self.share - 1, -self.share, 1]])[:, np.argsort(self.atoms)]

    def to_cartesian(self, points: Points) -> Array:
        r, distance, angle = points.T
        positions = np.zeros((len(points), 3, 3))
        positions[:, self.atoms[:2], 2] = np.outer(r, [-self.share, 1 - self.share])
        positions[:, self.atoms[2], 1:] = np.column_stack([distance * np.sin(angle), distance * np.cos(angle)])
        return positions

    def to_internal(self, positions: Array) -> Points:
        short, long = (self._vectors @ positions).transpose(1, 0, 2)
        angle = np.arctan2(np.linalg.norm(np.cross(short, long), axis=1), (short * long).sum(axis=1))
        return np.column_stack([np.linalg.norm(short, axis=1), np.linalg.norm(long, axis=1), angle])

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        (a, c), (_, b) = (self._vectors * inverse_masses) @ self._vectors.T
        r, distance, angle = points.T
        cos, sin, ones = np.cos(angle), np.sin(angle), np.ones(len(r))
        free, coupled = a / r**2 + b / distance**2, 2 * c / (r * distance)
        rows = [
            [a * ones, c * cos, -c * sin / distance],
            [c * cos, b * ones, -c * sin / r],
            [-c * sin / distance, -c * sin / r, free - coupled * cos],
        ]
        return np.array(rows).transpose(2, 0, 1), np.column_stack(
            [2 * a / r, 2 * b / distance, (free * cos - coupled) / sin]
        )

    def volume(self, points: Points) -> Values:
        return (points[:, 0] * points[:, 1]) ** 2 * np.abs(np.sin(points[:, 2]))

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        gradient = np.column_stack([2 / points[:, :2], 1 / np.tan(points[:, 2])])
        diagonal = np.column_stack([-2 / points[:, :2] ** 2, -1 / np.sin(points[:, 2]) ** 2])
        return gradient, diagonal[:, :, None] * np.eye(3)
