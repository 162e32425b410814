"""A triatomic whose third atom orbits a rigid pair, as the lithium of LiCN does.

No product basis follows such a valley all the way round. Rotor functions do, as they do for a weak complex.
"""

from contextlib import suppress
from typing import Any

from attrs import evolve, frozen

from vibspec.errors import SolverError, VibspecError
from vibspec.problems.complex_runs import ComplexRun
from vibspec.problems.complexes import WeakComplex, rigid_pair
from vibspec.problems.planning import Plan
from vibspec.problems.route import Problem, Route, Runner
from vibspec.results import Spectrum
from vibspec.support.attempts import left, trying
from vibspec.support.progress import out_of_time

# The potential is cut off at so many times the highest level, which no tail of a level reaches.
_CEILING = 4.0


@frozen(eq=False)
class OrbitRoute(Route):
    """The sparse engine first, whose result has wavefunctions, and rotor functions where that stalls."""

    problem: Problem
    recipe: Runner
    parts: WeakComplex

    @classmethod
    def of(cls, problem: Problem, recipe: Runner) -> "OrbitRoute | None":
        job, potential = problem.job, problem.potential
        if job.fundamentals or job.checkpoint or job.temperature or job.raman or potential.wells != "all":
            return None
        with suppress(VibspecError, ValueError, TypeError):
            if parts := rigid_pair(job, potential):
                return cls(problem, recipe, parts)
        return None

    @property
    def _grid(self) -> Route:
        return self.problem.on_grid(self.recipe)

    def solve(self) -> Spectrum:
        first = None
        with trying("the sparse engine", SolverError):
            first = self.problem.on_grid("sparse").solve()
        if first and (first.converged or out_of_time()):
            return first
        if first and not any(level.intensity for level in first.levels):
            left("the sparse engine", "It stalled, and the third atom may go all the way round the other two.")
            top = first.zero_point_energy + max(first.energies[-1], self.problem.job.up_to or 0.0)
            parts = evolve(self.parts, ceiling=self.parts.lowest + _CEILING * top)
            with trying("rotor functions", SolverError):
                return ComplexRun(self.problem, self.recipe, parts).in_rotor_functions()
        return self._grid.solve()

    def plan(self) -> Plan:
        return self._grid.plan()

    def inspect(self) -> dict[str, Any]:
        return self._grid.inspect()

    def compose(self) -> Any:
        return self._grid.compose()
