"""A small molecule's overtones and combinations as levels, in place of their estimates."""

from attrs import evolve

from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.executors import Resources
from vibspec.results import Level, Spectrum, Stick
from vibspec.series.calculation import SeriesCalculation
from vibspec.support.attempts import trying
from vibspec.support.progress import out_of_time
from vibspec.vci.requests import Request

# Beyond four atoms, the levels below the first overtone of a stretch number thousands.
_MOST_MODES = 6
# In cm⁻¹: the tolerance of these levels, and how far one may lie from its estimate.
_TOLERANCE, _MARGIN = 25.0, 150.0
# In km/mol.
_BRIGHT = 0.02


def with_overtones(spectrum: Spectrum, calculation: SeriesCalculation, resources: Resources) -> Spectrum:
    """All levels up to the highest bright estimate are solved, so Darling–Dennison resonances are among them.

    An estimate stays if no level of its name has met the tolerance.
    """
    estimates = [each for each in spectrum.whole_spectrum if each.estimate and (each.intensity or 0) > _BRIGHT]
    plain = not (calculation.motions or calculation.equilibrium.vibrations.group.straight)
    if not (estimates and plain) or len(calculation.modes) > _MOST_MODES or out_of_time():
        return spectrum
    with trying("overtones as levels", InputError, PotentialError, OutOfTime):
        top = max(each.wavenumber for each in estimates) + _MARGIN
        levels = calculation.on_first_fit(
            Request(fundamentals=False, up_to=top, tolerance=_TOLERANCE), resources
        ).levels
        solid = {each.label for each in spectrum.whole_spectrum if not each.estimate}
        taken = solid | {row.mode for row in spectrum.fundamentals} | {each.assignment for each in spectrum.levels}
        fresh = [each for each in levels if each.assignment and each.assignment not in taken and each.converged]
        named, bright = {each.assignment for each in fresh}, [e for e in fresh if (e.intensity or 0) > _BRIGHT]
        kept = [each for each in spectrum.whole_spectrum if not (each.estimate and each.label in named)]
        return evolve(
            spectrum,
            levels=tuple(sorted([*spectrum.levels, *bright], key=lambda each: each.energy)),
            whole_spectrum=tuple(sorted([*kept, *map(_stick, bright)], key=lambda each: each.wavenumber)),
        )
    return spectrum


def _stick(level: Level) -> Stick:
    observed = level.intensity, level.raman_activity, level.depolarisation
    return Stick(level.energy, level.assignment or "", *observed, error=level.error)
