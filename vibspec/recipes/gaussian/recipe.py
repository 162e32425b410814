"""Gaussians, to an accuracy on demand."""

import logging
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.collocation.calculation import Calculation
from vibspec.errors import InputError
from vibspec.executors.resources import Resources
from vibspec.problems.job import Job
from vibspec.recipes.base import Recipe
from vibspec.recipes.gaussian.basins import BasinMap
from vibspec.recipes.gaussian.convergence import Comparison, to_spectrum
from vibspec.recipes.gaussian.design import BasisDesign
from vibspec.recipes.gaussian.stages import Stage, fresh_points, spare_levels
from vibspec.recipes.gaussian.tuning import grown, pilot_size, tune
from vibspec.results.convergence import default_tolerance
from vibspec.results.spectrum import Spectrum
from vibspec.support.limits import MOST_GAUSSIAN_COORDINATES
from vibspec.support.progress import offer, seconds_left
from vibspec.support.validators import counting
from vibspec.surfaces import Surface
from vibspec.symmetry.survey import SurfaceSurvey, survey_surface

logger = logging.getLogger(__name__)

MOST_COORDINATES = MOST_GAUSSIAN_COORDINATES
# From one size to the next. Sizes that are closer say too little about each other's error.
_LEAST_GROWTH, _MOST_GROWTH = 1.45, 3.6
# A size that leaves more than this share of the largest bar has not helped. Three in a row end the growth.
_STALLED = 0.8
# In flops of a matrix product that take as long: the pilot runs, for each dimension, and the placing of one point.
_PILOTS, PLACING = 6e10, 9e6


@frozen
class GaussianRecipe(Recipe):
    """Symmetry, broad Gaussians in the harmonic metric and weighted points, tuned by pilot runs.

    Parameters
    ----------
    most
        The largest size to grow to, where that is less than the memory allows.
    """

    most: int | None = field(default=None, validator=counting)

    grows = True
    needs_surface = True
    engine = "gaussian"
    always_tunes = False
    """Whether to run the pilots where they seldom pay, too."""

    def work(self, calculation: Calculation, flops: Callable[[int, float], float]) -> float:
        total = _PILOTS * min(calculation.potential.dimension, 3)
        # The bars are measured against a basis of half the size.
        for size in (calculation.basis_size, calculation.basis_size // 2):
            each = size / calculation.basis.block_count
            fitted, fresh = calculation.ratio * each, fresh_points(each, calculation.ratio)
            total += flops(size, 1 + 1.8 * fresh / fitted) + PLACING * (fitted + fresh)
        return total

    def compose(self, surface: Surface, job: Job) -> Calculation:
        design = _design(_survey(surface, job), job)
        return design.calculation(_fixed_size(design) or 4 * pilot_size(design), design.first_shape())

    def run(self, surface: Surface, job: Job, resources: Resources) -> Spectrum:
        return self.run_on(_survey(surface, job), job, resources)

    def run_on(self, survey: SurfaceSurvey, job: Job, resources: Resources) -> Spectrum:
        """For a surface that has been surveyed already."""
        surface, design = survey.surface, _design(survey, job)
        fixed, blocks = _fixed_size(design), design.basin_map.group.order
        shape = {
            "blocks": blocks,
            "ratio": design.ratio(10**9),
            "dimension": surface.dimension,
            "solver": design.solver,
        }
        resources.require(fixed or 2 * (job.levels + spare_levels(job.levels)), **shape)
        most = fixed or min(resources.most(**shape), self.most or 10**9)
        if most < job.levels:
            raise InputError(f"{job.levels} levels were asked for, but there are only {most} basis functions.")
        tolerance = job.tolerance or (None if fixed else default_tolerance(surface))
        pilot = Stage(design, min(pilot_size(design), max(most // 2, blocks)), design.first_shape(), resources)
        stage = tune(pilot, always=self.always_tunes, final=fixed)
        if fixed:
            return to_spectrum([_fixed(stage, fixed)], tolerance, None)
        assert tolerance is not None
        # A fitted surface has an error of its own, for which half of the tolerance is kept.
        results, limit = _grow(stage, tolerance / (1 + surface.fitted), most)
        if limit == "size":
            limit = (
                f"the limit of {most:,} functions"
                if most == self.most
                else (f"memory: {units.format_bytes(resources.memory)} holds no more than {most:,} functions")
            )
        return to_spectrum(results, tolerance, limit)


def _survey(surface: Surface, job: Job) -> SurfaceSurvey:
    if surface.atoms and surface.dimension > MOST_COORDINATES:
        raise InputError(
            f"{surface.title} has {surface.dimension} coordinates that move, but the limit for Gaussians is "
            f"{MOST_COORDINATES}. Use the sparse recipe, or freeze some."
        )
    return survey_surface(surface, job.levels, symmetry=job.symmetry)


def _design(survey: SurfaceSurvey, job: Job) -> BasisDesign:
    design = BasisDesign(BasinMap.of(survey), job)
    if (_fixed_size(design) or np.inf) < 4 * survey.group.order:
        return BasisDesign(BasinMap.of(survey_surface(survey.surface, job.levels, symmetry=False)), job)
    return design


def _fixed_size(design: BasisDesign) -> int | None:
    points = design.grid.fixed_size
    return design.job.size or (points and points * design.basin_map.group.order)


def _fixed(pilot: Stage, size: int) -> Comparison:
    smaller = pilot if pilot.size > 0.28 * size else tune(grown(pilot, size // 2), final=size)
    return Comparison(tune(grown(smaller, size), final=size), smaller)


def _grow(stage: Stage, tolerance: float, most: int) -> tuple[list[Comparison], str | None]:
    """Results at rising sizes, and what stopped them if it was not the tolerance."""
    results: list[Comparison] = []
    stalls, growth, started = 0, 2.0, time.monotonic()
    while True:
        blocks = stage.design.basin_map.group.order
        if results and seconds_left() < growth**3 * (time.monotonic() - started):
            return results, "the time limit"
        started = time.monotonic()
        size = min(blocks * round(growth * stage.size / blocks), most)
        if results and size < 1.15 * stage.size:
            return results, "size"
        larger = grown(stage, size)
        if results and results[-1].needs_reach(tolerance):
            larger = larger.reshaped(reach=stage.shape.reach + 0.3)
        result = Comparison(larger, stage)
        if result.worst > tolerance:
            result = Comparison(tune(larger, always=stalls > 0), stage)
        results.append(result)
        stage, worst = results[-1].stage, results[-1].worst
        logger.info("%d functions: the largest bar is %.3g", size, worst)
        offer(partial(to_spectrum, list(results), tolerance, "an interruption"))
        if worst <= tolerance:
            return results, None
        best = min((result.worst for result in results[:-1]), default=np.inf)
        stalls = stalls + 1 if worst > _STALLED * best else 0
        if stalls == 3 or (stalls and results[-1].limited_by_walls(tolerance)):
            return results, results[-1].obstacle
        # Errors fall about as a power of the size, and faster in few dimensions.
        power = max(2.5, 9 / stage.design.basin_map.surface.dimension)
        growth = float(np.clip((worst / (0.75 * tolerance)) ** (1 / power), _LEAST_GROWTH, _MOST_GROWTH))
