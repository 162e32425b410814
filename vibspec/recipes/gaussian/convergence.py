"""Whether the gaussian recipe's levels are good enough, and what to say where they are not."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import SolverError
from vibspec.recipes.gaussian.stages import Stage
from vibspec.results.convergence import bound_levels, with_convergence
from vibspec.results.records import Step
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Array, Values


@frozen(slots=False, eq=False)
class Comparison:
    """A stage, judged against a smaller one."""

    stage: Stage
    smaller: Stage

    @cached_property
    def errors(self) -> Values:
        return self.stage.errors(self.smaller)

    @cached_property
    def bound(self) -> Array:
        """Whether each level lies below the energy at which the surface opens."""
        basin_map = self.stage.design.basin_map
        return bound_levels(basin_map, self.stage.states.energies - self.errors, basin_map.opening)

    @property
    def worst(self) -> float:
        """The largest bar on a bound level, measured from the ground state."""
        return float(self.errors[0] + self.errors[1:][self.bound[1:]].max(initial=0))

    def _largest(self, source: str) -> float:
        return float(getattr(self.stage.examined, source)[: len(self.bound)][self.bound].max())

    def needs_reach(self, tolerance: float) -> bool:
        """Whether the points should reach farther."""
        return self._largest("rim") > max(0.3 * tolerance, 0.3 * self.worst)

    def limited_by_walls(self, tolerance: float) -> bool:
        return self._largest("walls") > max(tolerance, 3 * self._largest("variational"))

    @property
    def obstacle(self) -> str:
        if self._largest("walls") > 0.3 * self.worst:
            return "the surface: the levels reach its limits, a hole in it, or a singular point of the coordinates"
        if self._largest("rim") > 0.3 * self.worst:
            return "the long tails of the highest levels"
        return "the method: a larger basis no longer helps"


def to_spectrum(results: list[Comparison], tolerance: float | None, limit: str | None) -> Spectrum:
    """The best of the results, with each level marked by whether it met the tolerance."""
    result = results[-1] if limit is None else min(results, key=lambda found: (-found.bound.sum(), found.worst))
    stage, basin_map = result.stage, result.stage.design.basin_map
    if len(stage.states) < stage.design.job.levels:
        raise SolverError(f"Only {len(stage.states)} levels were found with {stage.size} functions. Use more.")
    spectrum = stage.calculation.spectrum(stage.states, result.errors, stage.quadrature)
    smaller = result.smaller
    coarser = smaller.calculation.wavefunctions(smaller.examined.states, smaller.calculation.sample)
    assert spectrum.wavefunctions is not None
    spectrum = evolve(
        spectrum,
        wavefunctions=evolve(spectrum.wavefunctions, coarser=coarser),
        history=tuple(Step(r.stage.size, r.worst, float(np.median(r.errors) + r.errors[0])) for r in results),
        recipe="gaussian",
    )
    return with_convergence(spectrum, basin_map, basin_map.opening, tolerance, limit)
