"""The series as a recipe."""

from typing import TYPE_CHECKING

from attrs import field, frozen

from vibspec.executors.resources import Resources
from vibspec.problems.complex_runs import ComplexRun
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.job import Job
from vibspec.problems.route import Problem, Route, Unprepared
from vibspec.problems.series import request_of, unusable
from vibspec.problems.series_route import SeriesRoute
from vibspec.recipes.base import ProductRecipe
from vibspec.results.spectrum import Spectrum
from vibspec.support.validators import counting
from vibspec.surfaces import Surface
from vibspec.surfaces.readings import surface_reader

if TYPE_CHECKING:
    from vibspec.vci.requests import Request


@frozen
class SeriesRecipe(ProductRecipe):
    """H as a series in curvilinear normal coordinates, with each state followed in a basis of its own.

    Parameters
    ----------
    most
        The largest basis of one state. The default is 40,000 functions up to seven atoms, and 170,000 beyond.
    """

    most: int | None = field(default=None, validator=counting)

    engine = "series"

    unusable = staticmethod(unusable)

    def request(self, job: Job) -> "Request":
        return request_of(job, self.most)

    def route(self, problem: Problem) -> Route:
        if weak := WeakComplex.of(problem.job, problem.potential, own_way=True):
            return ComplexRun(problem, self, weak)
        return SeriesRoute.of(problem, self, self.most)

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        """A job gives it a molecule that is not prepared, which is how it goes beyond seven atoms."""
        if isinstance(surface, Unprepared):
            return surface.solve(job, self.most)
        from vibspec.series.calculation import SeriesCalculation
        from vibspec.series.source import SeriesSource
        from vibspec.valence.equilibrium import find_equilibrium

        read, start = surface_reader(surface), surface.angstroms(surface.minimum[None])[0]
        equilibrium = find_equilibrium(read, surface.atoms, start, symmetry=job.symmetry)
        calculation = SeriesCalculation(
            SeriesSource(surface.title, read), equilibrium, seed=job.seed, symmetry=job.symmetry
        )
        return calculation.run(self.request(job), resources)
