"""Choosing the engine."""

from collections.abc import Callable

import numpy as np
from attrs import evolve, field, frozen

from vibspec import registry
from vibspec.collocation.calculation import Calculation
from vibspec.errors import PotentialError, SolverError
from vibspec.executors.resources import Resources
from vibspec.kinetic import KineticOperator, WeakForm
from vibspec.problems.complex_runs import ComplexRun
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.job import Job
from vibspec.problems.orbits import OrbitRoute
from vibspec.problems.planning import Plan
from vibspec.problems.route import Problem, Route, Unprepared
from vibspec.problems.series_route import SeriesRoute
from vibspec.recipes.base import Recipe
from vibspec.recipes.gaussian.recipe import GaussianRecipe
from vibspec.recipes.sparse import SparseRecipe
from vibspec.registry import Section
from vibspec.results.spectrum import Spectrum
from vibspec.support.attempts import left
from vibspec.support.limits import MOST_GAUSSIAN_COORDINATES
from vibspec.support.validators import counting
from vibspec.surfaces import Surface
from vibspec.symmetry.survey import SurfaceSurvey, survey_surface

# Up to this dimension, Gaussians follow a model's wells sooner than a product basis does. Beyond it they are slow.
_FEW = 3
# In more dimensions, Gaussians take many minutes to bring the bars to this share of the highest level.
_FINEST_GAUSSIANS = 3e-6
_KINDS = {"grid": "grids", "basis": "bases", "kinetic": "kinetic", "solver": "solvers"}


@frozen
class Auto(Recipe):
    """The engine that suits the surface, and the other one if that stalls.

    A job keeps to Gaussians if it gives a size, a ratio or any part of theirs.

    Parameters
    ----------
    most
        The largest basis of Gaussians to grow to. That keeps the job to Gaussians too.
    """

    most: int | None = field(default=None, validator=counting)

    grows = True

    def route(self, problem: Problem) -> Route:
        if weak := WeakComplex.of(problem.job, problem.potential, own_way=bool(self.most)):
            return ComplexRun(problem, self, weak)
        if self.most:
            return problem.on_grid(self)
        # A subclass's `run` must see every job, and an orbit has no surface to give it.
        orbit = OrbitRoute.of(problem, self) if type(self).run is Auto.run else None
        return orbit or SeriesRoute.if_fastest(problem, self) or problem.on_grid(self)

    def compose(self, surface: Surface, job: Job) -> Calculation:
        """That of the Gaussians, the only engine whose parts a `Calculation` holds."""
        return GaussianRecipe(self.most).compose(surface, job)

    def work(self, calculation: Calculation, flops: Callable[[int, float], float]) -> float:
        return GaussianRecipe(self.most).work(calculation, flops)

    def run_on(self, survey: SurfaceSurvey, job: Job, resources: Resources) -> Spectrum:
        """In Gaussians, for a surface that has been surveyed already."""
        return GaussianRecipe(self.most).run_on(survey, job, resources)

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        if isinstance(surface, Unprepared):
            return surface.solve(job, None)
        demanded = self._demanded(surface, job)
        if demanded:
            return demanded.run(surface, job, resources)
        survey = survey_surface(surface, job.levels, symmetry=job.symmetry)
        first, second = (self._sparse, self._gaussian) if _suits_sparse(survey) else (self._gaussian, self._sparse)
        try:
            spectrum, stalled = first(survey, job, resources)
        except (SolverError, PotentialError, np.linalg.LinAlgError) as error:
            left("the first engine", error)
            return second(survey, job, resources)[0]
        if not stalled:
            return spectrum
        try:
            other = second(survey, job, resources)[0]
        except (SolverError, np.linalg.LinAlgError) as error:
            left("the second engine", error)
            return spectrum
        return _better(spectrum, other)

    def plan(self, surface: Surface, job: Job, resources: Resources) -> Plan:
        recipe = self._demanded(surface, job)
        if recipe is None:
            survey = survey_surface(surface, job.levels, symmetry=job.symmetry)
            recipe = SparseRecipe() if _suits_sparse(survey) else GaussianRecipe()
        return recipe.plan(surface, job, resources)

    def _demanded(self, surface: Surface, job: Job) -> GaussianRecipe | SparseRecipe | None:
        """The recipe that the job leaves no choice about, if any."""
        engines = {engine_of(kind, getattr(job, key)) for key, kind in _KINDS.items() if getattr(job, key) is not None}
        if "sparse" in engines or ("gaussian" not in engines and _has_own_weak_form(job.kinetic)):
            return SparseRecipe()
        if engines - {None} or self.most or job.size or job.ratio or job.distribution:
            return GaussianRecipe(self.most)
        if job.solver is not None or job.kinetic is not None:
            # A part that serves both engines was first written for Gaussians, and is fastest with them.
            return GaussianRecipe()
        return SparseRecipe() if surface.dimension > MOST_GAUSSIAN_COORDINATES else None

    def _gaussian(self, survey: SurfaceSurvey, job: Job, resources: Resources) -> tuple[Spectrum, bool]:
        spectrum = GaussianRecipe().run_on(survey, job, resources)
        return spectrum, not spectrum.converged

    def _sparse(self, survey: SurfaceSurvey, job: Job, resources: Resources) -> tuple[Spectrum, bool]:
        spectrum, outcome = SparseRecipe().calculation(survey.surface, job).solve(job.levels, resources, survey)
        # What has too little memory or time for the sparse engine has far too little for Gaussians.
        beyond_them = survey.surface.dimension > _FEW + 1 and spectrum.errors.max() < _FINEST_GAUSSIANS * survey.top
        return spectrum, not (spectrum.converged or outcome.too_large or beyond_them)


def engine_of(kind: str, part: object) -> str | None:
    """A section without a name changes the settings of a Gaussian part."""
    named = Section.of(part).name
    return getattr(registry.load(kind, named) if isinstance(named, str) else named, "engine", "gaussian")


def _has_own_weak_form(part: object) -> bool:
    """Gaussians would pass by what a user wrote there."""
    named = Section.of(part).name
    kind = registry.load("kinetic", named) if isinstance(named, str) else named
    method = getattr(kind if isinstance(kind, type) else type(kind), "weak_terms", None)
    return method not in (None, WeakForm.weak_terms, KineticOperator.weak_terms)


def _suits_sparse(survey: SurfaceSurvey) -> bool:
    return len(survey.surface.wells) == 1 or bool(survey.surface.atoms) or survey.surface.dimension > _FEW


def _better(first: Spectrum, second: Spectrum) -> Spectrum:
    """The one with more levels that converged, or else with the shorter bars."""
    best = min(second, first, key=lambda s: (sum(not level.converged for level in s.levels), s.errors.max()))
    left(f"the {(second if best is first else first).recipe} engine", "The other engine did better.")
    if best is first:
        return evolve(best, notes=(*best.notes, f"The {second.recipe} engine was tried too, and did no better."))
    return evolve(best, notes=(*best.notes, f"The {first.recipe} engine stalled, so the {best.recipe} one took over."))
