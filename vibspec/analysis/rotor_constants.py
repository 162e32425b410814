"""Rotational constants and what vibration does to them, from gradients at straight steps along the modes.

The formulas are those of Mills, in Molecular Spectroscopy: Modern Research (1972), in dimensionless coordinates.
"""

from functools import cached_property

import numpy as np
from attrs import frozen
from scipy import constants

from vibspec.results.sample import RotorConstants
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Property, Reader
from vibspec.symmetry.vibrations import Vibrations

MEGAHERTZ = constants.c / 1e4
"""In one cm⁻¹."""
# In Å, the furthest that a step moves an atom.
_STEP = 0.012
# In cm⁻¹. Modes this near are in Coriolis resonance, and that part of their α is left out. It cancels in the sum.
_RESONANT = 20.0
# Two constants that differ by less than this share are those of a symmetric top.
_EQUAL = 1e-5


def _inertia(masses: Values, first: Array, second: Array) -> Array:
    """The tensor as a symmetric bilinear form of two sets of positions."""
    moments = np.einsum("a,...ai,...aj->...ij", masses, first, second)
    moments = (moments + moments.swapaxes(-1, -2)) / 2
    return np.trace(moments, axis1=-2, axis2=-1)[..., None, None] * np.eye(3) - moments


@frozen(slots=False, eq=False)
class VibratingRotor:
    """In cm⁻¹, along the axes a, b and c, or b and c for a linear molecule. Only α needs to `read`."""

    vibrations: Vibrations
    read: Reader | None = None

    @cached_property
    def _moves(self) -> Array:
        return self.vibrations.displacements.T.reshape(len(self.vibrations.frequencies), -1, 3)

    @cached_property
    def _principal(self) -> tuple[Values, Array]:
        group = self.vibrations.group
        second = (group.positions.T * group.masses) @ group.positions
        return np.linalg.eigh(np.trace(second) * np.eye(3) - second)

    @cached_property
    def constants(self) -> Values:
        return self.vibrations.coriolis()[0]

    @cached_property
    def _slopes(self) -> Array:
        """The derivative of the tensor of rotational constants along each mode."""
        group, kept = self.vibrations.group, slice(int(self.vibrations.group.straight), None)
        moments, axes = self._principal[0][kept], self._principal[1][:, kept]
        changes = 2 * axes.T @ _inertia(group.masses, self._moves, group.positions[None]) @ axes
        return -changes * self.constants[:, None] / moments

    @cached_property
    def _steps(self) -> tuple[Values, Array]:
        """Each mode's step in q, and the geometries to either side."""
        steps = _STEP / np.linalg.norm(self._moves, axis=2).max(axis=1)
        shifts = steps[:, None, None] * self._moves
        return steps, self.vibrations.group.positions + np.vstack([shifts, -shifts])

    @cached_property
    def _shifts(self) -> Array:
        """⟨q_s⟩ for each unit of v_r + ½, shape (r, s)."""
        (steps, around), vibrations = self._steps, self.vibrations
        assert self.read
        gradients = self.read(np.vstack([around, vibrations.group.positions[None]])).gradients
        forces = gradients.reshape(len(gradients), -1) @ vibrations.displacements
        cubic = (forces[: len(steps)] + forces[len(steps) : -1] - 2 * forces[-1]) / steps[:, None] ** 2
        return -cubic / (2 * vibrations.frequencies)

    def _by_set(self, values: Array) -> Array:
        """The mean over each degenerate mode's members."""
        same = self.vibrations.numbers[:, None] == self.vibrations.numbers
        return same @ values / same.sum(axis=1)[:, None]

    @cached_property
    def alpha(self) -> Array:
        harmonic = 0.75 * (self._slopes**2 / self.constants).sum(axis=2)
        anharmonic = self._shifts @ np.einsum("sbb->sb", self._slopes)
        return -self._by_set(harmonic + anharmonic + self._coriolis)

    @cached_property
    def _coriolis(self) -> Array:
        """What the turning of one mode into another adds to each constant, for each unit of v + ½."""
        r, s = self.vibrations.frequencies[:, None], self.vibrations.frequencies[None]
        resonant = np.divide((r + s) ** 2, r - s, out=np.zeros((r.size, r.size)), where=np.abs(r - s) > _RESONANT)
        weights = (resonant - (r - s) ** 2 / (r + s)) / (r * s)
        return (self.vibrations.coriolis()[1] ** 2 * weights).sum(axis=2).T * self.constants**2

    def constants_at(self, positions: Array) -> Array:
        """The diagonal of Watson's μ as constants, in the Eckart frame: see Mol. Phys. 15, 479 (1968)."""
        group, (moments, axes) = self.vibrations.group, self._principal
        inverse = np.linalg.inv(axes.T @ _inertia(group.masses, positions, group.positions[None]) @ axes)
        return inverse**2 @ moments * moments * self.constants

    def ground_from(self, mean: Values) -> Values:
        """An asymmetric top's constants in Watson's A reduction, from the ground state's `mean` of `constants_at`."""
        skew = np.einsum("abab->ab", self._tau)[[1, 2, 0], [2, 0, 1]]
        commuted = (5 * skew - 2 * skew.sum()) / 4
        t, (a, b, c) = self._quartic, self.constants
        r6, asymmetry = (t[1, 1] + t[2, 2] - 2 * t[1, 2]) / 16, (2 * a - b - c) / (b - c)
        reduced = 8 * r6 * np.array([2, -1 - asymmetry, asymmetry - 1])
        return mean + self._coriolis.sum(axis=0) / 2 + commuted + reduced

    @cached_property
    def _tau(self) -> Array:
        return -2 * np.einsum("rab,rcd,r->abcd", self._slopes, self._slopes, 1 / self.vibrations.frequencies)

    @cached_property
    def _quartic(self) -> Array:
        """T in H = Σ T J_α² J_β²."""
        tau = self._tau
        return (np.einsum("aabb->ab", tau) + 2 * np.einsum("abab->ab", tau) * (1 - np.eye(len(tau)))) / 4

    @property
    def stretching(self) -> float:
        """The classical mean of those terms is −(kT)² times this."""
        weights = (1 + 2 * np.eye(len(self.constants))) / (4 * np.outer(self.constants, self.constants))
        return float(-(weights * self._quartic).sum())

    @property
    def distortion(self) -> dict[str, float]:
        """As in Watson, Vibrational Spectra and Structure 6, 1 (1977)."""
        t, each = self._quartic, self.constants
        if len(each) == 2:
            return {"D_J": -t[0, 0]}
        prolate, oblate = -np.diff(each)[::-1] < _EQUAL * each[1]
        x, y, z = (0, 1, 2) if oblate and not prolate else (1, 2, 0)
        j = -(3 * t[x, x] + 3 * t[y, y] + 2 * t[x, y]) / 8
        jk = -2 * j - t[x, z] - t[y, z]
        k = -j - jk - t[z, z]
        if prolate or oblate:
            return {"D_J": j, "D_JK": jk, "D_K": k}
        r5, r6 = (t[y, y] - t[x, x] + 2 * t[x, z] - 2 * t[y, z]) / 8, (t[x, x] + t[y, y] - 2 * t[x, y]) / 16
        asymmetry = (2 * each[z] - each[x] - each[y]) / (each[x] - each[y])
        large = {"Delta_J": j - 2 * r6, "Delta_JK": jk + 12 * r6, "Delta_K": k - 10 * r6}
        return large | {"delta_J": (t[y, y] - t[x, x]) / 4, "delta_K": -2 * r5 - 4 * asymmetry * r6}

    def directions(self, dipole: Property) -> Array:
        """The share of each fundamental's harmonic strength along a, b and c."""
        up, down = np.nan_to_num(dipole(self._steps[1])).reshape(2, -1, 3)
        squares = self._by_set(((up - down) @ self._principal[1]) ** 2) + 1e-30
        return squares / squares.sum(axis=1, keepdims=True)

    def record(self, ground: Values | None = None) -> RotorConstants:
        """With the `ground` state's constants, if better ones are known than those of second order."""

        def listed(values: Values) -> tuple[float | None, ...]:
            return (None,) * (3 - len(values)) + tuple((MEGAHERTZ * values).tolist())

        mean = self.vibrations.group.positions + np.tensordot(self._shifts.sum(axis=0) / 2, self._moves, 1)
        return RotorConstants(
            listed(self.constants),
            listed(self.constants - self.alpha.sum(axis=0) / 2 if ground is None else ground),
            tuple(map(listed, self.alpha)),
            {name: float(MEGAHERTZ * value) for name, value in self.distortion.items()},
            tuple((x, y, z) for x, y, z in mean.tolist()),
        )
