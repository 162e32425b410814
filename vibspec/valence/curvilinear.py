"""Curvilinear normal coordinates, with the exact kinetic energy of J = 0 in them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.errors import PotentialError
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import best_rotations, centred, inertia
from vibspec.support.arrays import Array, Values
from vibspec.support.threads import in_threads
from vibspec.symmetry.vibrations import HBAR_SQUARED, Vibrations
from vibspec.valence.internals import Internals

# Geometries at a time. Their derivatives then stay in the processor's cache.
_CHUNK = 64
# Newton's steps towards a geometry, the longest move of an atom in one (Å), and the miss in q that counts as none.
_STEPS, _LONGEST, _REACHED = 25, 0.3, 1e-7


def chunked(work: Callable[[Array], Array], rows: Array, length: int = _CHUNK) -> Array:
    return np.concatenate(in_threads(work, [rows[start : start + length] for start in range(0, len(rows), length)]))


@frozen(slots=False, eq=False)
class Curvilinear:
    """q = A s(x), where s are the valence coordinates and A is the weighted least-squares inverse of ∂s/∂q.

    To first order these are the dimensionless normal coordinates. Positions are in Å, and energies in cm⁻¹.
    """

    vibrations: Vibrations
    valence: Internals
    to_modes: Array

    @classmethod
    def of(
        cls, atoms: Sequence[Atom], vibrations: Vibrations, *, heavy_wags: bool = False, folding: bool = False
    ) -> "Curvilinear":
        group = vibrations.group
        valence = Internals.about(atoms, group.positions, straight=group.straight)
        roots = np.sqrt(valence.weights(heavy_wags=heavy_wags, folding=folding))
        slopes = roots[:, None] * valence.slopes(group.positions[None])[0] @ vibrations.displacements
        if len(slopes) < slopes.shape[1] or np.linalg.cond(slopes) > 1e6:
            raise PotentialError(
                "The bonds, angles and twists of this molecule do not fix its shape, as in a weak complex. "
                "The series needs a molecule that is held together by chemical bonds."
            )
        return cls(vibrations, valence, np.linalg.pinv(slopes) * roots)

    @cached_property
    def inverse_masses(self) -> Values:
        """ħ²/m for each of the 3N displacements."""
        return HBAR_SQUARED / np.repeat(self.vibrations.group.masses, 3)

    def __call__(self, positions: Array) -> Array:
        return self.valence(positions) @ self.to_modes.T

    def positions(self, q: Array) -> Array:
        """In Eckart's frame, shape (n, N, 3). They are NaN where no geometry has these coordinates."""
        return chunked(self._positions, q)

    def _positions(self, q: Array) -> Array:
        group = self.vibrations.group
        x = np.repeat(group.positions[None], len(q), axis=0)
        miss, moves = q.copy(), q @ self.vibrations.displacements.T
        rows = np.arange(len(q))
        for _ in range(_STEPS):
            moves *= np.minimum(1, _LONGEST / np.maximum(np.abs(moves).max(axis=1, keepdims=True), 1e-300))
            x[rows] = self.upright(x[rows] + moves.reshape(len(rows), -1, 3))
            miss[rows] = q[rows] - self(x[rows])
            rows = rows[np.abs(miss[rows]).max(axis=1) > _REACHED]
            if not len(rows):
                break
            moves = (miss[rows, None] @ self.tangents(x[rows]))[:, 0]
        if not group.straight:
            x = self.in_eckart_frame(x)
        x[~(np.abs(miss).max(axis=1) <= _REACHED)] = np.nan
        return x

    def in_eckart_frame(self, x: Array) -> Array:
        group = self.vibrations.group
        x = centred(x, group.masses)
        return x @ best_rotations(x, group.positions, group.masses)

    def upright(self, x: Array) -> Array:
        """A straight molecule is turned, without a twist, until the line between its ends is along z."""
        group = self.vibrations.group
        if not group.straight:
            return x
        line = x[:, group.positions[:, 2].argmax()] - x[:, group.positions[:, 2].argmin()]
        return centred(x @ turning_to_z(line), group.masses)

    @property
    def frame_shifts(self) -> Values:
        """What a straight molecule's bends need to become band origins, with E = origin + B [J(J + 1) − l²].

        Its frame follows the line between its ends, which a bend q tilts from Eckart's axis by an angle a·q. Turning
        by that angle puts −½ ω a² l² into H. The Coriolis terms would take it out again, but J = 0 has none.
        """
        group, omega = self.vibrations.group, self.vibrations.frequencies
        if not group.straight:
            return np.zeros(len(omega))
        heights, moves = group.positions[:, 2], self.vibrations.displacements.reshape(-1, 3, len(omega))
        tilts = (moves[heights.argmax(), :2] - moves[heights.argmin(), :2]) / np.ptp(heights)
        return omega / 2 * (tilts**2).sum(axis=0)

    def slopes(self, x: Array) -> Array:
        """∂q/∂x, shape (n, modes, 3N)."""
        return self.to_modes @ self.valence.slopes(x)

    def _slopes(self, x: Array) -> tuple[Array, Array]:
        """Those, and the metric G."""
        slopes = self.slopes(x)
        return slopes, (slopes * self.inverse_masses) @ slopes.transpose(0, 2, 1)

    def metric(self, x: Array) -> Array:
        """G in H = ½ pGp + V, shape (n, modes, modes)."""
        return self._slopes(x)[1]

    def tangents(self, x: Array) -> Array:
        """∂x/∂q without any turn of the whole, shape (n, modes, 3N)."""
        slopes, metric = self._slopes(x)
        # A point that has no geometry ends where G is singular, and must not stop the others.
        return np.linalg.solve(metric + 1e-10 * np.eye(metric.shape[1]), slopes * self.inverse_masses)

    def along_modes(self, x: Array, gradients: Array) -> Array:
        """From ∂f/∂x to ∂f/∂q, shape (n, modes)."""
        slopes, metric = self._slopes(x)
        return np.linalg.solve(metric, slopes * self.inverse_masses @ gradients.reshape(len(x), -1, 1))[..., 0]

    def trace_gradient(self, x: Array, active: Array) -> Array:
        """∂/∂x of the sum of G_aa over the `active` modes."""
        slopes = self._slopes(x)[0][:, active]
        return 2 * self.valence.curvatures(x, self.to_modes[active].T @ slopes * self.inverse_masses)

    def extrapotential(self, x: Array, active: Array) -> Values:
        """What joins V in Weyl's symbol of H: U + ⅛ ∂a∂b G_ab, where U is Podolsky's term.

        With γ = ¼ ∂ ln(det I / det G) that is ½ γGγ + ∂a K_a, where K = ¼ Gγ + ⅛ ∇²q.
        """
        step, found = 0.05, []
        for centre, tangents in zip(x, self.tangents(x)[:, active], strict=True):
            around = centre + step * np.vstack([0 * tangents[:1], tangents, -tangents]).reshape(-1, *centre.shape)
            around = self.upright(around)
            gamma, metric = self._log_volume_slopes(around)
            drift = (metric @ gamma[..., None])[..., 0]
            field = drift / 4 + self.valence.laplacians(around, self.inverse_masses) @ self.to_modes.T / 8
            up, down = np.split(field[1:, active], 2)
            found.append(gamma[0] @ drift[0] / 2 + np.trace(up - down) / (2 * step))
        return np.array(found)

    def _log_volume_slopes(self, x: Array) -> tuple[Array, Array]:
        """γ and G."""
        masses, (slopes, metric) = self.vibrations.group.masses, self._slopes(x)
        tangents = np.linalg.solve(metric, slopes * self.inverse_masses)
        turning = 2 if self.vibrations.group.straight else 3
        inverse, arms = np.zeros((len(x), 3, 3)), centred(x, masses)
        inverse[:, :turning, :turning] = np.linalg.inv(inertia(x, masses)[:, :turning, :turning])
        of_inertia = 2 * masses[:, None] * (np.einsum("nkk->n", inverse)[:, None, None] * arms - arms @ inverse)
        of_metric = 2 * self.valence.curvatures(x, self.to_modes.T @ tangents)
        return (tangents @ (of_inertia.reshape(len(x), -1) - of_metric)[..., None])[..., 0] / 4, metric


def turning_to_z(lines: Array) -> Array:
    """The smallest rotations R for which each line @ R points along z. None may point straight down."""
    units = lines / np.linalg.norm(lines, axis=1, keepdims=True)
    halfway = units + np.eye(3)[2]
    mirrors = np.eye(3) - halfway[:, :, None] * halfway[:, None] / halfway[:, 2, None, None]
    return mirrors * [1, 1, -1]
