"""Stick and broadened spectra."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.integrate import trapezoid

from vibspec.errors import InputError
from vibspec.io.measured import Measured
from vibspec.plotting.axes import axes, literal, typeset
from vibspec.results.curves import recorded_curve
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Values

# Bands are labelled down to this share of the strongest, and no closer than this share of the axis.
_LABELLED, _APART = 0.025, 0.014
# Fainter bands than this do not widen the range.
_SEEN = 0.003


def broaden(spectrum: Spectrum, wavenumbers: Values, width: float) -> Values:
    """The bands as Lorentzians of this full width at half height, in km/mol per cm⁻¹."""
    total = np.zeros(len(wavenumbers))
    for centre, intensity, _ in spectrum.sticks:
        total += intensity * width / (2 * np.pi) / ((wavenumbers - centre) ** 2 + width**2 / 4)
    return total


def _drawn(spectrum: Spectrum, wavenumbers: Values, width: float) -> Values:
    """On the scale of the sticks, so that a lone Lorentzian meets its own. A gas has its rotational contours."""
    gas = spectrum.rotor is not None and not spectrum.solvent and width >= 1
    curve = np.interp(wavenumbers, *recorded_curve(spectrum, width)) if gas else broaden(spectrum, wavenumbers, width)
    return curve * np.pi * width / 2


def _name(spectrum: Spectrum, others: Sequence[Spectrum | Measured]) -> str:
    shared = any(other is not spectrum and other.title == spectrum.title for other in others)
    return literal(spectrum.title + (f", {' '.join(spectrum.atoms)}" if shared else ""))


def plot_spectrum(
    spectrum: Spectrum,
    *,
    width: float = 20.0,
    span: tuple[float, float] | None = None,
    overlays: Sequence[Spectrum | Measured] = (),
    ax: Axes | None = None,
) -> Axes:
    """Sticks in km/mol with their labels and, unless `width` is 0, a curve on which a lone band meets its stick.

    A measured spectrum has no absolute scale, so it is scaled to the area of the curve in view.
    """
    computed = [spectrum, *(other for other in overlays if isinstance(other, Spectrum))]
    for each in computed:
        if not each.sticks:
            raise InputError(f"The result for {each.title} has no intensities. Add a dipole, or plot its levels.")
    if not 0 <= width < np.inf or (span and not -np.inf < span[0] < span[1] < np.inf):
        raise InputError("The width must be 0 or more, and a range must go from low to high.")
    ax = axes(ax)
    centres = [centre for each in computed for centre, _, _ in each.sticks]
    strongest = max(intensity for each in computed for _, intensity, _ in each.sticks)
    seen = [centre for each in computed for centre, intensity, _ in each.sticks if intensity > _SEEN * strongest]
    margin = 0.05 * np.ptp(seen) + 5 * width + 10
    low, high = span or (max(min(seen) - margin, 0), max(seen) + margin)
    sticks = [stick for stick in spectrum.sticks if low <= stick[0] <= high]
    tallest = max((intensity for _, intensity, _ in sticks), default=1.0)
    grid = np.union1d(np.linspace(low, high, 3000), [centre for centre in centres if low < centre < high])
    curve = _drawn(spectrum, grid, width) if width else np.zeros(len(grid))
    estimates = {each.label for each in spectrum.whole_spectrum if each.estimate}
    heights = [tallest, curve.max()]
    layers: list[Spectrum | Measured] = [spectrum, *overlays]
    for number, layer in enumerate(layers):
        colour = f"C{number}"
        if isinstance(layer, Measured):
            heights.append(_height_for(layer, grid, curve) or tallest)
            draw_measured(ax, layer, (low, high), heights[-1], colour)
            continue
        x, y, _ = zip(*layer.sticks, strict=True)
        ax.vlines(x, 0, y, colour, linewidth=1.2, label=_name(layer, computed))
        if width:
            ax.plot(grid, _drawn(layer, grid, width), colour, linewidth=0.8, alpha=0.7)
    taken: list[float] = []
    for centre, intensity, label in sorted(sticks, key=lambda stick: -stick[1]):
        if label and intensity > _LABELLED * tallest and all(abs(centre - x) > _APART * (high - low) for x in taken):
            taken.append(centre)
            height = max(float(np.interp(centre, grid, curve)), intensity)
            ax.annotate(
                typeset(label.replace(" of conformer ", " #")) + (" (est.)" if label in estimates else ""),
                (centre, height),
                (0, 4),
                textcoords="offset points",
                rotation=90,
                ha="center",
                va="bottom",
            )
    top = max([*heights, *(y for each in computed for x, y, _ in each.sticks if low <= x <= high)])
    ax.set(xlim=(low, high), ylim=(0, 1.25 * top), xlabel="wavenumber (cm⁻¹)", ylabel="intensity (km/mol)")
    if overlays:
        ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1))
    else:
        ax.set_title(literal(spectrum.title) + (f" at {spectrum.temperature:g} K" if spectrum.temperature else ""))
    return ax


def _height_for(measured: Measured, grid: Values, curve: Values) -> float:
    """That of its tallest band, if it is to have the curve's area over the range that they share."""
    x, y = measured.wavenumbers, measured.absorption
    shown, covered = (x >= grid[0]) & (x <= grid[-1]), (grid >= x[0]) & (grid <= x[-1])
    area = 0.0 if measured.peaks or not shown.any() else trapezoid(np.maximum(y - np.median(y), 0)[shown], x[shown])
    return float(trapezoid(curve[covered], grid[covered]) / area * y[shown].max()) if area else 0.0


def draw_measured(ax: Axes, measured: Measured, span: tuple[float, float], height: float, colour: str) -> None:
    shown = (measured.wavenumbers >= span[0]) & (measured.wavenumbers <= span[1])
    if not shown.any() or measured.absorption[shown].max() <= 0:
        raise InputError(f"{measured.title} has no absorption between {span[0]:.0f} and {span[1]:.0f} cm⁻¹.")
    x, y = measured.wavenumbers[shown], measured.absorption[shown] * height / measured.absorption[shown].max()
    label = f"{literal(measured.title).lstrip('_')} (scaled)"
    if measured.peaks:
        ax.vlines(x, 0, y, colour, linewidth=1, linestyles="dashed", label=label)
    else:
        ax.plot(x, y, colour, linewidth=0.8, label=label, zorder=1)
