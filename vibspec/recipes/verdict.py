"""Whether the auto recipe's levels are good enough, and what to say where they are not."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec import units
from vibspec.arrays import Array, Values
from vibspec.errors import SolverError
from vibspec.recipes.stages import Stage
from vibspec.spectrum import Spectrum, Step
from vibspec.surfaces import Surface

# With a fixed size and no tolerance, a bar beyond this share of the lowest quantum may hide a missing level.
_ROUGH = 0.03


def default_tolerance(surface: Surface) -> float:
    """1 cm⁻¹, or for a model about the same share of its lowest quantum."""
    return float(f"{1e-3 * surface.quanta.min():.1g}") if surface.units == units.MODEL else 1.0


@frozen(slots=False, eq=False)
class Result:
    """A stage, judged against a smaller one."""

    stage: Stage
    smaller: Stage

    @cached_property
    def errors(self) -> Values:
        return self.stage.errors(self.smaller)

    @cached_property
    def bound(self) -> Array:
        """Whether each level lies below the energy at which the surface opens."""
        landscape = self.stage.family.landscape
        lowest = self.stage.states.energies - self.errors
        bound = np.array([landscape.available(energy) < landscape.opening for energy in lowest])
        bound[0] = True
        return bound

    @property
    def worst(self) -> float:
        """The largest bar on a bound level, measured from the ground state."""
        return float(self.errors[0] + self.errors[1:][self.bound[1:]].max(initial=0))

    def _largest(self, source: str) -> float:
        return float(getattr(self.stage.examined, source)[: len(self.bound)][self.bound].max())

    def cramped(self, tolerance: float) -> bool:
        """Whether the points should reach farther."""
        return self._largest("rim") > max(0.3 * tolerance, 0.3 * self.worst)

    def hopeless(self, tolerance: float) -> bool:
        return self._largest("walls") > max(tolerance, 3 * self._largest("variational"))

    @property
    def obstacle(self) -> str:
        if self._largest("walls") > 0.3 * self.worst:
            return "the surface: the levels reach its limits, a hole in it, or a singular point of the coordinates"
        if self._largest("rim") > 0.3 * self.worst:
            return "the long tails of the highest levels"
        return "rounding, or a surface that is noisy or not smooth: a larger basis no longer helps"


def to_spectrum(results: list[Result], tolerance: float | None, limit: str | None) -> Spectrum:
    """The best of the results, with each level marked by whether it met the tolerance."""
    result = results[-1] if limit is None else min(results, key=lambda found: (-found.bound.sum(), found.worst))
    stage, landscape = result.stage, result.stage.family.landscape
    if len(stage.states) < stage.family.job.levels:
        raise SolverError(f"Only {len(stage.states)} levels were found with {stage.size} functions. Use more.")
    spectrum = stage.calculation.spectrum(stage.states, result.errors, stage.quadrature)
    smaller = result.smaller
    coarser = smaller.calculation.wavefunctions(smaller.examined.states, smaller.calculation.sample)
    assert spectrum.wavefunctions is not None
    goal = tolerance or _ROUGH * landscape.surface.quanta.min()
    good = (spectrum.errors <= goal) & result.bound
    notes = [*landscape.notes, *spectrum.notes]
    if not result.bound.all():
        notes.append(
            f"The surface is open above about {landscape.opening:.4g}, so the levels from {result.bound.argmin()} "
            "upwards may not be bound. Ask for fewer."
        )
    if missed := int((~good & result.bound).sum()):
        if tolerance is None:
            notes.append(f"With so few functions, {missed} levels are rough and some may be missing. Use more.")
        else:
            notes.append(
                f"The tolerance of {tolerance:g} is missed on {missed} of the levels. "
                f"The limit is {limit or 'the size given'}."
            )
    return evolve(
        spectrum,
        levels=tuple(
            evolve(level, converged=level.converged and bool(ok))
            for level, ok in zip(spectrum.levels, good, strict=True)
        ),
        wavefunctions=evolve(spectrum.wavefunctions, coarser=coarser),
        tolerance=tolerance,
        group=landscape.group.name,
        history=tuple(Step(r.stage.size, r.worst, float(np.median(r.errors) + r.errors[0])) for r in results),
        notes=tuple(notes),
    )
