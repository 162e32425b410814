"""Raman bands as a spectrometer sees them."""

import numpy as np
from attrs import evolve

from vibspec import units
from vibspec.errors import InputError
from vibspec.results.fundamentals import Stick
from vibspec.results.spectrum import Spectrum


def stokes_intensities(spectrum: Spectrum, laser: float, temperature: float) -> list[tuple[float, float, str]]:
    """S (ν₀ − ν)⁴ / ν / (1 − exp(−hcν/kT)) for a laser in nm, with the strongest as 100.

    The formula is that of Polavarapu, J. Phys. Chem. 94, 8106 (1990).
    """
    if not (0 < laser < np.inf and 0 < temperature < np.inf):
        raise InputError("The laser's wavelength and the temperature must be above 0.")
    sticks = [stick for stick in spectrum.raman_sticks if stick[0] < 1e7 / laser]
    if not sticks:
        raise InputError(f"The result for {spectrum.title} has no Raman bands. Add --raman or a [polarizability].")
    shifts, activities = np.array([stick[:2] for stick in sticks]).T
    heights = activities * (1e7 / laser - shifts) ** 4 / shifts / -np.expm1(-shifts / (units.BOLTZMANN * temperature))
    return [
        (shift, 100 * height / heights.max(), label) for (shift, _, label), height in zip(sticks, heights, strict=True)
    ]


def as_scattered(spectrum: Spectrum, laser: float = 532.0, temperature: float = 296.0) -> Spectrum:
    """With the Stokes bands in place of the infrared ones, and none of their contours."""
    sticks = (Stick(shift, label, height) for shift, height, label in stokes_intensities(spectrum, laser, temperature))
    return evolve(spectrum, whole_spectrum=tuple(sticks), conformers=(), rotor=None)
