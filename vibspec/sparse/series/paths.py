"""The valley of one wide motion: relaxed geometries along it, with the frequencies of the modes across it."""

import numpy as np
from attrs import frozen
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from vibspec.molecules.geometry import best_rotations, centred
from vibspec.sparse.series.equilibrium import Equilibrium, descend, hessian_at
from vibspec.sparse.series.motions import Motion
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import report
from vibspec.surfaces.readings import Reader, Readings
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import internal_space, wavenumbers

# In cm⁻¹ per squared unit of the motion: the spring that holds it while the rest relaxes.
_SPRING = 3e5
# The steps in one period of a torsion, by its fold, and the most to each side of any other motion.
_TURNING_STEPS, _MOST_STEPS = {1: 18, 2: 10}, 20
# A step of another motion: in q, and the most in Å for any atom. It ends this many quanta up, or this many cm⁻¹.
_STEP, _LONGEST, _QUANTA, _LOWEST_WALL = 0.7, 0.07, 5.5, 1200.0
# In cm⁻¹: more than any frequency changes in one step, and more than a conformer lies lower.
_JUMP, _DROP = 700.0, 5000.0


@frozen(eq=False)
class Path:
    """Points by rising mass-weighted distance in √u Å, which is 0 at the minimum.

    `across` has the other modes' frequencies in rising order. A torsion's last point is its first, a period on.
    """

    distances: Values
    energies: Values
    across: Array
    start_tangent: Values

    @property
    def smooth(self) -> bool:
        """A valley that ends, or crosses to another electronic state, shows as a jump or a step that goes nowhere."""
        steps, jumps = np.diff(self.distances), np.abs(np.diff(self.across, axis=0))
        return bool(
            steps.min() > 0.15 * np.median(steps) and jumps.max(initial=0) < _JUMP and self.energies.min() > -_DROP
        )


def follow_path(read: Reader, equilibrium: Equilibrium, motion: Motion) -> Path:
    """With the frequencies of Miller, Handy and Adams's reaction path, J. Chem. Phys. 72, 99 (1980)."""
    walker, start = _Walker(read, equilibrium, motion), equilibrium.positions
    origin = start, 0.0, equilibrium.hessian
    if motion.axis:
        count, points = _TURNING_STEPS.get(motion.fold, 6), [origin]
        for step in range(count):
            report(f"Following {motion.name}", step, count)
            points.append(walker.relaxed(walker.turned(points[-1][0], 2 * np.pi / motion.fold / count)))
        first = 0
    else:
        back = walker.climb(-1)[::-1]
        points, first = [*back, origin, *walker.climb(1)], len(back)
    positions, energies, hessians = zip(*points, strict=True)
    tangents = [walker.tangent(x, hessian) for x, hessian in zip(positions, hessians, strict=True)]
    steps = [walker.arc(*positions[k : k + 2], *tangents[k : k + 2]) for k in range(len(points) - 1)]
    distances = np.cumsum([0.0, *steps])
    across = [walker.across(*each) for each in zip(positions, hessians, tangents, strict=True)]
    return Path(distances - distances[first], np.array(energies), np.array(across), tangents[first])


@frozen(eq=False)
class _Walker:
    read: Reader
    equilibrium: Equilibrium
    motion: Motion

    @property
    def masses(self) -> Values:
        return self.equilibrium.vibrations.group.masses

    @property
    def roots(self) -> Values:
        return np.repeat(self.masses, 3) ** 0.5

    def turned(self, x: Array, angle: float) -> Array:
        assert self.motion.axis
        b, c = self.motion.axis
        turn, new = Rotation.from_rotvec(angle * (x[c] - x[b]) / np.linalg.norm(x[c] - x[b])), x.copy()
        new[self.motion.side] = x[b] + turn.apply(x[self.motion.side] - x[b])
        return self._aligned(new, x)

    def _aligned(self, x: Array, reference: Array) -> Array:
        x = centred(x, self.masses)
        return x @ best_rotations(x[None], reference, self.masses)[0]

    def climb(self, sign: int) -> list[tuple[Array, float, Array]]:
        """Points on one side of the minimum, until the valley has risen well above the fundamental."""
        vibrations, points = self.equilibrium.vibrations, []
        last = self.equilibrium.positions
        way = sign * _STEP * vibrations.displacements[:, self.motion.mode].reshape(-1, 3)
        way *= min(1, _LONGEST / np.linalg.norm(way, axis=1).max())
        length, wall = np.linalg.norm(way), max(_QUANTA * vibrations.frequencies[self.motion.mode], _LOWEST_WALL)
        for step in range(_MOST_STEPS):
            report(f"Following {self.motion.name}", step, _MOST_STEPS)
            points.append(self.relaxed(last + way * length / np.linalg.norm(way)))
            way, last = points[-1][0] - last, points[-1][0]
            if points[-1][1] > wall:
                break
        return points

    def _pushed(self, about: Array, force: float, spring: float) -> Reader:
        """The source, with a force and a spring on the motion as it is measured from `about`."""
        valence, mixture = self.motion.valence.moved_to(about), self.motion.mixture

        def read(x: Array) -> Readings:
            found, change = self.read(x), valence(x) @ mixture
            slopes = (mixture @ valence.slopes(x)).reshape(x.shape)
            energies = found.energies + (spring * change / 2 - force) * change
            return Readings(energies, found.gradients + (spring * change - force)[:, None, None] * slopes)

        return read

    def relaxed(self, start: Array) -> tuple[Array, float, Array]:
        """The geometry, its energy, and the Hessian under the force that keeps it there."""
        x = descend(self._pushed(start, 0.0, _SPRING), self.equilibrium.atoms, start, 2e-3)
        force = -_SPRING * float(self.motion.valence.moved_to(start)(x[None])[0] @ self.motion.mixture)
        energy = float(self.read(x[None]).energies[0]) - self.equilibrium.energy
        x = self._aligned(x, start)
        plain = PointGroup(x, self.masses, np.eye(3)[None], np.arange(len(x))[None], False)
        return x, energy, hessian_at(self._pushed(x, force, 0.0), plain)

    def tangent(self, x: Array, hessian: Array) -> Values:
        """The mass-weighted way of the valley: the response to a force on the motion, which a spring holds."""
        inner = internal_space(x, self.masses)
        slope = self.motion.mixture @ self.motion.valence.moved_to(x).slopes(x[None])[0] / self.roots @ inner
        stiffness = inner.T @ (hessian / np.outer(self.roots, self.roots)) @ inner + _SPRING * np.outer(slope, slope)
        values, vectors = np.linalg.eigh(stiffness)
        way = inner @ (vectors / np.maximum(np.abs(values), 100.0)) @ vectors.T @ slope
        return way / np.linalg.norm(way)

    def arc(self, first: Array, second: Array, first_way: Values, second_way: Values) -> float:
        """The length of the circle's arc between two points, given its tangents there."""
        chord = np.linalg.norm((self._aligned(second, first) - first).ravel() * self.roots)
        return float(chord / np.sinc(np.arccos(np.clip(first_way @ second_way, 0.8, 1)) / (2 * np.pi)))

    def across(self, x: Array, hessian: Array, tangent: Values) -> Values:
        inner = internal_space(x, self.masses)
        inner = inner @ null_space([tangent @ inner])
        weighted = inner.T @ (hessian / np.outer(self.roots, self.roots)) @ inner
        return np.maximum(wavenumbers(np.linalg.eigvalsh(weighted)), 0)
