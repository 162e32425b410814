"""Rotor functions as a recipe."""

from attrs import frozen

from vibspec.errors import InputError
from vibspec.executors.resources import Resources
from vibspec.problems.complex_runs import ComplexRun
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.job import Job
from vibspec.problems.route import Problem, Route, Unprepared
from vibspec.recipes.base import ProductRecipe
from vibspec.results.spectrum import Spectrum
from vibspec.surfaces import Surface


@frozen
class ComplexRecipe(ProductRecipe):
    """A weak complex in the rotor functions of its monomers."""

    engine = "complex"

    def route(self, problem: Problem) -> Route:
        weak = WeakComplex.of(problem.job, problem.potential, own_way=False)
        if not weak or weak.named or not weak.solver:
            raise InputError(
                f"The recipe complex is for the levels of a weak complex of two monomers or three atoms, on a surface "
                f"that is cheap to call, with no other part named. {problem.potential.title} is not such a job."
            )
        return ComplexRun(problem, self, weak)

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        if not isinstance(surface, Unprepared):
            raise InputError("Rotor functions need no prepared surface. Give the potential to vibspec.run.")
        return surface.solve(job, None)
