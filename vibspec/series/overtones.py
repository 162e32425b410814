"""A small molecule's overtones and combinations as levels, in place of their estimates."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from attrs import evolve

from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.executors import Resources
from vibspec.results import Level, Spectrum, Stick
from vibspec.results.fundamentals import HIGH
from vibspec.series.calculation import SeriesCalculation
from vibspec.series.fitted import FittedSeries
from vibspec.support.arrays import Array
from vibspec.support.attempts import trying
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.support.progress import out_of_time
from vibspec.vci import SelectedCI, StateProblem
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.bands import NEAR
from vibspec.vci.modes import ModeSet, Tolerance
from vibspec.vci.names import CLEAR, main_part
from vibspec.vci.requests import Request
from vibspec.vci.states import StateSet

# All levels are solved if the harmonic ones number fewer than this. With 250 that would take minutes.
_FEW_LEVELS = 130
# Up to so many modes the brightest are followed one by one, and at most so many of them, in bases of at most this size.
_FOLLOWED, _BRIGHTEST, _MOST_FUNCTIONS = 9, 6, 5000
# In cm⁻¹: the tolerance of these levels, and how far one may lie from its estimate.
_TOLERANCE, _MARGIN = 25.0, 150.0
# In km/mol.
_BRIGHT = 0.02
# The functions that hold a stretch of three quanta.
_QUANTA = 12


def with_overtones(spectrum: Spectrum, calculation: SeriesCalculation, resources: Resources) -> Spectrum:
    """Darling–Dennison resonances are among them. An estimate stays if no level of its name has met the tolerance."""
    if not _estimates(spectrum) or calculation.motions or len(calculation.modes) > _FOLLOWED or out_of_time():
        return spectrum
    with trying("overtones as levels", PotentialError, OutOfTime):
        return _with_levels(spectrum, calculation, resources)
    return spectrum


def _with_levels(spectrum: Spectrum, calculation: SeriesCalculation, resources: Resources) -> Spectrum:
    expansion = calculation.expander.expand(calculation.first_pairs)
    series = FittedSeries(
        calculation, expansion, Tolerance(_TOLERANCE, _TOLERANCE), Request().width, for_fundamentals=True
    )
    top = max(each.wavenumber for each in _estimates(spectrum)) + _MARGIN
    few = lowest_harmonic_states(calculation.vibrations.frequencies, _FEW_LEVELS)[1][-1] > top
    if few and not calculation.equilibrium.vibrations.group.straight:
        with trying("all levels up to the overtones", InputError, PotentialError, OutOfTime):
            request = Request(fundamentals=False, up_to=top, tolerance=_TOLERANCE)
            spectrum = _joined(spectrum, series.solve(SelectedCI(), request, resources).spectrum.levels)
    problem = series.problem(Request(tolerance=_TOLERANCE, most=_MOST_FUNCTIONS), resources)
    if (starts := _starts(spectrum, calculation.modes)) and not out_of_time():
        with trying("the overtones one by one", PotentialError, OutOfTime):
            found = StateAnalysis(problem, SelectedCI().solve_from(problem, starts))
            spectrum = _joined(spectrum, found.carriers())
    sticks = [*spectrum.whole_spectrum, *_second_overtones(spectrum, problem)]
    return evolve(spectrum, whole_spectrum=tuple(sorted(sticks, key=lambda each: each.wavenumber)))


def _second_overtones(spectrum: Spectrum, problem: StateProblem) -> Iterator[Stick]:
    """For each high stretch that no other lies near. It is a Morse oscillator, whose first two levels give the third.

    The intensity is that of the mode alone, with the others in their ground states.
    """
    modes, rows = problem.modes, {row.mode: row for row in spectrum.fundamentals}
    alone = (np.abs(modes.frequencies[:, None] - modes.frequencies) < NEAR).sum(axis=1) == 1
    for unit in np.eye(len(modes), dtype=np.uint8)[alone & (modes.frequencies > HIGH)]:
        doubles = [each for each in spectrum.levels if each.assignment == modes.label(2 * unit)]
        if not doubles or not (first := rows[modes.label(unit)]).energy:
            continue
        second = max(doubles, key=lambda each: each.weight or 0)
        energy, error = 3 * (second.energy - first.energy), 3 * np.hypot(second.error or 0, first.error or 0)
        functions = np.arange(_QUANTA, dtype=np.uint8)[:, None] * unit
        energies, vectors = np.linalg.eigh(problem.hamiltonian.matrix(functions))
        ground, third = (
            StateSet.of(functions[[k]], functions, vectors.T[[k]], energies[[k]], np.zeros(1), np.zeros((1, 0)), 1.0)
            for k in (0, 3)
        )
        observed = problem.observables.observed(
            problem.observables.strengths(problem.moments(third, ground))[0], energy
        )
        yield Stick(energy, modes.label(3 * unit), **observed, estimate=True, error=float(error + _TOLERANCE))


def _estimates(spectrum: Spectrum) -> list[Stick]:
    bright = (each for each in spectrum.whole_spectrum if each.estimate and (each.intensity or 0) > _BRIGHT)
    return sorted(bright, key=lambda each: -(each.intensity or 0))


def _starts(spectrum: Spectrum, modes: ModeSet) -> list[Array]:
    """The brightest estimates, and the overtones of the high stretches.

    A degenerate mode's quanta make several levels, of which one start would find only some. They stay estimates.
    """
    unit = np.eye(len(modes), dtype=np.uint8)[np.bincount(modes.numbers)[modes.numbers] == 1]
    doubles = {modes.label(a + b): a + b for a, b in combinations_with_replacement(unit, 2)}
    wanted = [doubles[each.label] for each in _estimates(spectrum) if each.label in doubles][:_BRIGHTEST]
    wanted += list(2 * unit[unit @ modes.frequencies > HIGH])
    solved = {each.assignment for each in spectrum.levels}
    return [each[None] for label, each in {modes.label(each): each for each in wanted}.items() if label not in solved]


def _same_state(stick: Stick, level: Level) -> bool:
    """Two solutions may name an evenly mixed state after different parts of it."""
    names = {level.assignment, *(each.label for each in level.partners if each.weight > CLEAR)}
    near = abs(stick.wavenumber - level.energy) < 2 * (level.error or 0)
    return not stick.estimate and stick.label in names and near


def _is_listed(level: Level, sticks: Sequence[Stick], levels: Sequence[Level]) -> bool:
    return any(_same_state(each, level) for each in sticks) or any(_same_state(_stick(level), each) for each in levels)


def _joined(spectrum: Spectrum, levels: Sequence[Level]) -> Spectrum:
    """A level takes the place of its stick, be that an estimate or a fundamental's satellite. None is listed twice."""
    taken = {row.mode for row in spectrum.fundamentals} | {each.assignment for each in spectrum.levels}
    solved = [each for each in levels if main_part(each) not in {None, *taken} and each.converged]
    listed = [each for each in spectrum.whole_spectrum if each.label in taken]
    fresh = [level for level in solved if not _is_listed(level, listed, spectrum.levels)]
    bright = [each for each in fresh if (each.intensity or 0) > _BRIGHT]

    def replaced(stick: Stick) -> bool:
        rivals = solved if stick.estimate else fresh
        return any(stick.label == main_part(level) or _same_state(stick, level) for level in rivals)

    kept = [each for each in spectrum.whole_spectrum if not replaced(each)]
    return evolve(
        spectrum,
        levels=tuple(sorted([*spectrum.levels, *bright], key=lambda each: each.energy)),
        whole_spectrum=tuple(sorted([*kept, *map(_stick, bright)], key=lambda each: each.wavenumber)),
    )


def _stick(level: Level) -> Stick:
    observed = level.intensity, level.raman_activity, level.depolarisation
    return Stick(level.energy, main_part(level) or "", *observed, error=level.error)
