"""Finding the minimum nearest to a rough geometry."""

from collections.abc import Callable

import numpy as np
from attrs import evolve

from vibspec.errors import PotentialError
from vibspec.molecules.bonds import is_straight
from vibspec.molecules.geometry import internal_moves
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.newton import Step, minimise
from vibspec.surfaces.source import Source, show

# The longest move in one iteration, in bohr, Å or radians. A longer one can leap a ridge into a hole.
_TRUST = 0.15
_ITERATIONS = 300
_STEP = 2e-3
# As shares of the largest curvature: the least that sets the length of a move, and the least that is no rounding.
_FLATTEST, _CURVED = 1e-9, 1e-7


class NoMinimumError(PotentialError):
    """The way down ended nowhere."""


def expand(energy: Callable[[Points], Values], point: Array, steps: Array) -> tuple[float, Array, Array]:
    """The energy, its gradient and its Hessian at one point, from a single batch of differences."""
    size = len(point)
    first, second = np.triu_indices(size, 1)
    axes = np.diag(steps)
    moves = np.concatenate([axes, 2 * axes, axes[first] + axes[second]])
    values = energy(point + np.concatenate([np.zeros((1, size)), moves, -moves]))
    if not np.isfinite(values).all():
        return np.inf, np.zeros(size), np.eye(size)
    ahead, behind = np.split(values[1:] - values[0], 2)
    odd, even = ahead - behind, ahead + behind
    hessian = np.diag((16 * even[:size] - even[size : 2 * size]) / 12)
    hessian[first, second] = hessian[second, first] = (even[2 * size :] - even[first] - even[second]) / 2
    gradient = (8 * odd[:size] - odd[size : 2 * size]) / (12 * steps)
    return float(values[0]), gradient, hessian / np.outer(steps, steps)


def descend(energy: Callable[[Points], Values], start: Array, step: float = _STEP) -> tuple[Array, bool]:
    """Where the way down from `start` ends, and whether that is a minimum. Each move is searched along its line."""
    steps, lengths = np.full(len(start), step), 0.5 ** np.arange(12)[:, None]

    def step_at(point: Array) -> Step | None:
        value, gradient, hessian = expand(energy, point, steps)
        if not (np.isfinite(value) and hessian.any()):
            return None
        found = Step.of(gradient, hessian, _FLATTEST)
        return evolve(found, convex=bool(found.curvatures[0] > _CURVED * np.abs(found.curvatures).max()))

    def advance(point: Array, newton: Step) -> Array | None:
        moves = [newton.move * min(1, _TRUST / max(newton.length, 1e-300))]
        moves += [sign * _TRUST * newton.modes[:, 0] for sign in (1, -1) if newton.curvatures[0] < 0]
        trials = point + np.concatenate([0 * lengths[:1] * moves[0], *(lengths * move for move in moves)])
        return trials[best] if (best := energy(trials).argmin()) else None

    point, last = minimise(step_at, advance, start, settled=0.02 * step, iterations=_ITERATIONS)
    if last:
        return point + last.move, True
    if (stuck := step_at(point)) is None or advance(point, stuck) is not None:
        return point, False
    return point, (stuck.convex and stuck.length < 5 * step) or _is_floor(energy, point, stuck.modes)


def _is_floor(energy: Callable[[Points], Values], point: Array, modes: Array) -> bool:
    """Whether a point with too little curvature to tell is still the bottom of a well, like that of q⁴."""
    moves = np.concatenate([modes.T, -modes.T])
    near, far = (energy(point + length * moves) - energy(point[None]) for length in (_TRUST / 5, _TRUST))
    return bool((near > 0).all() and np.isfinite(far).all() and (far > 20 * near).all())


def find_minimum(source: Source, start: Array) -> Array:
    title = source.potential.title
    if not np.isfinite(source(start[None])[0]):
        raise PotentialError(f"{title} has no finite energy at its geometry, {show(source.coordinates, start)}.")
    point, found = descend(source, start)
    if not found and source.coordinates.periods.all():
        # Rotors are bound even where the potential is flat.
        return source.fold(point[None])[0]
    if not found and len(source.coordinates.bends) == 0 and (np.abs(point - source.coordinates.limits) < 0.05).any():
        raise PotentialError(
            f"The way down from the geometry of {title} ends at {show(source.coordinates, point)}, where the "
            "coordinates are singular. Leave the choice of coordinates to vibspec, and freeze none."
        )
    if not found:
        raise NoMinimumError(
            f"{title} has no minimum near its geometry: the surface is unbound or flat. The search went from "
            f"{show(source.coordinates, start)} to {show(source.coordinates, point)}. "
            "Check the geometry and the length unit."
        )
    return source.fold(point[None])[0]


def cartesian_minimum(energy: Callable[[Array], Values], positions: Array, title: str) -> Array:
    """The nearest minimum, by moves of the atoms that neither turn nor shift the molecule."""
    if is_straight(positions):
        positions = positions + 0.03 * np.random.default_rng(0).standard_normal(positions.shape)
    moves = internal_moves(positions)
    point, found = descend(lambda points: energy(positions + np.tensordot(points, moves, 1)), np.zeros(len(moves)))
    if not found:
        raise NoMinimumError(
            f"{title} has no minimum near its geometry: the surface is unbound or flat. "
            "Check the geometry and the length unit."
        )
    return positions + np.tensordot(point, moves, 1)
