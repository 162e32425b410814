"""The result of a calculation that follows states."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from attrs import evolve

from vibspec.errors import PluginError
from vibspec.results.fundamentals import Fundamental
from vibspec.results.records import Mode
from vibspec.results.spectrum import Spectrum, versions
from vibspec.support.notes import Kind, Note
from vibspec.support.progress import offer
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.base import StateProblem, StateSolver
from vibspec.vci.modes import ModeSet
from vibspec.vci.states import States


def solve_states(
    solver: StateSolver, problem: StateProblem, result: Callable[[StateAnalysis], Spectrum]
) -> StateAnalysis:
    """While the solver works, the `result` so far is on offer."""
    offering = evolve(problem, offer=lambda states: offer(lambda: result(StateAnalysis(problem, states()))))
    states = solver.solve(offering)
    if not isinstance(states, States) or len(states.sets) != len(problem.starts):
        raise PluginError(f"{type(solver).__name__} must return States, with a set for each of the problem's starts.")
    return StateAnalysis(problem, states)


def spectrum_of(
    title: str, found: StateAnalysis, modes: ModeSet, rows: Sequence[Fundamental], notes: Sequence[str], **rest: Any
) -> Spectrum:
    """`modes` has all of the molecule's, whether or not they were followed."""
    request, tolerance = found.problem.request, found.problem.tolerance
    missed = list(dict.fromkeys(row.mode for row in rows if not row.converged))
    count = sum(not level.converged for level in found.levels)
    notes = [*notes, *found.notes]
    if not request.tolerance:
        surface = " on a fitted or corrected surface" if tolerance.finer else ""
        wording = f"The tolerance is {tolerance}, the default for such a molecule{surface}. --tolerance sets another."
        notes.append(Note(Kind.DEFAULT_TOLERANCE, wording))
    if missed or count:
        notes.append(
            Note(Kind.MISSED_TOLERANCE, f"The tolerance is missed on {', '.join(missed) or f'{count} of the levels'}.")
        )
    listed = [
        Mode(f"v{modes.numbers[k]}", float(modes.frequencies[k]), modes.species[k] or modes.blocks[modes.parities[k]])
        for k in np.argsort(modes.numbers, kind="stable")
    ]
    return Spectrum(
        "cm-1",
        found.zero_point[0],
        found.basis_size,
        0,
        found.levels,
        title=title,
        tolerance=tolerance.above,
        modes=tuple(listed),
        history=found.states.history,
        notes=tuple(notes),
        versions=versions(),
        recipe="series",
        fundamentals=tuple(sorted(rows, key=lambda row: row.harmonic)),
        resolution=request.width if rows else None,
        **rest,
    )
