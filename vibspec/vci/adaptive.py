"""Perturbation theory first, and configuration interaction only for the modes whose bars need it."""

import numpy as np
from attrs import evolve, field, frozen

from vibspec.results.fundamentals import Fundamental
from vibspec.support.arrays import Array
from vibspec.support.attempts import left
from vibspec.support.progress import out_of_time
from vibspec.support.validators import counting
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.base import StateProblem, StateSolver
from vibspec.vci.polyads import Polyads
from vibspec.vci.selected import SelectedCI
from vibspec.vci.states import States


@frozen
class Adaptive(StateSolver):
    """The default for a large molecule.

    Parameters
    ----------
    most_modes
        Beyond so many, configuration interaction would take hours, and perturbation theory's long bars stand.
    most_functions
        The largest basis of one state, unless a tolerance was stated. More seldom shortens its bar.
    """

    most_modes: int = field(default=84, validator=counting)
    most_functions: int = field(default=30_000, validator=counting)

    def solve(self, problem: StateProblem) -> States:
        if not problem.request.fundamentals:
            return SelectedCI().solve(problem)
        first = Polyads().solve(problem)
        problem.offer(lambda: first)
        before = StateAnalysis(problem, first).fundamentals
        starts = _worth_more(problem, first, before)
        if not starts or len(problem.modes) > self.most_modes or out_of_time():
            return first
        if problem.hopeless and problem.hopeless(first):
            return first
        names = ", ".join(f"v{problem.modes.numbers[start.argmax()]}" for start in starts)
        left(f"perturbation theory for {names}", "Its bar is past the tolerance.")
        request = problem.request
        if not (request.tolerance or request.most):
            request = evolve(request, most=self.most_functions)
        second = SelectedCI().solve_from(evolve(problem, request=request, offer=lambda _: None, hopeless=None), starts)
        after = StateAnalysis(problem, second).fundamentals
        better = {
            each.mode: each for each in second.sets if (after[each.mode].error or 0) < (before[each.mode].error or 0)
        }
        sets = [better.get(each.mode, each) for each in first.sets]
        return States(first.ground, sets, second.history)


def _worth_more(problem: StateProblem, found: States, rows: dict[int, Fundamental]) -> list[Array]:
    """The starts of the modes that miss the tolerance, and would meet it without the solver's own bar."""
    starts = []
    for each in found.sets:
        row = rows[each.mode]
        rest = sum(
            part for cause, part in row.budget.items() if cause not in (each.cause, *problem.errors.beyond_reach)
        )
        if 0 < problem.tolerance(np.array(row.energy)) - rest < each.position_error:
            starts.append(each.start)
    return starts
