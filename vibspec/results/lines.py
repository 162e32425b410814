"""Lists of lines, and what a temperature does to them."""

from collections.abc import Sequence

import numpy as np
from scipy import constants

from vibspec import units
from vibspec.results.records import RotationalLevel
from vibspec.support.arrays import Array, Values

LINE = np.dtype([("wavenumber", "f8"), ("einstein_a", "f8"), ("intensity", "f8"), ("upper", "i8"), ("lower", "i8")])
"""In cm⁻¹, s⁻¹ and cm/molecule, and two places among the rotational levels."""
SHORT = 1e-3
"""A partition function that lacks more than this share is given with a warning."""


def no_lines() -> Array:
    return np.empty(0, LINE)


def partition_function(levels: Sequence[RotationalLevel], temperature: float) -> float:
    """With the whole weight of the nuclear spins, and energies from the ground state of J = 0."""
    energies, weights = np.array([(level.energy, (level.spin_weight or 0) * (2 * level.J + 1)) for level in levels]).T
    return float(weights @ np.exp(-energies / (units.BOLTZMANN * temperature)))


def reaches_far_enough(levels: Sequence[RotationalLevel], temperature: float) -> bool:
    """Whether the J beyond these would add less than `SHORT` to the partition function."""
    highest = max(level.J for level in levels)
    sums = [
        partition_function(own, temperature) for j in range(highest + 1) if (own := [e for e in levels if j == e.J])
    ]
    # Odd and even J may differ in their weights, so the tail is judged from pairs.
    ratio = sum(sums[-2:]) / max(sum(sums[-4:-2]), 1e-300)
    return ratio < 1 and sum(sums[-2:]) * ratio / (1 - ratio) <= SHORT * sum(sums)


def intensities(lines: Array, energies: Values, weights: Values, temperature: float) -> Values:
    """In cm/molecule, times the partition function. `weights` are the levels' whole degeneracies."""
    wavenumbers, heat = lines["wavenumber"], units.BOLTZMANN * temperature
    emission = weights[lines["upper"]] * lines["einstein_a"] / (800 * np.pi * constants.c * wavenumbers**2)
    return emission * np.exp(-energies[lines["lower"]] / heat) * -np.expm1(-wavenumbers / heat)


def whole_weights(levels: Sequence[RotationalLevel]) -> Values:
    """Of each level's degenerate set, with the nuclear spins and 2J + 1."""
    return np.array([(level.spin_weight or 0) * level.degeneracy * (2 * level.J + 1) for level in levels])


def intensities_at(lines: Array, levels: Sequence[RotationalLevel], temperature: float) -> Values:
    """The lines' intensities at any temperature."""
    energies = np.array([level.energy for level in levels])
    return intensities(lines, energies, whole_weights(levels), temperature) / partition_function(levels, temperature)


def leaders(levels: Sequence[RotationalLevel]) -> Array:
    """For each level, in rising order, the place of the first member of its degenerate set."""
    found, open_sets = np.arange(len(levels)), dict[tuple[object, ...], list[int]]()
    for place, level in enumerate(levels):
        members = open_sets.setdefault((level.J, level.irrep, level.spin_weight, level.degeneracy), [])
        members.append(place)
        found[place] = members[0]
        if len(members) == level.degeneracy:
            members.clear()
    return found
