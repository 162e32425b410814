"""Finding the minimum nearest to a rough geometry."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from vibspec.arrays import Array, Points, Values
from vibspec.errors import PotentialError
from vibspec.surfaces.source import Source, show

# The longest move in one iteration, in bohr, Å or radians. A longer one can leap a ridge into a hole.
_TRUST = 0.15
_ITERATIONS = 300
_STEP = 2e-3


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
    """Where the way down from `start` ends, and whether that is a minimum."""
    steps = np.full(len(start), step)

    @lru_cache(maxsize=4)
    def local(point: tuple[float, ...]) -> tuple[float, Array, Array]:
        return expand(energy, np.array(point), steps)

    point = start
    for _ in range(3):
        value, gradient, hessian = local(tuple(point))
        stiffness = np.abs(hessian).max()
        if not np.isfinite(value) or stiffness == 0:
            return point, False
        if np.abs(gradient).max() > 1e-10 * stiffness:
            point = minimize(
                lambda x, zero=value, unit=stiffness: (local(tuple(x))[0] - zero) / unit,
                point,
                jac=lambda x, unit=stiffness: local(tuple(x))[1] / unit,
                hess=lambda x, unit=stiffness: local(tuple(x))[2] / unit,
                method="trust-exact",
                options={
                    "initial_trust_radius": _TRUST / 2,
                    "max_trust_radius": _TRUST,
                    "maxiter": _ITERATIONS,
                    "gtol": 1e-10,
                },
            ).x
        _, gradient, hessian = local(tuple(point))
        curvatures, modes = np.linalg.eigh(hessian)
        if curvatures[0] > 1e-7 * max(curvatures[-1], 1e-2 * stiffness):
            newton = np.linalg.solve(hessian, gradient)
            if np.abs(newton).max() < step:
                return point - newton, True
        # A symmetric start can sit on a saddle with no slope at all, so step off it.
        point = point + 10 * step * modes[:, 0]
    return point, False


def find_minimum(source: Source, start: Array) -> Array:
    title = source.potential.title
    if not np.isfinite(source(start[None])[0]):
        raise PotentialError(f"{title} has no finite energy at its geometry, {show(source.coordinates, start)}.")
    point, found = descend(source, start)
    if not found:
        raise PotentialError(
            f"{title} has no minimum near its geometry: the surface is unbound or flat. The search went from "
            f"{show(source.coordinates, start)} to {show(source.coordinates, point)}. "
            "Check the geometry and the length unit."
        )
    return source.fold(point[None])[0]
