"""Carrying a quartic field from straight normal coordinates, where it has holes, over to curvilinear ones."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.io.programs.field import NormalField, averaged
from vibspec.molecules.geometry import best_rotations, centred
from vibspec.support.arrays import Array, Values, in_chunks
from vibspec.support.perturbation import QuarticField
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import HBAR_SQUARED, Vibrations
from vibspec.valence.curvilinear import Curvilinear, chunked, turning_to_z

# In q. The next order and the geometries' last digits each then cost about 0.02 cm⁻¹ of a quartic constant.
_STEP = 0.1


@frozen(slots=False, eq=False)
class Quartic:
    """V to fourth order, with no term in four different modes. The arrays are as in `NormalField`."""

    frequencies: Values
    cubic: Array
    quartic: Array

    @cached_property
    def _weighted(self) -> Array:
        """The factors of qk² qi qj, in a sum over all k, i and j."""
        k, i, j = np.indices(self.quartic.shape)
        return self.quartic / np.select([(k == i) & (i == j), (k == i) | (k == j), i == j], [24, 12, 8], 4)

    def energy(self, q: Array) -> Values:
        pairs = (q[:, :, None] * q[:, None]).reshape(len(q), -1)
        cubic, quartic = (pairs @ each.reshape(len(each), -1).T for each in (self.cubic, self._weighted))
        return (q**2 * (self.frequencies / 2 + quartic) + q * cubic / 6).sum(axis=1)

    def gradient(self, q: Array) -> Array:
        slopes = self.frequencies * q + np.einsum("kij,ni,nj->nk", self.cubic, q, q, optimize=True) / 2
        slopes += 2 * q * np.einsum("kij,ni,nj->nk", self._weighted, q, q, optimize=True)
        return slopes + 2 * np.einsum("kij,nk,nj->ni", self._weighted, q**2, q, optimize=True)


@frozen(slots=False, eq=False)
class CarriedField:
    """A field as a function of any positions in Å. It has the same derivatives in up to three modes as the file's."""

    field: NormalField

    @cached_property
    def _frame(self) -> Array:
        """The rotation from the file's frame to the one used here, where a straight molecule lies along z."""
        if self.field.positions.size - len(self.field.frequencies) == 6:
            return np.eye(3)
        axes = np.linalg.svd(self.field.positions)[2]
        return axes[[1, 2, 0]].T * np.linalg.det(axes)

    @cached_property
    def vibrations(self) -> Vibrations:
        field, masses = self.field, np.array([atom.mass for atom in self.field.atoms])
        size, straight = len(field.frequencies), field.positions.size - len(field.frequencies) == 5
        group = PointGroup(
            field.positions @ self._frame, masses, np.eye(3)[None], np.arange(len(masses))[None], straight
        )
        steps = (field.displacements @ self._frame * np.sqrt(masses)[:, None]).reshape(size, -1).T
        vectors = steps * np.sqrt(field.frequencies / HBAR_SQUARED)
        return Vibrations(group, field.frequencies, vectors, ("A",) * size, np.arange(size) + 1)

    @cached_property
    def coordinates(self) -> Curvilinear:
        return Curvilinear.of(self.field.atoms, self.vibrations)

    def _turns(self, positions: Array) -> Array:
        """The rotations to Eckart's frame."""
        group = self.vibrations.group
        if not group.straight:
            return best_rotations(centred(positions, group.masses), group.positions, group.masses)
        lines = (group.masses * group.positions[:, 2]) @ positions
        flips = np.where(lines[:, 2:] < 0, [1, -1, -1], 1)
        return flips[:, :, None] * turning_to_z(lines * flips)

    def _straight(self, positions: Array) -> Array:
        """The file's own coordinates."""
        group = self.vibrations.group
        moves = centred(positions, group.masses) @ self._turns(positions) - group.positions
        scales = np.sqrt(self.field.frequencies / HBAR_SQUARED)
        return (moves * np.sqrt(group.masses)[:, None]).reshape(len(moves), -1) @ self.vibrations.vectors * scales

    def _gradient(self, q: Array) -> Array:
        """That of the file's polynomial, with respect to the curvilinear coordinates."""
        x, field = self.coordinates.positions(q), self.field
        slopes = Quartic(field.frequencies, field.cubic, field.quartic).gradient(self._straight(x))

        def stretching(part: Array) -> Array:
            steps = 1e-3 * self.coordinates.tangents(part).reshape(len(part), -1, *part.shape[1:])
            up, down = (self._straight((part[:, None] + each).reshape(-1, *part.shape[1:])) for each in (steps, -steps))
            return (up - down).reshape(len(part), q.shape[1], -1) / 2e-3

        return (chunked(stretching, x) @ slopes[..., None])[..., 0]

    @cached_property
    def carried(self) -> Quartic:
        """From the second and third differences of the gradient on the planes of all pairs of modes."""
        size = len(self.field.frequencies)
        shifts = _STEP * np.array([-1, 0, 1])[:, None, None] * np.eye(size)
        points, places = np.unique((shifts[:, :, None, None] + shifts).reshape(-1, size), axis=0, return_inverse=True)
        slopes = self._gradient(points)[places.ravel()].reshape(3, size, 3, size, size)
        first, second = np.array([-0.5, 0, 0.5]) / _STEP, np.array([1, -2, 1]) / _STEP**2
        cubic, quartic = (np.einsum("a,aibjk,b->ijk", each, slopes, first) for each in (first, second))
        return Quartic(self.field.frequencies, *averaged(cubic, (quartic + quartic.swapaxes(1, 2)) / 2)[:2])

    def energy(self, positions: Array) -> Values:
        def work(x: Array) -> Values:
            upright = self.coordinates.upright(x @ self._turns(x)) if self.vibrations.group.straight else x
            return self.carried.energy(self.coordinates(upright))

        return in_chunks(work, positions, 1024)

    def change_in(self, name: str, positions: Array) -> Array | None:
        """A property in the frame of the positions, and the dipole about their origin."""
        if name not in self.field.properties:
            return None
        (first, second), q = self.field.properties[name], self._straight(positions)
        own = np.tensordot(q, first, 1) + np.einsum("ni,nj,ij...->n...", q, q, second, optimize=True) / 2
        own += self.field.permanent.get(name, 0.0)
        back = self._frame @ self._turns(positions).swapaxes(1, 2)
        if own.ndim > 2:
            return back.swapaxes(1, 2) @ own @ back
        masses = self.vibrations.group.masses
        return (own[:, None] @ back)[:, 0] + self.field.charge * units.DIPOLE[
            "e*angstrom"
        ] * masses @ positions / masses.sum()

    def vpt2(self) -> list[float | None]:
        """In the file's own coordinates, where the Coriolis terms stand in the metric."""
        omega, (constants, zetas) = self.field.frequencies, self.vibrations.coriolis()
        coriolis = 4 * np.tensordot(constants, zetas**2, 1) * omega / omega[:, None]
        paired = np.einsum("kii->ki", self.field.quartic)
        return QuarticField(omega, self.field.cubic, paired, 0 * self.field.cubic, coriolis).fundamentals()
