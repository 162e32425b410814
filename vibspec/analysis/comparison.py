"""Which of several computed spectra a measured one is, and which band each of its peaks is."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from attrs import asdict, frozen
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d, minimum_filter1d
from scipy.optimize import nnls

from vibspec.errors import InputError
from vibspec.io.measured import Measured
from vibspec.results import Spectrum, Stick
from vibspec.results.curves import recorded_curve
from vibspec.results.fundamentals import HIGH
from vibspec.results.raman import as_scattered
from vibspec.support.arrays import Array, Values

# In cm⁻¹: the step of the comparison, the narrowest dip that counts as baseline, and the least blur.
_STEP, _BASELINE, _LEAST_BLUR = 2.0, 400.0, 8.0
# In cm⁻¹, the error that is allowed a method that has not been calibrated.
_UNKNOWN = 60.0
# Most of a method's error is common to its bands, and a shift takes it out. This share of it is left as a blur.
_BLUR = 0.15
# The fingerprint region's weight in the score. The stretches of hydrogen are alike in most isomers.
_FINGERPRINT = 0.8
# A score below the first fits nothing. A clear lead is the second, and the third for each cm⁻¹ of the method's error.
_POOR, _CLEAR, _CLEAR_PER_ERROR = 0.5, 0.03, 0.0012
# A peak stands out by this share of the tallest, and a band that explains it has this share of the strongest.
_PROMINENT, _BRIGHT = 0.03, 0.003


@frozen
class Candidate:
    """`score` is a correlation, up to 1. `scales` are the factors on the wavenumbers below and above 2,000 cm⁻¹."""

    result: str
    score: float
    scales: tuple[float, float]
    fraction: float | None = None


@frozen
class Peak:
    """A measured peak, with the best candidate's band. One that is left over has none."""

    wavenumber: float
    height: float
    assignment: str | None = None
    description: str | None = None
    computed: float | None = None


@frozen
class Comparison:
    """The candidates, best first. `verdict` is 'clear', 'unclear' or 'no fit'."""

    ranking: tuple[Candidate, ...]
    peaks: tuple[Peak, ...]
    verdict: str
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def _allowed(spectrum: Spectrum, *, high: bool) -> float:
    errors = [row.method_error or _UNKNOWN for row in spectrum.fundamentals if (row.harmonic > HIGH) == high]
    return float(np.median(errors)) if errors else _UNKNOWN


def _correlation(first: Values, second: Values) -> float:
    """Of the square roots, so that a saturated or a very strong band does not decide alone."""
    first, second = (np.sqrt(np.maximum(each, 0)) for each in (first, second))
    return float(np.corrcoef(first, second)[0, 1]) if first.std() and second.std() else 0.0


@frozen(slots=False, eq=False)
class _Experiment:
    measured: Measured

    @cached_property
    def grid(self) -> Values:
        x, margin = self.measured.wavenumbers, 100.0 * self.measured.peaks
        low, high = max(x[0] - margin, 100.0), min(x[-1] + margin, 12_000.0)
        if high - low < 20 * _STEP:
            raise InputError(f"{self.measured.title} covers too little of the range from 100 to 12,000 cm⁻¹.")
        return np.arange(low, high, _STEP)

    @cached_property
    def signal(self) -> Values:
        """The mean over each step, less the baseline."""
        x, y = self.measured.wavenumbers, self.measured.absorption
        edges = np.append(self.grid, self.grid[-1] + _STEP) - _STEP / 2
        if self.measured.peaks:
            return np.histogram(x, edges, weights=y)[0]
        means = np.diff(np.interp(edges.clip(x[0], x[-1]), x, cumulative_trapezoid(y, x, initial=0)))
        means /= np.maximum(np.diff(edges.clip(x[0], x[-1])), 1e-9)
        floor = minimum_filter1d(gaussian_filter1d(means, _LEAST_BLUR / _STEP), round(_BASELINE / _STEP))
        return means - gaussian_filter1d(floor, _BASELINE / _STEP / 6)

    def fitted(self, name: str, spectrum: Spectrum, blurs: tuple[float, ...]) -> tuple[Candidate, Array]:
        """With the computed and the measured curve as they were compared. Each region takes its best shift."""
        (x, y), scores, scales, curves = recorded_curve(spectrum, _LEAST_BLUR), [], [], np.zeros((2, len(self.grid)))
        for high, blur in zip((False, True), blurs, strict=True):
            inside, allowed = (self.grid > HIGH) == high, _allowed(spectrum, high=high)
            trials = 1 + np.linspace(-1, 1, 41) * allowed / (3000 if high else 1200)
            shifted = [gaussian_filter1d(np.interp(self.grid / s, x, y), blur / _STEP)[inside] for s in trials]
            seen = gaussian_filter1d(self.signal, blur / _STEP)[inside]
            found = [_correlation(each, seen) if len(seen) > 10 else 0.0 for each in shifted]
            # Of equal fits, the one with the smaller shift is taken.
            best = int(np.argmax(np.array(found) - 0.02 * np.linspace(-1, 1, 41) ** 2))
            curves[:, inside] = shifted[best], seen
            scales.append(float(trials[best]))
            scores.append((found[best], (1 - _FINGERPRINT if high else _FINGERPRINT) * inside.mean()))
        values, weights = zip(*scores, strict=True)
        return Candidate(name, float(np.average(values, weights=weights)), (scales[0], scales[1])), curves

    def peaks(self, spectrum: Spectrum, scales: tuple[float, float]) -> list[Peak]:
        # This takes a third of a second to import.
        from scipy.signal import find_peaks

        smooth = gaussian_filter1d(self.signal, _LEAST_BLUR / _STEP)
        strongest, rows = max(stick[1] for stick in spectrum.sticks), {row.mode: row for row in spectrum.fundamentals}
        sticks, found = (
            [Stick(at, label, size) for at, size, label in spectrum.sticks if size > _BRIGHT * strongest],
            [],
        )
        for k in find_peaks(smooth, prominence=_PROMINENT * smooth.max())[0]:
            at, high = float(self.grid[k]), bool(self.grid[k] > HIGH)
            reach = _allowed(spectrum, high=high) + 2 * _LEAST_BLUR
            gaps = np.array([each.wavenumber * scales[high] - at for each in sticks]) / reach
            likely = np.array([each.intensity or 0 for each in sticks]) * np.exp(-4 * gaps**2) * (np.abs(gaps) < 1)
            band = sticks[int(likely.argmax())]
            words = rows[band.label].description if band.label in rows else None
            named = (band.label, words, band.wavenumber) if likely.any() else (None, None, None)
            found.append(Peak(at, float(smooth[k] / smooth.max()), *named))
        return found


def compare(
    measured: Measured, candidates: Mapping[str, Spectrum], *, raman: bool = False, mixture: bool = False
) -> Comparison:
    """Rank the candidates. With `mixture`, each also gets the mole fraction that fits best."""
    spectra = {name: as_scattered(each) if raman else each for name, each in candidates.items()}
    if not spectra:
        raise InputError("Give at least one result to compare with.")
    experiment = _Experiment(measured)
    if not experiment.signal.max() > 0:
        raise InputError(f"{measured.title} has no band above its baseline.")
    # All are blurred alike, since a wider blur would raise any score.
    errors = [max(_allowed(each, high=high) for each in spectra.values()) for high in (False, True)]
    blurs = tuple(float(np.hypot(_LEAST_BLUR, _BLUR * each)) for each in errors)
    fits = sorted((experiment.fitted(*each, blurs) for each in spectra.items()), key=lambda fit: -fit[0].score)
    ranking, best = [fit[0] for fit in fits], fits[0][0]
    verdict, notes = "clear", []
    if best.score < _POOR:
        verdict, notes = "no fit", ["No candidate fits. The sample may be another molecule, or a mixture."]
    elif len(ranking) > 1 and best.score - ranking[1].score < _CLEAR + _CLEAR_PER_ERROR * errors[0]:
        verdict, notes = "unclear", [f"{best.result} is not clearly better than {ranking[1].result}."]
    if mixture:
        seen = fits[0][1][1]
        weights = 1 / np.sqrt(np.maximum(seen, 0) + 0.05 * seen.max())
        amounts = nnls(np.array([fit[1][0] * weights for fit in fits]).T, seen * weights)[0]
        shares = amounts / (amounts.sum() or 1)
        ranking = [Candidate(e.result, e.score, e.scales, float(s)) for e, s in zip(ranking, shares, strict=True)]
        notes.append(
            "The fractions are no better than the computed intensities, and need bands that are not saturated."
        )
    return Comparison(tuple(ranking), tuple(experiment.peaks(spectra[best.result], best.scales)), verdict, tuple(notes))
