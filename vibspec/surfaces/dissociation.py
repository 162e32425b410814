"""The energy at which a molecule comes apart."""

import numpy as np
from scipy.optimize import minimize

from vibspec.errors import PotentialError
from vibspec.support.arrays import Array, Values, matrix_power
from vibspec.surfaces.minimum import expand
from vibspec.surfaces.surface import Surface

# A bond is pulled to these multiples of its length. Nearer, a complex still attracts. Farther, few fits hold.
_LENGTHS = np.geomspace(1, 12, 25)
# The energy has levelled off when the last steps change it by less than this share, and no hump exceeds it by more.
_LEVEL = 2e-3


def threshold(surface: Surface, top: float) -> float:
    """The fragments' energy with their harmonic zero-point motion, or infinity if that is far above `top`.

    The bends of a complex turn into free rotations, so their zero-point energy helps to break it.
    """
    low, high = surface.limits
    lengths = np.flatnonzero((low == 0) & np.isinf(high)) if surface.atoms else ()
    return min((_channel(surface, int(k), top) for k in lengths), default=np.inf)


def _channel(surface: Surface, k: int, top: float) -> float:
    path = np.tile(surface.minimum, (len(_LENGTHS), 1))
    path[:, k] *= _LENGTHS
    energies = _energies(surface, path)
    end = energies[-1]
    if not 0 < end < 3 * top or np.ptp(energies[-3:]) > _LEVEL * end or energies.max() > (1 + _LEVEL) * end:
        return np.inf
    others = np.delete(np.arange(surface.dimension), k)
    if not len(others):
        return float(end)
    far, scales = path[-1], np.linalg.norm(surface.modes, axis=1)[others]
    # The metric is singular at a straight angle, which means nothing so far out.
    far[list(surface.coordinates.bends)] = np.pi / 2

    def moved(shifts: Array) -> Array:
        points = np.tile(far, (len(shifts), 1))
        points[:, others] += scales * shifts
        return points

    def energy(shifts: Array) -> Values:
        return np.minimum(_energies(surface, moved(shifts)), 1e3 * top)

    bounds = [(-2.0, 2.0)] * len(others)
    rest = minimize(lambda x: energy(x[None])[0], np.zeros(len(others)), bounds=bounds, method="L-BFGS-B")
    hessian = expand(energy, rest.x, np.full(len(others), 0.02))[2] / np.outer(scales, scales)
    root = matrix_power(surface.kinetic_terms(moved(rest.x[None]))[0][0][np.ix_(others, others)], 0.5)
    zero_point = np.sqrt(np.maximum(np.linalg.eigvalsh(root @ hessian @ root), 0)).sum() / 2
    return float(rest.fun + zero_point) if rest.fun > 0 else np.inf


def _energies(surface: Surface, points: Array) -> Values:
    """An SCF may fail so far out, which leaves the threshold unknown."""
    try:
        return surface.source.leniently(points) - surface.floor
    except PotentialError:
        return np.full(len(points), np.inf)
