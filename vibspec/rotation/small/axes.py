"""One-dimensional functions for the stretches and the bend of a molecule of two or three atoms."""

from itertools import product

import numpy as np
from attrs import frozen
from numpy.polynomial import legendre
from scipy.linalg import eigh

from vibspec.support.arrays import Array, Values
from vibspec.surfaces import Surface

# A walk takes steps of this many zero-point amplitudes.
_STRIDE = 0.3


def extent(surface: Surface, k: int, energy: float, action: float) -> tuple[float, float]:
    """How far a level reaches along a coordinate: until its tail has this WKB action, or a ridge hides a hole."""
    amplitudes, ends = np.linalg.norm(surface.modes, axis=1), []
    moves = (
        _STRIDE
        * amplitudes
        * np.array(list(product(*([0] if n == k else range(-2, 3) for n in range(surface.dimension)))))
    )
    low, high = surface.limits[:, k]
    for well, sense in product(surface.wells, (-1, 1)):
        point, height, total = well.copy(), 0.0, 0.0
        # A weakly bound level has a long tail, which a walk follows further as the action asked for rises.
        for _ in range(int(9 * action)):
            if not low < point[k] + sense * _STRIDE * amplitudes[k] < high:
                point[k] = point[k] if k not in surface.coordinates.bends else (low, high)[sense > 0]
                break
            trials = point + moves + sense * _STRIDE * amplitudes[k] * np.eye(len(point))[k]
            energies = surface.source.leniently(trials) - surface.floor
            ridge = energy < height > energies.min() and len(surface.wells) == 1
            if ridge or not -0.01 * energy < energies.min() < np.inf:
                break
            point, height = trials[energies.argmin()], float(energies.min())
            total += _STRIDE * amplitudes[k] * np.sqrt(2 * max(height - energy, 0) / surface.metric[k, k])
            if total > action:
                break
        ends.append(float(point[k]))
    return min(ends), max(ends)


@frozen(eq=False)
class Functions:
    """Eigenfunctions along one coordinate.

    Attributes
    ----------
    tables
        Their values and then their slopes at the nodes, each times the root of the node's weight.
    probed
        Their values at the probes.
    """

    energies: Values
    tables: Array
    probed: Array

    @classmethod
    def solved(cls, tables: Array, probed: Array, metric: Values, potential: Values) -> "Functions":
        values, slopes = tables
        hamiltonian = (slopes.T * metric) @ slopes / 2 + (values.T * potential) @ values
        energies, vectors = eigh(hamiltonian, values.T @ values)
        return cls(energies - energies[0], tables @ vectors, probed @ vectors)

    @classmethod
    def frozen(cls, probes: int) -> "Functions":
        """For a coordinate that the molecule lacks."""
        return cls(np.zeros(1), np.array([[[1.0]], [[0.0]]]), np.ones((probes, 1)))


def stretch_nodes(ends: tuple[float, float], count: int) -> Values:
    return np.linspace(*ends, count + 2)[1:-1]


def stretch(ends: tuple[float, float], probes: Values, metric: Values, potential: Values) -> Functions:
    """In sines that vanish at both ends, a few less than the nodes, so that the nodes integrate their slopes."""
    count = len(potential)
    waves = np.pi * np.arange(1, count - count // 8) / (ends[1] - ends[0])
    phases, norm = np.outer(stretch_nodes(ends, count) - ends[0], waves), np.sqrt(2 / (count + 1))
    tables = norm * np.array([np.sin(phases), waves * np.cos(phases)])
    return Functions.solved(tables, np.sin(np.outer(np.clip(probes, *ends) - ends[0], waves)), metric, potential)


def bend_nodes(ends: tuple[float, float], count: int) -> Values:
    """Gauss's, in the cosine."""
    return np.arccos(np.interp(legendre.leggauss(count)[0], [-1, 1], np.cos(ends)))


def bend(ends: tuple[float, float], k: int, probes: Values, metric: Values, potential: Values) -> Functions:
    """A state with K goes as sinᴷ at a straight angle, which is 1, sin or sin² times a polynomial in the cosine."""
    count, power = len(potential), k and 2 - k % 2
    degree, (first, last) = count - count // 6 - 3, np.cos(ends)

    def at(angles: Values) -> Array:
        x, sin, cos = (
            2 * (np.cos(angles) - first) / (last - first) - 1,
            np.sin(angles)[:, None],
            np.cos(angles)[:, None],
        )
        values = legendre.legvander(x, degree)
        slopes = values[:, :-1] @ legendre.legder(np.eye(degree + 1)) * -2 * sin / (last - first)
        return sin**power * np.array([values, slopes + power * cos / sin * values])

    tables = at(bend_nodes(ends, count)) * np.sqrt(legendre.leggauss(count)[1])[:, None]
    even = np.linalg.inv(np.linalg.qr(tables[0])[1])
    return Functions.solved(
        tables @ even, at(np.clip(probes, ends[0] + 1e-9, ends[1] - 1e-9))[0] @ even, metric, potential
    )
