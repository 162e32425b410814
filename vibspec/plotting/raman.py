"""Raman spectra as a spectrometer sees them."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve
from matplotlib.axes import Axes

from vibspec import units
from vibspec.errors import InputError
from vibspec.io.measured import Measured
from vibspec.plotting.axes import literal
from vibspec.plotting.spectra import plot_spectrum
from vibspec.results import Spectrum, Stick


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


def plot_raman(
    spectrum: Spectrum,
    *,
    laser: float = 532.0,
    temperature: float = 296.0,
    width: float = 20.0,
    span: tuple[float, float] | None = None,
    overlays: Sequence[Spectrum | Measured] = (),
    ax: Axes | None = None,
) -> Axes:
    """The Stokes bands, drawn as `plot_spectrum` draws the infrared."""

    def seen(each: Spectrum) -> Spectrum:
        sticks = (Stick(shift, label, height) for shift, height, label in stokes_intensities(each, laser, temperature))
        return evolve(each, whole_spectrum=tuple(sticks))

    others = [seen(each) if isinstance(each, Spectrum) else each for each in overlays]
    ax = plot_spectrum(seen(spectrum), width=width, span=span, overlays=others, ax=ax)
    title = f"{literal(spectrum.title)}, with a laser of {laser:g} nm at {temperature:g} K"
    ax.set(xlabel="Raman shift (cm⁻¹)", ylabel="relative intensity", title=title)
    return ax
