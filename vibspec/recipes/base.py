"""The base class of recipes, which choose the parts for a potential."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from vibspec.collocation.calculation import Calculation
from vibspec.errors import InputError
from vibspec.executors.resources import Resources
from vibspec.problems.complex_runs import ComplexRun
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.job import Job
from vibspec.problems.planning import Plan, flop_rate, flops
from vibspec.problems.route import Problem, Route
from vibspec.problems.series_route import SeriesRoute
from vibspec.results.spectrum import Spectrum
from vibspec.surfaces import Surface


class Recipe(ABC):
    """Write `compose`. Any part that the job names must replace the recipe's own."""

    grows = False
    """Whether the size is a guess, where the job gives none."""
    engine: ClassVar[str | None] = None
    """What a result gives as its `recipe`, unless `run` says."""

    @property
    def chooses_coordinates(self) -> bool:
        """Whether a molecule may be put in other coordinates for it, and its isomers be solved apart."""
        return self.grows

    @property
    def needs_surface(self) -> bool:
        """Whether it can only run on a prepared surface. Otherwise a large molecule comes to `run` unprepared."""
        return type(self).run is Recipe.run

    def route(self, problem: Problem) -> Route:
        """How this recipe solves a problem. `run`, `plan`, `check` and `compose` all go by this one choice."""
        if weak := WeakComplex.of(problem.job, problem.potential, own_way=True):
            return ComplexRun(problem, self, weak)
        return problem.on_grid(self) if self.needs_surface or problem.fits_a_grid else SeriesRoute.of(problem, self)

    @abstractmethod
    def compose(self, surface: Surface, job: Job) -> Calculation:
        """The calculation to run. For a recipe that runs several, the one that is likely to be the last."""

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        return self.compose(surface, job).run(job.levels, resources)

    def plan(self, surface: Surface, job: Job, resources: Resources) -> Plan:
        """The sizes, the memory and the time of `run`. A job that cannot fit is refused."""
        calculation = self.compose(surface, job)
        calculation.require(job.levels, resources)
        size, blocks, ratio = calculation.basis_size, calculation.basis.block_count, calculation.ratio
        seconds = self.work(calculation, lambda n, passes: flops(n, blocks, ratio, passes=passes)) / flop_rate()
        peak, notes = resources.peak(size, **calculation.shape), []
        if job.size is None and self.grows:
            most = resources.most(**calculation.shape)
            notes.append(
                f"The basis grows until it meets the tolerance. This size is a guess, and {most:,} functions would fit."
            )
        return Plan(
            surface.title, size, blocks, round(ratio * size), peak, resources.memory, seconds, tuple(notes), self.engine
        )

    def work(self, calculation: Calculation, flops: Callable[[int, float], float]) -> float:
        """The flops of a whole run, given those for a size whose rows are filled some number of times."""
        size, dimension = calculation.basis_size, calculation.potential.dimension
        # Relaxing a centre, and finding a point by rejection, which gets about four times harder with each dimension.
        points = 2.5e7 * dimension * size + 3e3 * 4**dimension * size * (calculation.ratio - 1)
        return flops(size, 1.0) + points + 4e4 * 300 * size


class ProductRecipe(Recipe):
    """The family of recipes that run in a product basis, and so compose no Gaussians. Write `run`."""

    grows = True

    def compose(self, surface: Surface, job: Job) -> Calculation:
        raise InputError("compose gives a calculation in Gaussians. For the sparse engine, use SparseCalculation.")

    @abstractmethod
    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum: ...


def plan_for(recipe: Recipe, surface: Surface, job: Job, resources: Resources) -> Plan:
    return recipe.plan(surface, job, resources)
