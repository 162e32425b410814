"""The lengths of the bonds, and their directions in a frame that treats equal atoms alike."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import field, frozen
from scipy.spatial.transform import Rotation

from vibspec.coordinates.base import Coordinates
from vibspec.molecules.geometry import best_rotations
from vibspec.support.arrays import Array, Points, Values

# Newton's steps for the frame. Five reach rounding from any geometry that a level visits.
_STEPS = 7


class _Bonds(NamedTuple):
    """For each point and bond: its length r, its tilt t, f, v = 2e + t, its direction u = f v − e, and ∂u_x/∂t_y."""

    r: Array
    t: Array
    f: Array
    v: Array
    u: Array
    slope: Array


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
        """G, shape (n, d, d), and b, shape (n, d), from the map to the bond vectors, which has a closed form.

        Let y be the coordinates and the turns of the frame, x(y) the bond vectors, and B = (∂x/∂y)⁻¹ Wilson's matrix.
        With M the mobility of the bond vectors, G = B M Bᵀ. Differentiating y(x(y)) = y twice gives the Laplacian of
        the coordinates: b = −B Σ G_kl ∂²x/∂y_k∂y_l.
        """
        count, size, free = len(points), self.dimension, 3 * len(self.bonds)
        bonds = self._bonds_at(points)
        wilson = np.linalg.inv(self._jacobian(bonds)[..., :free].reshape(count, free, free))
        mobility = np.kron((self._incidence * inverse_masses) @ self._incidence.T, np.eye(3))
        # A straight molecule has no turn about z, whose row stays 0.
        metric = np.zeros((count, size + 3, size + 3))
        metric[:, :free, :free] = wilson @ mobility @ wilson.transpose(0, 2, 1)
        curvature = self._curvature(bonds, metric).reshape(count, free)
        return metric[:, :size, :size], -np.einsum("nkx,nx->nk", wilson[:, :size], curvature)

    def _bonds_at(self, points: Points) -> _Bonds:
        t, f = self._tilts_at(points)
        v = 2 * self.directions + t
        slope = f[..., None] * np.eye(3) - (f**2 / 2 * v)[..., None] * t[:, :, None]
        return _Bonds(points[:, : len(self.bonds), None], t, f, v, f * v - self.directions, slope)

    def _jacobian(self, bonds: _Bonds) -> Array:
        """∂x/∂y, shape (n, bonds, 3, d + 3): for the lengths, the combinations s, and the turns about x, y and z."""
        n, size = len(self.bonds), self.dimension
        jacobian = np.zeros((len(bonds.r), n, 3, size + 3))
        jacobian[:, np.arange(n), :, np.arange(n)] = bonds.u.transpose(1, 0, 2)
        jacobian[..., n:size] = bonds.r[..., None] * (bonds.slope @ self.tilts.transpose(1, 2, 0))
        jacobian[..., size:] = np.cross(np.eye(3), (bonds.r * bonds.u)[:, :, None]).transpose(0, 1, 3, 2)
        return jacobian

    def _curvature(self, bonds: _Bonds, metric: Array) -> Array:
        """Σ G_kl ∂²x/∂y_k∂y_l for x = exp(w ×) r u(t), shape (n, bonds, 3). Each pair of r, t and w gives a term."""
        n, size, (r, t, f, v, u, slope) = len(self.bonds), self.dimension, bonds
        # The metric between each bond's own tilt, its own length, and the turns.
        tilts = self.tilts.transpose(1, 2, 0)
        with_tilt = tilts @ metric[:, None, n:size]
        tilt_tilt, tilt_turn = with_tilt[..., n:size] @ tilts.transpose(0, 2, 1), with_tilt[..., size:]
        tilt_length, turn_turn = np.einsum("nbxb->nbx", with_tilt[..., :n]), metric[:, size:, size:]
        # ∂²u/∂t∂t, with u = f v − e and ∂f/∂t = −f² t/2.
        pulled = np.einsum("nbxy,nby->nbx", tilt_tilt, t)
        along = f * np.einsum("nbx,nbx->nb", t, pulled)[..., None] - np.einsum("nbxx->nb", tilt_tilt)[..., None]
        tilting = f**2 * (along / 2 * v - pulled)
        # The second order of a turn is ½ w × (w × u).
        turning = u @ turn_turn - np.einsum("nxx->n", turn_turn)[:, None, None] * u
        # A turn acts on the first-order change of a tilt, or of a length, by a cross product.
        mixed = slope @ tilt_turn
        turning_tilt = mixed[..., [2, 0, 1], [1, 2, 0]] - mixed[..., [1, 2, 0], [2, 0, 1]]
        turning_length = np.cross(metric[:, :n, size:], u)
        tilting_length = np.einsum("nbxy,nby->nbx", slope, tilt_length)
        return r * (tilting + turning + 2 * turning_tilt) + 2 * (tilting_length + turning_length)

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
        flat, turned = (
            each.reshape(len(points), len(first), self._axes**2) for each in (changes, changes.transpose(0, 1, 3, 2))
        )
        hessian[:, n:, n:] = (
            np.tensordot(inverse, second, ((1, 2), (3, 2)))
            - flat @ turned.transpose(0, 2, 1)
            + pulls.transpose(0, 2, 1) @ pulls / 2
            - np.tensordot(f[:, :, 0], np.einsum("kbx,lbx->bkl", self.tilts, self.tilts), 1)
        )
        return np.hstack([2 / points[:, :n], np.einsum("nkxx->nk", changes) - pulls.sum(axis=1)]), hessian
