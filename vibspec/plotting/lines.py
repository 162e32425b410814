"""Bands with their rotational branches."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.signal import fftconvolve

from vibspec.errors import InputError
from vibspec.io.measured import Measured
from vibspec.plotting.axes import axes, literal, typeset
from vibspec.plotting.spectra import draw_measured
from vibspec.results.lines import intensities_at
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Values

# Fainter lines than this share of the strongest do not widen the range, and fainter bands get no label.
_SEEN, _LABELLED = 1e-3, 0.02
_MOST_POINTS = 400_000


def cross_section(
    spectrum: Spectrum, wavenumbers: Values, resolution: float, temperature: float | None = None
) -> Values:
    """In cm²/molecule on an even grid, with each line a Gaussian of this full width at half height."""
    lines, step = spectrum.lines, wavenumbers[1] - wavenumbers[0]
    strengths = intensities_at(lines, spectrum.rotational_levels, temperature) if temperature else lines["intensity"]
    margin = int(3 * resolution / step) + 2
    places = (lines["wavenumber"] - wavenumbers[0]) / step + margin
    size = len(wavenumbers) + 2 * margin
    inside = (places >= 0) & (places < size - 1)
    left, share = np.divmod(places[inside], 1)
    sticks = sum(
        np.bincount(left.astype(int) + k, strengths[inside] * w, size) for k, w in enumerate((1 - share, share))
    )
    shape = np.exp(-np.log(16) * (np.arange(-margin, margin + 1) * step / resolution) ** 2)
    return np.maximum(fftconvolve(sticks, shape / shape.sum() / step, "valid"), 0)


def plot_lines(
    spectrum: Spectrum,
    *,
    resolution: float = 1.0,
    temperature: float | None = None,
    span: tuple[float, float] | None = None,
    overlays: Sequence[Spectrum | Measured] = (),
    ax: Axes | None = None,
) -> Axes:
    """The absorption cross-section, with its bands labelled. A measured spectrum is scaled to its height."""
    computed = [spectrum, *(other for other in overlays if isinstance(other, Spectrum))]
    for each in computed:
        if not len(each.lines):
            raise InputError(f"The result for {each.title} has no lines. Run it with --J and a dipole.")
    if not 0 < resolution < np.inf or not 0 < (1 if temperature is None else temperature) < np.inf:
        raise InputError("The resolution and the temperature must be above 0.")
    seen = spectrum.lines["wavenumber"][spectrum.lines["intensity"] > _SEEN * spectrum.lines["intensity"].max()]
    low, high = span or (
        max(seen[0] - 0.03 * np.ptp(seen) - 5 * resolution, 0),
        seen[-1] + 0.03 * np.ptp(seen) + 5 * resolution,
    )
    if not -np.inf < low < high < np.inf or (count := int(6 * (high - low) / resolution) + 2) > _MOST_POINTS:
        raise InputError("A range must go from low to high, and span at most 60,000 times the resolution.")
    ax, grid = axes(ax), np.linspace(low, high, max(count, 500))
    curves = [cross_section(each, grid, resolution, temperature) for each in computed]
    for number, (each, curve) in enumerate(zip(computed, curves, strict=True)):
        ax.plot(grid, curve, f"C{number}", linewidth=0.6, label=literal(f"{each.title}, {' '.join(each.atoms)}"))
    top = float(np.max(curves)) or 1e-30
    for number, other in enumerate(other for other in overlays if isinstance(other, Measured)):
        draw_measured(ax, other, (low, high), top, f"C{len(computed) + number}")
    _label_bands(ax, spectrum, grid, curves[0])
    ax.set(xlim=(low, high), ylim=(0, 1.2 * top), xlabel="wavenumber (cm⁻¹)", ylabel="cross-section (cm²/molecule)")
    ax.set_title(
        f"{literal(spectrum.title)} at {temperature or spectrum.temperature:g} K, resolution {resolution:g} cm⁻¹"
    )
    if overlays:
        ax.legend(frameon=False)
    return ax


def _label_bands(ax: Axes, spectrum: Spectrum, grid: Values, curve: Values) -> None:
    levels, bands = spectrum.rotational_levels, defaultdict(list)
    lines = spectrum.lines[(spectrum.lines["wavenumber"] > grid[0]) & (spectrum.lines["wavenumber"] < grid[-1])]
    for wavenumber, _, intensity, upper, lower in lines[np.argsort(-lines["intensity"])[:5000]].tolist():
        if levels[lower].vibration == "ground" and (name := levels[upper].vibration):
            bands["rotation" if name == "ground" else name].append((wavenumber, intensity))
    totals, taken = {name: sum(each for _, each in own) for name, own in bands.items()}, list[float]()
    for name in sorted(totals, key=totals.__getitem__, reverse=True):
        centre, room = sum(x * y for x, y in bands[name]) / totals[name], 0.025 * np.ptp(grid)
        if totals[name] > _LABELLED * max(totals.values()) and all(abs(centre - x) > room for x in taken):
            taken.append(centre)
            height = curve[np.abs(grid - centre) < 1.5 * room].max()
            ax.annotate(typeset(name), (centre, height), (0, 4), textcoords="offset points", ha="center", va="bottom")
