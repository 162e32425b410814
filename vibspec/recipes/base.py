"""The base class of recipes, which choose the parts for a potential."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from vibspec.calculation import Calculation
from vibspec.recipes.job import Job
from vibspec.solving import Resources
from vibspec.spectrum import Spectrum
from vibspec.surfaces import Surface


class Recipe(ABC):
    """Write `compose`. Any part that the job names must replace the recipe's own."""

    grows = False
    """Whether the size is a guess, where the job gives none."""

    @abstractmethod
    def compose(self, surface: Surface, job: Job) -> Calculation:
        """The calculation to run. For a recipe that runs several, the one that is likely to be the last."""

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        return self.compose(surface, job).run(job.levels, resources)

    def work(self, calculation: Calculation, flops: Callable[[int, float], float]) -> float:
        """The flops of a whole run, given those for a size whose rows are filled some number of times."""
        size, dimension = calculation.basis_size, calculation.potential.dimension
        # Relaxing a centre, and finding a point by rejection, which gets about four times harder with each dimension.
        points = 2.5e7 * dimension * size + 3e3 * 4**dimension * size * (calculation.ratio - 1)
        return flops(size, 1.0) + points + 4e4 * 300 * size
