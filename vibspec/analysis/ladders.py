"""The states of one normal mode alone, whose products give the levels their labels."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import eval_laguerre

from vibspec.analysis.modes import NormalModes
from vibspec.coordinates.valley import ValleyChart
from vibspec.errors import PotentialError
from vibspec.support.arrays import Array, Values
from vibspec.surfaces import Surface

Ladder = Callable[[Values], Array]
"""From values of a mode's coordinate to its normalised states there, a row for each number of quanta."""


def ladder(surface: Surface, modes: NormalModes, axis: int, highest: int, extent: tuple[float, float]) -> Ladder:
    """The states up to `highest` quanta, for a coordinate whose values lie within `extent`.

    They are those of the potential's own cut along the mode. A harmonic state would overlap most with the
    wrong member of an anharmonic progression, from about the fourth overtone up.
    """
    if modes.steps[axis] == 2:
        return partial(_radial, highest)
    if len(surface.wells) == 1 and highest:
        try:
            z, states = _cut(surface, modes.chart.inverse, np.zeros(surface.dimension), axis, highest, extent)
        except PotentialError:
            return partial(_harmonic, highest)
        return lambda at: np.array([np.interp(at, z, state, 0, 0) for state in states])
    return partial(_harmonic, highest)


def across_valley(surface: Surface, highest: int, chart: ValleyChart, axis: int, z: Values) -> Array:
    """The same for a normal coordinate beside a valley, in the deepest well."""
    start = chart.forward(surface.minimum[None])[0] * (np.arange(surface.dimension) == chart.normal)
    if chart.valley and chart.valley.kind == "bend":
        start[-1] = np.clip(start[-1], -0.9999, 0.9999)
    try:
        grid, states = _cut(surface, chart.inverse, start, axis, highest, (z[0], z[-1]))
    except PotentialError:
        return _harmonic(highest, z)
    return np.array([np.interp(z, grid, state, 0, 0) for state in states])


def _radial(highest: int, z: Values) -> Array:
    """The bend of a linear molecule, on one side of z = 0."""
    return eval_laguerre(np.arange(highest + 1)[:, None], z**2) * np.exp(-(z**2) / 2) * np.sqrt(2 * np.abs(z))


def _harmonic(highest: int, z: Values) -> Array:
    rows = [np.zeros_like(z), np.pi**-0.25 * np.exp(-(z**2) / 2)]
    for n in range(highest):
        rows.append(np.sqrt(2 / (n + 1)) * z * rows[-1] - np.sqrt(n / (n + 1)) * rows[-2])
    return np.array(rows[1:])


def _cut(
    surface: Surface,
    inverse: Callable[[Array], Array],
    start: Array,
    axis: int,
    highest: int,
    extent: tuple[float, float],
) -> tuple[Values, Array]:
    """−½ d/dz g d/dz + V, by finite differences."""
    z, step = np.linspace(*extent, 300 + 12 * highest, retstep=True)
    points = inverse(start + np.outer(z, np.eye(surface.dimension)[axis]))
    energies = np.full(len(z), np.inf)
    valid = ((points > surface.limits[0]) & (points < surface.limits[1])).all(axis=1)
    energies[valid] = surface.energy(points[valid])
    # Past a ridge the cut is held level, so that a hole has no states.
    middle = int(np.abs(z).argmin())
    energies[middle:] = np.maximum.accumulate(energies[middle:])
    energies[middle::-1] = np.maximum.accumulate(energies[middle::-1])
    kept = np.isfinite(energies)
    if kept.sum() < 3 * highest + 10:
        raise PotentialError("The cut is too short.")
    z, points = z[kept], points[kept]
    tangents = np.gradient(points, step, axis=0)
    masses = np.einsum("nk,nkl,nl->n", tangents, np.linalg.pinv(surface.kinetic_terms(points)[0]), tangents)
    springs = np.convolve(np.pad(1 / masses, 1, "edge"), [0.25, 0.25], "valid") / step**2
    diagonal = energies[kept] + springs[1:] + springs[:-1]
    return z, eigh_tridiagonal(diagonal, -springs[1:-1], select="i", select_range=(0, highest))[1].T / np.sqrt(step)
