"""The series as a recipe."""

from typing import TYPE_CHECKING

from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.executors.resources import Resources
from vibspec.problems.job import Job
from vibspec.recipes.base import ProductRecipe
from vibspec.results.spectrum import Spectrum
from vibspec.support.limits import MOST_GRID_ATOMS
from vibspec.support.validators import counting
from vibspec.surfaces import Surface
from vibspec.surfaces.readings import surface_reader

if TYPE_CHECKING:
    from vibspec.vci.requests import Request

_NO_USE = "grid", "basis", "kinetic", "solver", "distribution", "ratio", "size", "save_surface", "J", "temperature"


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

    @staticmethod
    def unusable(job: Job) -> list[str]:
        """The keys of this job that the series would have to ignore."""
        return [key for key in _NO_USE if getattr(job, key) is not None]

    def request(self, job: Job) -> "Request":
        # Importing the engine imports numba, which most commands can do without.
        from vibspec.vci.requests import Request

        if unusable := self.unusable(job):
            raise InputError(
                f"The series has no use for {' or '.join(unusable)}. Leave that out, or for up to "
                f"{MOST_GRID_ATOMS} atoms use the recipe sparse."
            )
        return Request(job.fundamentals, job.levels, job.up_to, job.tolerance, job.resolution, self.most)

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        """On a surface that has been prepared. A job needs none, which is how it goes beyond 7 atoms."""
        from vibspec.series.calculation import SeriesCalculation
        from vibspec.valence.equilibrium import find_equilibrium

        read, start = surface_reader(surface), surface.angstroms(surface.minimum[None])[0]
        equilibrium = find_equilibrium(read, surface.atoms, start, symmetry=job.symmetry)
        calculation = SeriesCalculation(surface.title, read, equilibrium, seed=job.seed, symmetry=job.symmetry)
        return calculation.run(self.request(job), resources)
