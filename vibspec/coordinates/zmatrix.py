"""Bond lengths, angles and dihedrals for any molecule."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from attrs import field, frozen

from vibspec.coordinates.base import Coordinates
from vibspec.errors import InputError
from vibspec.support.arrays import Array, Points, Values


def _rows(rows: Iterable[Sequence[int]]) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(row) for row in rows)


def _dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _direction(vector: Array) -> tuple[Array, Array]:
    length = np.sqrt(_dot(vector, vector))
    return vector / length, length


@frozen(slots=False)
class ZMatrix(Coordinates):
    """All the bond lengths, then all the angles, then all the dihedrals, each in the order of the rows.

    Parameters
    ----------
    rows
        For each atom (i, j, k, l), counted from 0: the length i–j, the angle i–j–k and the dihedral
        i–j–k–l in [0, 2π). The first three rows are shorter, and a row refers to earlier rows' atoms
        only. Water is [(0,), (1, 0), (2, 0, 1)].
    labels
        Names for the coordinates. The default counts atoms from 1, as in r2_1 and a3_1_2.
    """

    rows: tuple[tuple[int, ...], ...] = field(converter=_rows)
    labels: tuple[str, ...] | None = None

    def __attrs_post_init__(self) -> None:
        if len(self.rows) < 2 or sorted(row[0] for row in self.rows if row) != list(range(len(self.rows))):
            raise InputError("A Z-matrix needs one row for each of two or more atoms, starting with that atom.")
        for place, row in enumerate(self.rows):
            placed = {earlier[0] for earlier in self.rows[:place]}
            if len(row) != min(place + 1, 4) or len(set(row)) != len(row) or not set(row[1:]) <= placed:
                raise InputError(
                    f"Row {place + 1} of the Z-matrix must name its atom and {min(place, 3)} "
                    "different atoms from earlier rows."
                )
        if self.labels is not None and len(set(self.labels)) != self.dimension:
            raise InputError(f"The Z-matrix needs {self.dimension} different labels.")

    @cached_property
    def terms(self) -> list[tuple[int, ...]]:
        """The two, three or four atoms of each coordinate."""
        return [row[:count] for count in (2, 3, 4) for row in self.rows if len(row) >= count]

    @property
    def dimension(self) -> int:
        return len(self.terms)

    @property
    def names(self) -> tuple[str, ...]:
        default = ("rad"[len(term) - 2] + "_".join(str(atom + 1) for atom in term) for term in self.terms)
        return tuple(self.labels or default)

    @property
    def periods(self) -> Array:
        return np.array([2 * np.pi if len(term) == 4 else 0.0 for term in self.terms])

    @property
    def limits(self) -> Array:
        return np.array([{2: (0, np.inf), 3: (0, np.pi), 4: (-np.inf, np.inf)}[len(t)] for t in self.terms]).T

    @property
    def bends(self) -> tuple[int, ...]:
        return (2,) if len(self.rows) == 3 else ()

    def to_cartesian(self, points: Points) -> Array:
        value = dict(zip(self.terms, points.T, strict=True))
        x = np.zeros((len(self.rows), 3, len(points)))
        x[self.rows[1][0], 2] = value[self.rows[1]]
        for row in self.rows[2:]:
            axis, _ = _direction(x[row[2]] - x[row[1]])
            if len(row) == 3:
                sideways = np.array([[0.0], [1.0], [0.0]])
            else:
                normal, _ = _direction(_cross(x[row[3]] - x[row[2]], axis))
                sideways = np.cos(value[row]) * _cross(axis, normal) + np.sin(value[row]) * normal
            angle = value[row[:3]]
            x[row[0]] = x[row[1]] + value[row[:2]] * (np.cos(angle) * axis + np.sin(angle) * sideways)
        return np.ascontiguousarray(x.transpose(2, 0, 1))

    def to_internal(self, positions: Array) -> Points:
        x = np.ascontiguousarray(positions.transpose(1, 2, 0))
        columns = []
        for term in self.terms:
            bond, length = _direction(x[term[0]] - x[term[1]])
            if len(term) == 2:
                columns.append(length)
                continue
            axis, _ = _direction(x[term[2]] - x[term[1]])
            near = _cross(bond, axis)
            if len(term) == 3:
                columns.append(np.arctan2(np.sqrt(_dot(near, near)), _dot(bond, axis)))
            else:
                far = _cross(x[term[3]] - x[term[2]], axis)
                columns.append(np.arctan2(_dot(_cross(near, far), axis), _dot(near, far)) % (2 * np.pi))
        return np.stack(columns, axis=1)

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        x = np.ascontiguousarray(self.to_cartesian(points).transpose(1, 2, 0))
        wilson = np.zeros((self.dimension, *x.shape))
        drift = np.zeros((self.dimension, len(points)))
        for k, term in enumerate(self.terms):
            gradients, laplacians = _derivatives([x[atom] for atom in term])
            for atom, gradient, laplacian in zip(term, gradients, laplacians, strict=True):
                wilson[k, atom] = np.sqrt(inverse_masses[atom]) * gradient
                drift[k] += inverse_masses[atom] * laplacian
        flat = wilson.reshape(self.dimension, 3 * len(self.rows), len(points))
        return np.einsum("kxn,lxn->nkl", flat, flat), drift.T

    def volume(self, points: Points) -> Values:
        bonds = len(self.rows) - 1
        return (points[:, :bonds] ** 2).prod(axis=1) * np.abs(np.sin(points[:, bonds : 2 * bonds - 1])).prod(axis=1)

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        bonds, angles = slice(len(self.rows) - 1), slice(len(self.rows) - 1, 2 * len(self.rows) - 3)
        gradient, diagonal = np.zeros((2, *points.shape))
        gradient[:, bonds], diagonal[:, bonds] = 2 / points[:, bonds], -2 / points[:, bonds] ** 2
        gradient[:, angles], diagonal[:, angles] = 1 / np.tan(points[:, angles]), -1 / np.sin(points[:, angles]) ** 2
        return gradient, diagonal[:, :, None] * np.eye(self.dimension)


def _derivatives(x: list[Array]) -> tuple[list[Array], list[Array]]:
    """The gradient and the Laplacian of one length, angle or dihedral in each of its atoms' positions."""
    bond, r = _direction(x[0] - x[1])
    if len(x) == 2:
        return [bond, -bond], [2 / r, 2 / r]
    axis, s = _direction(x[2] - x[1])
    near = _cross(bond, axis)
    cos, sin = _dot(bond, axis), np.sqrt(_dot(near, near))
    if len(x) == 3:
        first, last = (cos * bond - axis) / (r * sin), (cos * axis - bond) / (s * sin)
        ends = [cos / (sin * r**2), cos / (sin * s**2)]
        return [first, -first - last, last], [ends[0], ends[0] + ends[1] - 2 / (r * s * sin), ends[1]]
    far = _cross(x[3] - x[2], axis)
    first, last = near / (r * sin**2), -far / _dot(far, far)
    second = (r * cos / s - 1) * first + _dot(x[3] - x[2], axis) / s * last
    # A dihedral is a harmonic function of each of its four atoms.
    return [first, second, -first - second - last, last], [np.zeros_like(r)] * 4
