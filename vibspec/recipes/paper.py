"""The method as published."""

from attrs import frozen

from vibspec.collocation.calculation import Calculation
from vibspec.errors import InputError
from vibspec.potentials import Formaldehyde, Morse
from vibspec.problems.job import Job
from vibspec.recipes.base import Recipe
from vibspec.registry.parts import build
from vibspec.surfaces import Surface
from vibspec.surfaces.basin import highest_basin

# The paper's cutoff for formaldehyde is about this many times the harmonic energy of its highest level.
_HEADROOM = 1.4


@frozen
class Paper(Recipe):
    """Flynn and Mandelshtam's method: semiclassical centres, nearest-neighbour widths, no symmetry, no weights.

    The kinetic operator is the chain rule, which is the limit of the paper's stencil for a short step.
    """

    engine = "paper"

    def compose(self, surface: Surface, job: Job) -> Calculation:
        if job.tolerance is not None:
            raise InputError("The paper recipe has no error bars, so it cannot meet a tolerance. Give a size.")
        grid = build("grids", job.grid, default="quasi-regular", potential=surface)
        size, ratio = (350, 20) if surface.dimension <= 2 else (2000, 20) if surface.dimension <= 4 else (10000, 6)
        settings = _cutoff(surface, job)
        return Calculation(
            surface,
            build("distributions", job.distribution, default="semiclassical", settings=settings, potential=surface),
            grid,
            build("bases", job.basis, default="gaussian", potential=surface),
            build("kinetic", job.kinetic, default="chain-rule", potential=surface),
            build("solvers", job.solver, default="shift-invert", potential=surface),
            size=job.size or grid.fixed_size or size,
            ratio=job.ratio or ratio,
            seed=job.seed,
        )


def _cutoff(surface: Surface, job: Job) -> dict[str, float]:
    """The paper's parameters for its own two potentials, and for any other a cutoff scaled from the levels."""
    potential = surface.source.potential
    if isinstance(potential, Formaldehyde):
        return {"cutoff": 15000.0, "margin": 3000.0}
    if isinstance(potential, Morse) and potential.depth == Morse().depth:
        return {"cutoff": 11.5, "margin": 1.0}
    return {"cutoff": highest_basin(surface, _HEADROOM * surface.harmonic_levels(max(job.levels, 10))[-1]).cutoff}
