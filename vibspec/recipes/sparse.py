"""The sparse engine as a recipe."""

from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.executors.resources import Resources
from vibspec.problems.job import Job
from vibspec.problems.planning import Plan
from vibspec.recipes.base import ProductRecipe
from vibspec.results.spectrum import Spectrum
from vibspec.surfaces import Surface
from vibspec.symmetry.survey import survey_surface

if TYPE_CHECKING:
    from vibspec.sparse.calculation import SparseCalculation


@frozen
class SparseRecipe(ProductRecipe):
    """Products of one-dimensional functions on a sparse grid, both grown where the levels need them.

    Parameters
    ----------
    exact
        Whether a polynomial force field takes exact matrix elements, in place of collocation.
    """

    exact: bool = field(default=True)

    needs_surface = True

    def calculation(self, surface: Surface, job: Job) -> "SparseCalculation":
        # Importing the engine imports numba, which most commands can do without.
        from vibspec.sparse.calculation import SparseCalculation

        for key in ("ratio", "distribution"):
            if getattr(job, key) is not None:
                raise InputError(f"The sparse engine places its own points, so it takes no {key}. Gaussians do.")
        parts: tuple[Any, Any, Any, Any] = job.grid, job.basis, job.kinetic, job.solver
        return SparseCalculation(
            surface,
            *parts,
            tolerance=job.tolerance,
            size=job.size,
            symmetry=job.symmetry,
            exact=self.exact,
            fundamentals=job.fundamentals,
        )

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        return self.calculation(surface, job).run(job.levels, resources)

    def plan(self, surface: Surface, job: Job, resources: Resources) -> Plan:
        from vibspec.sparse.forecast import forecast

        calculation = self.calculation(surface, job)
        survey = survey_surface(surface, job.levels, symmetry=job.symmetry)
        size, points, peak, seconds = forecast(calculation.growth(job.levels, resources, survey)[0])
        notes = ["The basis grows until it meets the tolerance. These figures are extrapolated from its first rounds."]
        if peak > resources.memory:
            if job.size:
                raise InputError(f"{job.size:,} functions would not fit in the memory that is available.")
            notes.append("The memory may stop the growth before the tolerance is met.")
        peak = min(peak, resources.memory)
        return Plan(
            surface.title, size, survey.group.order, points, peak, resources.memory, seconds, tuple(notes), "sparse"
        )
