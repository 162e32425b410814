"""The thermochemistry of an ideal gas, from a partition model.

Fundamentals take the place of harmonic frequencies (Truhlar and Isaacson, J. Chem. Phys. 94, 357, 1991). Each rotor's
ladder takes the place of its harmonic one (Pitzer and Gwinn, J. Chem. Phys. 10, 428, 1942).
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from attrs import evolve
from scipy import constants
from scipy.linalg import eigvals_banded
from scipy.special import logsumexp

from vibspec import units
from vibspec.errors import InputError
from vibspec.results.sample import HinderedRotor, PartitionModel, StateFunctions, Thermochemistry
from vibspec.support.arrays import Values

ROOM_TEMPERATURE = 298.15
HOTTEST = 6000.0
"""In kelvin. A rotor's ladder ends at about six times this."""
_KILOJOULES = 1 / units.ENERGY["kJ/mol"]
# In cm⁻¹, how far a rotor's ladder goes above its walls.
_LADDER = 25_000.0
# The share of a rotor's effect that is in the bar, for its coupling to the rest: if it was scanned, and if it was not.
_OF_SCAN, _OF_COSINE = 0.25, 0.6
# In J/(mol K), what the coupling of rotation and vibration leaves in S and Cp even when no mode is excited.
_FLOOR = 0.05


@lru_cache(maxsize=64)
def ladder(rotor: HinderedRotor) -> Values:
    """Its levels from the lowest, in a basis of plane waves."""
    harmonics = np.fft.rfft(rotor.potential) / len(rotor.potential)
    harmonics[-1] /= 2
    highest = round(np.sqrt((max(rotor.potential) + _LADDER) / rotor.constant)) + len(harmonics)
    bands = np.outer(harmonics, np.ones(2 * highest + 1))
    bands[0] += rotor.constant * np.arange(-highest, highest + 1) ** 2
    levels = eigvals_banded(bands, lower=True)
    return levels - levels[0]


def log_oscillators(frequencies: Values | tuple[float, ...], kt: float) -> float:
    return float(-np.log1p(-np.exp(-np.asarray(frequencies) / kt)).sum())


def log_rigid_rotor(rotational: tuple[float, ...], kt: float) -> float:
    """The classical value, with no symmetry number."""
    return float(np.log(kt / rotational[0] if len(rotational) == 1 else np.sqrt(np.pi * kt**3 / np.prod(rotational))))


def _log_translation(mass: float, kt: float) -> float:
    joules = constants.k * kt / units.BOLTZMANN
    density = (2 * np.pi * mass * constants.atomic_mass * joules / constants.h**2) ** 1.5
    return float(np.log(density * joules / constants.bar))


def _log_harmonic(model: PartitionModel, kt: float) -> float:
    whole = _log_translation(model.mass, kt) + log_rigid_rotor(model.constants, kt) + np.log(model.harmonic_weight)
    return float(whole + log_oscillators(model.harmonic, kt) - sum(model.harmonic) / 2 / kt)


def _log_turning(rotor: HinderedRotor, kt: float) -> float:
    return float(logsumexp(-ladder(rotor) / kt)) - log_oscillators((rotor.frequency,), kt)


def _log_coupling(model: PartitionModel, kt: float) -> float:
    """A soft mode of several rotors softens each one's frequency, but is only one mode. So each ladder would take too
    much away, once heat carries the rotors past their harmonic wells.

    The switch is the share of a well's width that its harmonic density fills.
    """
    held = []
    for rotor in model.rotors:
        potential, curvature = np.array(rotor.potential), rotor.frequency**2 / (2 * rotor.constant)
        wells = max(int(((potential < np.roll(potential, 1)) & (potential <= np.roll(potential, -1))).sum()), 1)
        held.append(np.tanh(np.sqrt(2 * np.pi * curvature / kt) / wells))
    return float(model.coupling * (1 - np.mean(held))) if held else 0.0


def _log_anharmonic(model: PartitionModel, kt: float) -> float:
    """With the first quantum correction to rotation, of Stripp and Kirkwood, J. Chem. Phys. 19, 1131 (1951)."""
    each = np.array(model.constants)
    quantum = each[0] / 3 if len(each) == 1 else (2 * each.sum() - (each.prod() / each**2).sum()) / 12
    rotation = log_rigid_rotor(model.constants, kt) + quantum / kt + model.stretching * kt
    vibration = log_oscillators(model.frequencies, kt) + sum(_log_turning(rotor, kt) for rotor in model.rotors)
    vibration += _log_coupling(model, kt)
    whole = _log_translation(model.mass, kt) + rotation + np.log(model.weight)
    return float(whole + vibration - model.zero_point_energy / kt)


def _functions(log_q: Callable[[float], float], temperature: float) -> Values:
    """S, Cp, H and G. With the volume kT/p in Q, G is −RT ln Q, and the rest are its derivatives in ln T."""
    step, gas = 2e-3, constants.R
    down, middle, up = (log_q(units.BOLTZMANN * temperature * np.exp(k * step)) for k in (-1, 0, 1))
    slope, curvature = (up - down) / (2 * step), (up + down - 2 * middle) / step**2
    return gas * np.array([middle + slope, slope + curvature, temperature * slope / 1e3, -temperature * middle / 1e3])


def _bars(model: PartitionModel, temperature: float) -> Values:
    """The levels' own bars, the coupling of the rotors, and the overtones' anharmonicity, which is left out.

    That last is taken to be as large as the effect of the fundamentals' shifts.
    """

    def effect(frequencies: Values | tuple[float, ...]) -> Values:
        def log_q(kt: float) -> float:
            return log_oscillators(frequencies, kt) - log_oscillators(model.frequencies, kt)

        return _functions(log_q, temperature)

    zero_point = model.zero_point_error * _KILOJOULES
    parts = [effect(np.add(model.frequencies, model.errors)), effect(model.harmonic), [0, 0, zero_point, zero_point]]
    parts.append(_FLOOR * np.array([1, 1, temperature / 1e3, temperature / 1e3]))
    parts.append(_functions(lambda kt: model.stretching * kt, temperature))
    parts.append(_OF_SCAN * _functions(partial(_log_coupling, model), temperature))
    for rotor in model.rotors:
        share = _OF_SCAN if rotor.scanned else _OF_COSINE
        higher = evolve(rotor, potential=tuple((1 + share) * np.array(rotor.potential)))
        higher = evolve(higher, frequency=rotor.frequency * (1 + share) ** 0.5)
        own, other = (_functions(partial(_log_turning, each), temperature) for each in (rotor, higher))
        parts.append(np.abs(own - other) + share * np.abs(own) * [0, 1, 0, 0])
    return np.linalg.norm(np.array(parts), axis=0)


def thermochemistry(model: PartitionModel, temperature: float) -> Thermochemistry:
    """The state functions with their bars, and the harmonic ones of a rigid rotor beside them."""
    if not 0 < temperature <= HOTTEST:
        raise InputError(f"Thermochemistry is for temperatures above 0 and up to {HOTTEST:g} K, not {temperature:g}.")
    own, harmonic = (_functions(partial(each, model), temperature) for each in (_log_anharmonic, _log_harmonic))
    values: list[Any] = [
        *own.tolist(),
        temperature,
        *_bars(model, temperature).tolist(),
        StateFunctions(*harmonic.tolist()),
    ]
    return Thermochemistry(*values)
