"""The lengths of the bonds, and their directions in a frame that treats equal atoms alike."""

from functools import cached_property

import numpy as np
from attrs import field, frozen
from scipy.spatial.transform import Rotation

from vibspec.coordinates.base import Coordinates
from vibspec.molecules.geometry import best_rotations
from vibspec.support.arrays import Array, Points, Values

# Newton's steps for the frame. Five reach rounding from any geometry that a level visits.
_STEPS = 7


def _pairs(bonds: object) -> tuple[tuple[int, int], ...]:
    return tuple((int(first), int(second)) for first, second in np.asarray(bonds))


@frozen(slots=False, eq=False)
class BondFrame(Coordinates):
    """Each bond's length, and then combinations s of the bonds' tilts from their reference directions e.

    A bond at an angle θ from e has a tilt t normal to e, of length 2 tan(θ/2). The frame is that in which
    Σ w e × t = 0. No angle is singular, and every symmetry of the reference is linear in the coordinates.

    Parameters
    ----------
    bonds
        Pairs of atoms that form a tree. Each bond points from its second atom to its first.
    directions, weights
        e and w for each bond. A straight molecule lies along z.
    tilts
        The tilts that a unit of each s gives, shape (m, bonds, 3). They are orthonormal, and keep the frame.
    """

    bonds: tuple[tuple[int, int], ...] = field(converter=_pairs)
    directions: Array
    weights: Values
    tilts: Array

    @property
    def dimension(self) -> int:
        return len(self.bonds) + len(self.tilts)

    @property
    def names(self) -> tuple[str, ...]:
        return (*(f"r{i + 1}_{j + 1}" for i, j in self.bonds), *(f"s{k + 1}" for k in range(len(self.tilts))))

    @property
    def limits(self) -> Array:
        limits = super().limits
        limits[0, : len(self.bonds)] = 0
        return limits

    @property
    def _axes(self) -> int:
        """About which the frame turns: 2 for a straight molecule, and otherwise 3."""
        return 3 * len(self.bonds) - self.dimension

    @cached_property
    def axial(self) -> Array | None:
        if self._axes == 3:
            return None
        turned = np.einsum("kbx,lbx->kl", self.tilts, np.cross([0.0, 0.0, 1.0], self.tilts))
        return np.pad(turned, (len(self.bonds), 0))

    @cached_property
    def _incidence(self) -> Array:
        atoms = np.eye(len(self.bonds) + 1)
        return np.array([atoms[first] - atoms[second] for first, second in self.bonds])

    def _tilts_at(self, points: Points) -> tuple[Array, Array]:
        """t, and f = 1/(1 + t²/4), with which a bond's direction is f (2e + t) − e."""
        t = np.tensordot(points[:, len(self.bonds) :], self.tilts, 1)
        return t, 1 / (1 + np.einsum("nbx,nbx->nb", t, t)[:, :, None] / 4)

    def to_cartesian(self, points: Points) -> Array:
        t, f = self._tilts_at(points)
        vectors = points[:, : len(self.bonds), None] * (f * (2 * self.directions + t) - self.directions)
        return np.linalg.pinv(self._incidence) @ vectors

    def to_internal(self, positions: Array) -> Points:
        vectors, e = self._incidence @ positions, self.directions
        lengths = np.linalg.norm(vectors, axis=2)
        u = np.nan_to_num(vectors / lengths[:, :, None])
        u = u @ best_rotations(u, e, self.weights) if self._axes == 3 else self._along_z(u)
        for _ in range(_STEPS):
            cosines = np.einsum("nbx,bx->nb", u, e)[:, :, None]
            t = 2 * (u - cosines * e) / np.maximum(1 + cosines, 1e-9)
            torque = np.einsum("b,nbx->nx", self.weights, np.cross(e, t))[:, : self._axes]
            if np.abs(torque).max(initial=0) < 1e-14 * self.weights.sum():
                break
            turn = -np.linalg.solve(self._stiffness(t), torque[:, :, None])[:, :, 0]
            u = u @ Rotation.from_rotvec(np.pad(-turn, ((0, 0), (0, 3 - self._axes)))).as_matrix()
        return np.hstack([lengths, np.einsum("nbx,kbx->nk", t, self.tilts)])

    def _along_z(self, u: Array) -> Array:
        """Turned the shortest way, after half a turn about x for a molecule that points down."""
        axis = np.einsum("b,nbx->nx", self.weights * self.directions[:, 2], u)
        flip = np.where(axis[:, 2:] < 0, [1.0, -1.0, -1.0], 1.0)
        normal = np.cross(axis * flip, [0.0, 0.0, 1.0])
        sines = np.linalg.norm(normal, axis=1, keepdims=True)
        turn = normal / np.maximum(sines, 1e-300) * np.arctan2(sines, np.abs(axis[:, 2:]))
        return (u * flip[:, None]) @ Rotation.from_rotvec(-turn).as_matrix()

    def _stiffness(self, t: Array) -> Array:
        """The change of Σ w e × t with a turn about each axis. It is quadratic in t."""
        e, w = self.directions, self.weights
        across, shrunk = np.cross(e, t), w * (1 - np.einsum("nbx,nbx->nb", t, t) / 4)
        matrix = np.tensordot(shrunk, np.eye(3) - e[:, :, None] * e[:, None], 1)
        matrix += (w[:, None] * across / 2).transpose(0, 2, 1) @ across - t.transpose(0, 2, 1) @ (w[:, None] * e)
        return matrix[:, : self._axes, : self._axes]

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        count, size, n = len(points), self.dimension, len(self.bonds)
        (t, f), r = self._tilts_at(points), points[:, :n, None]
        v = 2 * self.directions + t
        u = f * v - self.directions
        # slope[n, b, x, y] is ∂u_x/∂t_y.
        slope = f[..., None] * np.eye(3) - (f**2 / 2 * v)[..., None] * t[:, :, None]
        tilts = self.tilts.transpose(1, 2, 0)
        forward = np.zeros((count, n, 3, size + 3))
        forward[:, np.arange(n), :, np.arange(n)] = u.transpose(1, 0, 2)
        forward[..., n:size] = r[..., None] * (slope @ tilts)
        forward[..., size:] = np.cross(np.eye(3), (r * u)[:, :, None]).transpose(0, 1, 3, 2)
        wilson = np.linalg.inv(forward[..., : 3 * n].reshape(count, 3 * n, 3 * n))
        mobility = np.kron((self._incidence * inverse_masses) @ self._incidence.T, np.eye(3))
        metric = np.zeros((count, size + 3, size + 3))
        metric[:, : 3 * n, : 3 * n] = wilson @ mobility @ wilson.transpose(0, 2, 1)
        # The Laplacian of the coordinates is minus the inverse map's second derivatives, carried forward.
        rows = tilts @ metric[:, None, n:size]
        tt, tw = rows[..., n:size] @ tilts.transpose(0, 2, 1), rows[..., size:]
        tr, ww = np.einsum("nbxb->nbx", rows[..., :n]), metric[:, size:, size:]
        pulled, mixed = np.einsum("nbxy,nby->nbx", tt, t), slope @ tw
        along = f * np.einsum("nbx,nbx->nb", t, pulled)[..., None] - np.einsum("nbxx->nb", tt)[..., None]
        second = f**2 * (along / 2 * v - pulled) + u @ ww - np.einsum("nxx->n", ww)[:, None, None] * u
        second += 2 * (mixed[..., [2, 0, 1], [1, 2, 0]] - mixed[..., [1, 2, 0], [2, 0, 1]])
        second = r * second + 2 * np.einsum("nbxy,nby->nbx", slope, tr) + 2 * np.cross(metric[:, :n, size:], u)
        return metric[:, :size, :size], -np.einsum("nkx,nx->nk", wilson[:, :size], second.reshape(count, -1))

    def volume(self, points: Points) -> Values:
        t, f = self._tilts_at(points)
        return ((points[:, : len(self.bonds)] * f[:, :, 0]) ** 2).prod(axis=1) * np.abs(
            np.linalg.det(self._stiffness(t))
        )

    @cached_property
    def _stiffness_terms(self) -> tuple[Array, Array]:
        """Its first and second derivatives in s, at 0."""
        plus, minus, zero = (self._stiffness(sign * self.tilts) for sign in (1, -1, 0))
        both = self._stiffness((self.tilts[:, None] + self.tilts).reshape(-1, len(self.bonds), 3))
        return (plus - minus) / 2, both.reshape(len(plus), *plus.shape) - plus[:, None] - plus + zero

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        n, (t, f), (first, second) = len(self.bonds), self._tilts_at(points), self._stiffness_terms
        inverse = np.linalg.inv(self._stiffness(t))
        changes = inverse[:, None] @ (first + np.tensordot(points[:, n:], second, 1))
        pulls = f * np.einsum("nbx,kbx->nbk", t, self.tilts)
        hessian = np.zeros((len(points), self.dimension, self.dimension))
        hessian[:, np.arange(n), np.arange(n)] = -2 / points[:, :n] ** 2
        flat, turned = (each.reshape(len(points), len(first), -1) for each in (changes, changes.transpose(0, 1, 3, 2)))
        hessian[:, n:, n:] = (
            np.tensordot(inverse, second, ((1, 2), (3, 2)))
            - flat @ turned.transpose(0, 2, 1)
            + pulls.transpose(0, 2, 1) @ pulls / 2
            - np.tensordot(f[:, :, 0], np.einsum("kbx,lbx->bkl", self.tilts, self.tilts), 1)
        )
        return np.hstack([2 / points[:, :n], np.einsum("nkxx->nk", changes) - pulls.sum(axis=1)]), hessian
