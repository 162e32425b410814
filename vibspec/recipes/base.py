"""The base class of recipes, which choose the parts for a potential."""

from abc import ABC, abstractmethod

from vibspec.calculation import Calculation
from vibspec.recipes.job import Job
from vibspec.solving import Resources
from vibspec.spectrum import Spectrum
from vibspec.surfaces import Surface


class Recipe(ABC):
    """Write `compose`. Any part that the job names must replace the recipe's own."""

    @abstractmethod
    def compose(self, surface: Surface, job: Job) -> Calculation:
        """The calculation to run. For a recipe that runs several, the one that is likely to be the last."""

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        return self.compose(surface, job).run(job.levels, resources)
