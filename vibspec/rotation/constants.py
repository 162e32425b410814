"""Rotational constants from the levels of J = 1 and 2."""

from collections.abc import Sequence

import numpy as np

from vibspec.results.records import RotationalLevel
from vibspec.rotation.harmonics import generators
from vibspec.support.arrays import Values

Constants = tuple[float | None, float, float]


def constants_of(origin: float, levels: Sequence[RotationalLevel]) -> Constants | None:
    """A, B and C for the levels of one parent. J = 2 takes the quartic distortion out of those of J = 1."""
    first, second = (np.sort([level.energy - origin for level in levels if j == level.J]) for j in (1, 2))
    if levels and levels[0].l == 0 and len(first) == 1:
        b = float(first[0] * 3 / 4 - second[0] / 12 if len(second) else first[0] / 2)
        return None, b, b
    if len(first) != 3 or any(level.weight < 0.5 for level in levels):
        return None
    found = np.pad(first.sum() / 2 - first, (0, 4))
    for _ in range(4 * (len(second) == 5)):
        slopes = np.array([_watson(found + 1e-7 * step) - _watson(found) for step in np.eye(7)]).T / 1e-7
        found += np.linalg.lstsq(slopes, np.concatenate([first, second]) - _watson(found), rcond=1e-3)[0]
    c, b, a = np.sort(found[:3]).tolist()
    return a, b, c


def _watson(constants: Values) -> Values:
    """The levels of Watson's A reduction about a, without δ_K, which so few levels cannot tell from B − C."""
    a, b, c, total, mixed, axial, skew = constants
    levels = []
    for j in (1, 2):
        (x, y, z), n = (turn.T @ turn for turn in generators(j)), j * (j + 1)
        quartic = total * n**2 * np.eye(2 * j + 1) + mixed * n * z + axial * z @ z + 2 * skew * n * (x - y)
        levels.append(np.linalg.eigvalsh(a * z + b * x + c * y - quartic))
    return np.concatenate(levels)
