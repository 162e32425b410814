"""The route through the series, and when `auto` takes it."""

from typing import Any

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import PotentialError
from vibspec.problems.inspection import inspect_series
from vibspec.problems.job import Job
from vibspec.problems.planning import Plan
from vibspec.problems.properties import require_asked, too_dear_for_grid
from vibspec.problems.route import Problem, Route, Runner, Unprepared
from vibspec.problems.series import SeriesJob, is_normal_field, unusable
from vibspec.problems.series_plan import plan_series, require_memory
from vibspec.results import Spectrum
from vibspec.support.attempts import left, trying
from vibspec.support.progress import out_of_time

# In cm⁻¹. The kinetic energy's series leaves nearly half of this, so a finer tolerance needs the grid.
_FINEST = 1.0
# From this many modes, solving a force field's fundamentals one by one is faster than solving all that lie below.
_MANY_MODES = 10
# Up to this many atoms, the grid treats a large-amplitude motion exactly in good time.
_FEW_ATOMS = 4


@frozen(eq=False)
class SeriesRoute(Route):
    """One that is `on_trial` hands over to the grid if it falls short."""

    problem: Problem
    recipe: Runner
    series: SeriesJob
    automatic: bool = False
    on_trial: bool = False

    @classmethod
    def of(cls, problem: Problem, recipe: Runner, most: int | None = None) -> "SeriesRoute":
        return cls(problem, recipe, SeriesJob(problem.job, problem.potential, problem.resources, most))

    @classmethod
    def if_fastest(cls, problem: Problem, recipe: Runner) -> "SeriesRoute | None":
        """None where the grid is the faster way to the tolerance, or the only one."""
        job, potential, atoms = problem.job, problem.potential, len(problem.potential.elements)
        if potential.freeze or not (atoms or is_normal_field(potential)):
            return None
        found = evolve(cls.of(problem, recipe), automatic=True)
        if not problem.fits_a_grid or potential.taylor_series or job.names_series_parts:
            return found
        if not job.fundamentals or unusable(job) or (job.tolerance or _FINEST) < _FINEST or _began_on_grid(job):
            return None
        if job.surrogate or (potential.expensive and np.ndim(potential.geometry) != 2):
            return None
        if too_dear_for_grid(job, potential):
            return found
        if not atoms:
            return found if np.size(potential.geometry) >= _MANY_MODES else None
        if job.save_surface and not potential.expensive:
            return None
        series, few = found.series, atoms <= _FEW_ATOMS
        fitted = potential.expensive or potential.approximate
        faster = atoms > 2 and fitted and potential.coordinates is None
        if problem.slow_call:
            return found if faster and potential.has_gradients else None
        faster = faster and series.reader.graded
        if series.straight or ((faster or (not few and series.crowded)) and series.suits(few=few)):
            return found
        if faster and few and not job.checkpoint and series.in_plain_well:
            return evolve(found, on_trial=True)
        return None

    def _require_properties(self) -> None:
        """Before the many calls. A plan on a slow source cannot afford even the few that this takes."""
        if self.problem.potential.elements and not self.problem.slow_call:
            require_asked(self.problem.job, self.series.reader)

    def _run(self) -> Spectrum:
        def solve(job: Job, most: int | None) -> Spectrum:
            unchanged = job is self.series.job and most == self.series.most
            return (self.series if unchanged else evolve(self.series, job=job, most=most)).solve(as_rigid=self.on_trial)

        self._require_properties()
        require_memory(self.series)
        return self.recipe.run(Unprepared(self.problem.potential, solve), self.problem.job, self.problem.resources)

    def solve(self) -> Spectrum:
        if not self.on_trial:
            return self._run()
        with trying("the series", PotentialError):
            if (found := self._run()).converged or out_of_time():
                return found
            left("the series", "It missed the tolerance, which the grid can meet for so few atoms.")
        return self.problem.on_grid(self.recipe).solve()

    def plan(self) -> Plan:
        self._require_properties()
        return plan_series(self.series, self.problem.slow_call)

    def inspect(self) -> dict[str, Any]:
        return inspect_series(self.series)

    def compose(self) -> Any:
        """`auto` composes Gaussians for all that fits a grid."""
        if self.automatic and self.problem.fits_a_grid:
            return self.problem.on_grid(self.recipe).compose()
        return self.series.final.composed


def _began_on_grid(job: Job) -> bool:
    record = job.checkpoint and job.checkpoint / "checkpoint.json"
    return bool(record and record.is_file() and b'"coordinates"' in record.read_bytes())
