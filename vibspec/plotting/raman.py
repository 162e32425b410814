"""Raman spectra as a spectrometer sees them."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from vibspec.io.measured import Measured
from vibspec.plotting.axes import literal
from vibspec.plotting.spectra import plot_spectrum
from vibspec.results import Spectrum
from vibspec.results.raman import as_scattered, stokes_intensities

__all__ = ["plot_raman", "stokes_intensities"]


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

    others = [as_scattered(each, laser, temperature) if isinstance(each, Spectrum) else each for each in overlays]
    ax = plot_spectrum(as_scattered(spectrum, laser, temperature), width=width, span=span, overlays=others, ax=ax)
    title = f"{literal(spectrum.title)}, with a laser of {laser:g} nm at {temperature:g} K"
    ax.set(xlabel="Raman shift (cm⁻¹)", ylabel="relative intensity", title=title)
    return ax
