"""The valley of one wide motion: relaxed geometries along it, with the modes across it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen
from scipy.linalg import null_space, polar

from vibspec.molecules.geometry import best_rotations, centred, inertia
from vibspec.series.large_amplitude.motions import Motion
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import report
from vibspec.surfaces.readings import Reader, Readings
from vibspec.symmetry.vibrations import HBAR_SQUARED, internal_space, wavenumbers
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium, descend, hessian_at
from vibspec.valence.rotors import turned

# In cm⁻¹ per squared unit of the motion: the spring that holds it while the rest relaxes.
_SPRING = 3e5
# The steps to each side, over half the period of a torsion, by its fold. Then the most for any other motion.
_TURNING_STEPS, _MOST_STEPS = {1: 9, 2: 5}, 20
# A step of another motion: in q, and the most in Å for any atom. It ends this many quanta up, or this many cm⁻¹.
_STEP, _LONGEST, _QUANTA, _LOWEST_WALL = 0.7, 0.07, 5.5, 1200.0
# In cm⁻¹: more than any frequency changes in one step, and more than a conformer lies lower.
_JUMP, _DROP = 700.0, 5000.0
# In cm⁻¹. A softer mode is held by its walls, and spreads no wider than one of this frequency.
_SOFTEST = 100.0
# In Å, the step over which the Hessian's change gives the cubic constants.
_NUDGE = 0.005


@frozen(slots=False, eq=False)
class Path:
    """Points by rising mass-weighted distance s in √u Å, which is 0 at the minimum. A torsion's span one period.

    The modes across the path are those of the minimum, carried along as fixed mixtures of the valence coordinates.

    Attributes
    ----------
    positions
        In Å, each turned to fit its neighbour.
    frequencies
        The square root of the Hessian across the path in cm⁻¹, shape (points, modes, modes).
    coriolis
        ζ_kl = L_k · dL_l/ds, halfway between each two points.
    bends
        The path's curvature along each mode, times that mode's unit of q, halfway between each two points.
    pushes
        The slope of V along each mode's q at each point. A relaxed path is not the way of steepest descent.
    lightening
        The share by which a quantum of each mode raises the motion's inverse inertia.
    swerve
        The sum of the squared `bends` into other wide motions at the minimum.
        Those motions are in no list, since no series holds them.
    harmonic
        The frequency along the path at the minimum, from the Hessian. A spline's curvature would be a tenth too high.
    """

    distances: Values
    energies: Values
    positions: Array
    frequencies: Array
    coriolis: Array
    bends: Array
    pushes: Array
    lightening: Values
    swerve: float
    start_tangent: Values
    harmonic: float

    @cached_property
    def across(self) -> Array:
        """The other modes' frequencies at each point, in rising order."""
        return np.linalg.eigvalsh(self.frequencies)

    @property
    def origin(self) -> int:
        return int(np.abs(self.distances).argmin())

    @property
    def smooth(self) -> bool:
        """A valley that ends, or crosses to another electronic state, shows as a jump or a step that goes nowhere."""
        steps, jumps = np.diff(self.distances), np.abs(np.diff(self.across, axis=0))
        return bool(
            steps.min() > 0.15 * np.median(steps) and jumps.max(initial=0) < _JUMP and self.energies.min() > -_DROP
        )


@frozen(slots=False, eq=False)
class _Point:
    """A relaxed geometry, and the `force` on the motion that keeps it there."""

    positions: Array
    energy: float
    force: float
    _hessian: Callable[[], Array]

    @cached_property
    def hessian(self) -> Array:
        """Mass-weighted, under that force. It takes most of a path's calls, so it waits until it is wanted."""
        return self._hessian()


@frozen(eq=False)
class Walk:
    """The relaxed points on each side of the minimum."""

    walker: "_Walker"
    back: list[_Point]
    onward: list[_Point]

    @classmethod
    def along(cls, read: Reader, equilibrium: Equilibrium, motion: Motion) -> "Walk":
        walker = _Walker(read, equilibrium, motion)
        return cls(walker, *((walker.turn if motion.axis else walker.climb)(sign) for sign in (-1, 1)))

    @property
    def energies(self) -> Values:
        return np.array([point.energy for point in (*self.back[::-1], self.walker.origin, *self.onward)])


def path_of(walk: Walk, coordinates: Curvilinear, wide: Sequence[int]) -> Path:
    """With the frequencies of Miller, Handy and Adams's reaction path, J. Chem. Phys. 72, 99 (1980).

    `wide` has the normal modes of all the wide motions.
    """
    walker, back, onward, equilibrium = walk.walker, walk.back, walk.onward, walk.walker.equilibrium
    points, first = [*back[::-1], walker.origin, *onward], len(back)
    tangents = np.array([walker.tangent(point) for point in points])
    tangents *= np.sign((onward[0].positions - back[0].positions).ravel() * walker.roots @ tangents[first])
    steps = np.array(
        [walker.arc(*ends, *ways) for ends, ways in zip(pairwise(points), pairwise(tangents), strict=True)]
    )
    distances = np.cumsum([0.0, *steps])

    spaces = [walker.space_across(*each) for each in zip(points, tangents, strict=True)]
    squares, mixing = np.linalg.eigh(spaces[first].T @ walker.origin.hessian @ spaces[first])
    modes = spaces[first] @ mixing
    slopes = coordinates.slopes(np.array([point.positions for point in points])) / walker.roots
    mixtures = np.linalg.lstsq(slopes[first].T, modes, rcond=None)[0]
    frames = np.array([space @ polar(space.T @ own.T @ mixtures)[0] for space, own in zip(spaces, slopes, strict=True)])
    overlaps = np.array([before.T @ after for before, after in pairwise(frames)])

    curvatures = np.einsum("nx,nxk->nk", np.diff(tangents, axis=0), frames[1:] + frames[:-1]) / (2 * steps[:, None])
    pushes = np.einsum("nx,nxk->nk", [walker.gradient(point) for point in points], frames)
    omega = np.maximum(wavenumbers(squares), _SOFTEST)
    small = ((equilibrium.vibrations.vectors[:, wide].T @ modes) ** 2).sum(axis=0) < 0.5
    units = np.sqrt(HBAR_SQUARED / omega)
    bends = curvatures[first - 1 : first + 1].mean(axis=0) * units
    return Path(
        distances - distances[first],
        np.array([point.energy for point in points]),
        np.array([point.positions for point in points]),
        np.array([_root(frame.T @ point.hessian @ frame) for frame, point in zip(frames, points, strict=True)]),
        (overlaps - overlaps.swapaxes(1, 2)) / (2 * steps[:, None, None]),
        curvatures * units * small,
        pushes * units * small,
        walker.lightening(modes * units * small, tangents[first], bends * small, omega),
        float((bends[~small] ** 2).sum()),
        tangents[first],
        float(wavenumbers(tangents[first] @ walker.origin.hessian @ tangents[first])),
    )


def _root(hessian: Array) -> Array:
    squares, vectors = np.linalg.eigh(hessian)
    return vectors * np.maximum(wavenumbers(squares), 0) @ vectors.T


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

    @property
    def origin(self) -> _Point:
        weighted = self.equilibrium.hessian / np.outer(self.roots, self.roots)
        return _Point(self.equilibrium.positions, 0.0, 0.0, lambda: weighted)

    def turn(self, sign: int) -> list[_Point]:
        """Points on one side of the minimum, over half a period."""
        assert self.motion.axis
        assert self.motion.side is not None
        count, points = _TURNING_STEPS.get(self.motion.fold, 3), [self.origin]
        for step in range(count):
            report(f"Following {self.motion.name}", step, count)
            x, angle = points[-1].positions, sign * np.pi / self.motion.fold / count
            new = turned(x, self.motion.axis, self.motion.side, angle)
            points.append(self._relaxed(self._aligned(new, x), points[-1].force))
        return points[1:]

    def climb(self, sign: int) -> list[_Point]:
        """Points on one side of the minimum, until the valley has risen well above the fundamental."""
        vibrations, points = self.equilibrium.vibrations, [self.origin]
        way = sign * _STEP * vibrations.displacements[:, self.motion.mode].reshape(-1, 3)
        way *= min(1, _LONGEST / np.linalg.norm(way, axis=1).max())
        length, wall = np.linalg.norm(way), max(_QUANTA * vibrations.frequencies[self.motion.mode], _LOWEST_WALL)
        for step in range(_MOST_STEPS):
            report(f"Following {self.motion.name}", step, _MOST_STEPS)
            last = points[-1]
            points.append(self._relaxed(last.positions + way * length / np.linalg.norm(way), last.force))
            way = points[-1].positions - last.positions
            if points[-1].energy > wall:
                break
        return points[1:]

    def _aligned(self, x: Array, reference: Array) -> Array:
        x = centred(x, self.masses)
        return x @ best_rotations(x[None], reference, self.masses)[0]

    def _pushed(self, about: Array, force: float, spring: float) -> Reader:
        """The source, with a force and a spring on the motion as it is measured from `about`."""
        valence, mixture = self.motion.valence.moved_to(about), self.motion.mixture

        def read(x: Array) -> Readings:
            found, change = self.read(x), valence(x) @ mixture
            slopes = (mixture @ valence.slopes(x)).reshape(x.shape)
            energies = found.energies + (spring * change / 2 - force) * change
            return Readings(energies, found.gradients + (spring * change - force)[:, None, None] * slopes)

        return read

    def _relaxed(self, start: Array, force: float) -> _Point:
        """`force` held the point before. Without it, the spring would give way on a steep wall."""
        x = descend(self._pushed(start, force, _SPRING), self.equilibrium.atoms, start, 2e-3)
        force -= _SPRING * float(self.motion.valence.moved_to(start)(x[None])[0] @ self.motion.mixture)
        energy = float(self.read(x[None]).energies[0]) - self.equilibrium.energy
        x = self._aligned(x, start)
        return _Point(x, energy, force, lambda: self._hessian(x, force))

    def _hessian(self, x: Array, force: float) -> Array:
        plain = evolve(self.equilibrium.vibrations.group.without_symmetry(), positions=x)
        return hessian_at(self._pushed(x, force, 0.0), plain) / np.outer(self.roots, self.roots)

    def _slope(self, x: Array) -> Values:
        """The mass-weighted gradient of the motion's coordinate."""
        return self.motion.mixture @ self.motion.valence.moved_to(x).slopes(x[None])[0] / self.roots

    def gradient(self, point: _Point) -> Values:
        """The mass-weighted gradient of V, which the force on the motion balances."""
        return point.force * self._slope(point.positions)

    def tangent(self, point: _Point) -> Values:
        """The mass-weighted way of the valley: the response to a force on the motion, which a spring holds."""
        x, inner = point.positions, internal_space(point.positions, self.masses)
        slope = self._slope(x) @ inner
        values, vectors = np.linalg.eigh(inner.T @ point.hessian @ inner + _SPRING * np.outer(slope, slope))
        way = inner @ (vectors / np.maximum(np.abs(values), 100.0)) @ vectors.T @ slope
        return way / np.linalg.norm(way)

    def arc(self, first: _Point, second: _Point, first_way: Values, second_way: Values) -> float:
        """The length of the circle's arc between two points, given its tangents there."""
        line = self._aligned(second.positions, first.positions) - first.positions
        angle = np.arccos(np.clip(first_way @ second_way, 0.8, 1))
        return float(np.linalg.norm(line.ravel() * self.roots) / np.sinc(angle / (2 * np.pi)))

    def space_across(self, point: _Point, tangent: Values) -> Array:
        inner = internal_space(point.positions, self.masses)
        return inner @ null_space([tangent @ inner])

    def lightening(self, modes: Array, tangent: Values, bends: Values, omega: Values) -> Values:
        """The change of μ_ss = 1 + 2 κ·q + 3 (κ·q)² + 3 Σ (c_r·q)² with a quantum of each of the `modes`.

        κ is `bends`, and c_r is how the tangent turns into them about each axis r. That is the inverse inertia of
        Hougen, Bunker and Johns, J. Mol. Spectrosc. 34, 136 (1970). A quantum of mode k adds 1 to ⟨q_k²⟩, and
        −φ_kkl / 2ω_l to ⟨q_l⟩.
        """
        x = self.origin.positions
        moments, axes = np.linalg.eigh(inertia(x[None], self.masses)[0])
        turned = np.cross(axes.T[:, None], tangent.reshape(-1, 3)).reshape(3, -1) / np.sqrt(moments)[:, None]
        way = (modes @ (bends / omega) / self.roots).reshape(x.shape)
        step = _NUDGE / max(np.abs(way).max(), 1e-12)
        change = (self._hessian(x + step * way, 0.0) - self.origin.hessian) / step
        return 3 * (bends**2 + ((turned @ modes) ** 2).sum(axis=0)) - ((change @ modes) * modes).sum(axis=0)
