"""The curve that an instrument records."""

from collections.abc import Iterator

import numpy as np
from scipy import constants as physical

from vibspec import units
from vibspec.errors import InputError
from vibspec.results.contours import contours
from vibspec.results.fundamentals import Fundamental
from vibspec.results.partition import ROOM_TEMPERATURE
from vibspec.results.summary import Summary
from vibspec.support.arrays import Array, Values

# The points within the resolution, and the most that a curve may have.
_PER_WIDTH, _MOST_POINTS = 8, 2**20
# In cm⁻¹, the room beyond the last band, which holds a hydride's contour.
_MARGIN = 700.0
# Up to so many modes, each fundamental's contour has its own upper constants. In a heavier molecule they matter little.
_OWN_CONSTANTS = 6


def _in_wavenumbers(constants: tuple[float | None, ...]) -> tuple[float, ...]:
    found = tuple(each * 1e4 / physical.c for each in constants if each is not None)
    return found if len(found) == 3 else found[:1]


def _bands(spectrum: Summary) -> Iterator[tuple[float, float, Fundamental | None]]:
    """Each band's place and intensity, and the fundamental whose shape it has: its own, or the nearest bright one's."""
    for share, rows, sticks in spectrum.mixture:
        bright = [row for row in rows if row.energy and row.intensity and row.direction]
        for wavenumber, intensity, label in sticks:
            own = [row for row in bright if row.mode == label]
            lender = max(
                own or bright,
                key=lambda r: (r.intensity or 0) / (1 + abs((r.energy or 0) - wavenumber)) ** 2,
                default=None,
            )
            yield wavenumber, share * intensity, lender


def _rotational(spectrum: Summary, row: Fundamental, kt: float, step: float, size: int) -> Array:
    """The Fourier transform of this fundamental's contour."""
    assert spectrum.rotor
    ground = excited = _in_wavenumbers(spectrum.rotor.ground)
    if len(spectrum.rotor.alpha) == len(spectrum.fundamentals) <= _OWN_CONSTANTS and row in spectrum.fundamentals:
        alpha = _in_wavenumbers(spectrum.rotor.alpha[spectrum.fundamentals.index(row)])
        excited = tuple(np.subtract(ground, alpha).tolist())
    if min(*ground, *excited) <= 0:
        ground = excited = _in_wavenumbers(spectrum.rotor.equilibrium)
    reach = min(round(_MARGIN / step), size // 2 - 1)
    shape = np.array(row.direction) @ contours(ground, excited, kt, step, reach)
    return np.fft.rfft(np.roll(np.pad(shape / shape.sum(), (0, size - len(shape))), -reach))


def _hot(row: Fundamental, kt: float, times: Values) -> Array:
    """The transform of the hot bands: each lower mode has a geometric series of quanta, and each shifts the band."""
    found = np.ones(len(times), complex)
    for energy, shift in row.hot_bands:
        ratio = np.exp(-energy / kt)
        found *= (1 - ratio) / (1 - ratio * np.exp(-1j * shift * times))
    return found


def recorded_curve(
    spectrum: Summary, resolution: float | None = None, temperature: float | None = None, *, plain: bool = False
) -> tuple[Values, Values]:
    """Wavenumbers, and the absorption in km/mol per cm⁻¹.

    In a gas each band has its rotational contour and its hot bands, seen through a Gaussian slit whose full width is
    the `resolution`. In a solvent, or if it is `plain`, each is a Lorentzian of that width.
    """
    width, kelvin = resolution or spectrum.resolution or 20.0, temperature or spectrum.temperature or ROOM_TEMPERATURE
    if not (0 < width < np.inf and 0 < kelvin < np.inf):
        raise InputError("The resolution and the temperature must be above 0.")
    if not (bands := list(_bands(spectrum))):
        raise InputError(f"The result for {spectrum.title} has no intensities, so no curve. Add a dipole.")
    step, top = width / _PER_WIDTH, max(band[0] for band in bands) + _MARGIN + 3 * width
    if (size := 2 * round(top / step)) > _MOST_POINTS:
        raise InputError(f"A resolution of {width:g} cm⁻¹ is too fine for a curve. For single lines, use --J.")
    times, kt = 2 * np.pi * np.fft.rfftfreq(size, step), units.BOLTZMANN * kelvin
    gas = not (plain or spectrum.solvent) and spectrum.rotor is not None
    by_shape: dict[Fundamental | None, Array] = {}
    for wavenumber, intensity, row in bands:
        key = row if gas else None
        by_shape[key] = by_shape.get(key, 0.0) + intensity * np.exp(-1j * wavenumber * times)
    whole = np.zeros(len(times), complex)
    for row, part in by_shape.items():
        whole += part if row is None else part * _rotational(spectrum, row, kt, step, size) * _hot(row, kt, times)
    slit = np.exp(-((width * times) ** 2) / (16 * np.log(2))) if gas else np.exp(-width * times / 2)
    return step * np.arange(size // 2), np.maximum(np.fft.irfft(whole * slit, size)[: size // 2] / step, 0)
