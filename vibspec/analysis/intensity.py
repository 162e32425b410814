"""Infrared intensities."""

from collections.abc import Callable

import numpy as np
from attrs import evolve
from scipy.optimize import linear_sum_assignment

from vibspec import units
from vibspec.analysis.assignment import wavefunctions_of
from vibspec.analysis.properties import band_invariants
from vibspec.dipoles.quantities import DIPOLE
from vibspec.results.records import Band
from vibspec.results.spectrum import Spectrum
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array, Values

Dipole = Callable[[Array], Array]
"""From positions in Å, shape (n, atoms, 3), to vectors in debye in the same frame."""

# Bands weaker than this, in km/mol, are the rounding of a zero. Hot bands are listed down to the second.
_ZERO, _FAINT = 1e-13, 1e-6
_UNCOUNTED = 1e-3


def add_intensities(
    spectrum: Spectrum, dipole: Dipole, temperature: float | None = None, misfit: float = 0.0
) -> Spectrum:
    """The spectrum with the intensity of each band from the ground state, and of all bands at a temperature.

    An intensity's error is its change from a smaller basis on other points, and what the dipole's own `misfit` can
    do. That is the rms error of each component in debye, and no transition moment can be further off.
    """
    functions = wavefunctions_of(spectrum)
    energies = spectrum.energies
    strengths = _strengths(functions, dipole, slice(None) if temperature else slice(1))
    intensities = units.INTENSITY * energies * strengths[0]
    intensities[intensities < _ZERO] = 0
    errors = _errors(functions, dipole, energies, intensities)
    if misfit:
        unsure = units.INTENSITY * energies * 3 * misfit**2
        fitted = (unsure + 2 * np.sqrt(unsure * intensities)) * (intensities > 0)
        errors = [(error or 0.0) + float(each) for error, each in zip(errors, fitted, strict=True)]
    levels = tuple(
        evolve(level, intensity=float(intensities[k]), intensity_error=errors[k]) if k else level
        for k, level in enumerate(spectrum.levels)
    )
    if temperature is None:
        return evolve(spectrum, levels=levels)
    populations = np.exp(-energies / (units.BOLTZMANN * temperature))
    populations /= populations.sum()
    wavenumbers = energies - energies[:, None]
    # Stimulated emission takes back the upper level's share.
    thermal = units.INTENSITY * wavenumbers * strengths * (populations[:, None] - populations)
    pairs = np.argwhere(np.triu(thermal > _FAINT, 1)).tolist()
    bands = tuple(Band(i, j, float(wavenumbers[i, j]), float(thermal[i, j])) for i, j in pairs)
    notes = spectrum.notes
    if populations[-1] * len(energies) > _UNCOUNTED:
        notes += (f"At {temperature:g} K, levels above those computed are populated too, so hot bands are missing.",)
    return evolve(spectrum, levels=levels, temperature=temperature, bands=bands, notes=notes)


def _strengths(functions: Wavefunctions, dipole: Dipole, rows: slice) -> Array:
    """|⟨i|μ|j⟩|² in debye², with μ in the Eckart frame."""
    return band_invariants(functions, DIPOLE, dipole, rows)[..., 0]


def _errors(functions: Wavefunctions, dipole: Dipole, energies: Values, intensities: Values) -> list[float | None]:
    errors: list[float | None] = [None] * len(energies)
    if coarser := functions.coarser:
        strengths = _strengths(coarser, dipole, slice(1))[0]
        for block in np.unique(functions.states.blocks):
            new, old = (np.flatnonzero(each.states.blocks == block) for each in (functions, coarser))
            pairs = linear_sum_assignment((functions.states.energies[new, None] - coarser.states.energies[old]) ** 2)
            for k, partner in zip(new[pairs[0]], old[pairs[1]], strict=True):
                change = float(abs(units.INTENSITY * energies[k] * strengths[partner] - intensities[k]))
                errors[k] = change if change > _ZERO else 0.0
    return errors
