"""Pilot runs, which find the shape of basis that suits a surface."""

from collections.abc import Callable

import numpy as np
from attrs import evolve

from vibspec.errors import SolverError
from vibspec.recipes.gaussian.design import BasisDesign, Shape
from vibspec.recipes.gaussian.stages import Stage
from vibspec.support.progress import report, reporting

# Stages are tuned while their work, in units of a billion operations, stays below this: about half a second.
_CHEAP = 12.0
# A change of shape must take at least this share off the error to be followed.
_GAIN = 0.04
# Steps along one setting. With fewer a far optimum is missed, and more follow the noise.
_MOST_STEPS = 5
# From this dimension on, pilots in one well gain under a tenth of the error, and cost a third of the run. Below
# it they are cheap, and the first shape can be far off.
_STIFF = 5
# The worth of tuning one setting, in pilot runs: about three are made, and they should cost half of the rest.
_RUNS_PER_SETTING = 6


def pilot_size(design: BasisDesign) -> int:
    """The smallest size at which the levels are roughly right."""
    dimension, blocks = design.basin_map.surface.dimension, design.basin_map.group.order
    size = max(design.job.levels, 8) * (1 + 0.33 * min(dimension, 6) ** 2) + 12 * dimension
    return blocks * round(size / blocks)


def _work(stage: Stage) -> float:
    each = stage.size / stage.design.basin_map.group.order
    # A row costs its products, its elements, and the placing of its point and of the fresh ones.
    placing = 1e5 * stage.design.basin_map.surface.dimension**2
    return stage.design.ratio(stage.size, stage.shape) * each * (stage.size * (3 * each + 2500) + placing) / 1e9


def untuned(stage: Stage) -> bool:
    """Whether to leave the pilots out until the growth stalls."""
    surface = stage.design.basin_map.surface
    return surface.dimension >= _STIFF and len(surface.wells) == 1


def _score(stage: Stage) -> float:
    try:
        return stage.score
    except (SolverError, np.linalg.LinAlgError):
        return np.inf


def tune(stage: Stage, *, always: bool = False, final: int | None = None) -> Stage:
    """The best stage of this size found by walking each setting downhill. A costly stage is left as it is.

    Where the `final` size is known, only as many settings are walked as a run of that size is worth.
    """
    first = stage.size <= pilot_size(stage.design)
    if not (first or _work(stage) < _CHEAP * (30 if always else 1)):
        return stage
    dimension = stage.design.basin_map.surface.dimension
    moves: list[Callable[[Shape, int], Shape]] = [
        lambda shape, sign: evolve(shape, spread=shape.spread * 1.6**sign),
        lambda shape, sign: evolve(shape, narrowness=shape.narrowness * (1 + 0.5 / dimension) ** sign),
    ]
    if stage.design.tapers:
        moves.insert(1, lambda shape, sign: evolve(shape, taper=float(np.clip(shape.taper - 0.5 * sign, 0, 1.5))))
    if first and not (always or final) and untuned(stage):
        moves = []
    if final and _work(stage) > _CHEAP:
        moves = moves[: int(_work(evolve(stage, size=final)) / (_RUNS_PER_SETTING * _work(stage)))]
    with reporting(None):
        stage = _rescaled(stage)
    for done, move in enumerate(moves):
        report("Tuning on pilot runs", done, len(moves))
        with reporting(None):
            stage = _walk(stage, move)
    report("Tuning on pilot runs", len(moves), len(moves))
    return stage


def grown(stage: Stage, size: int) -> Stage:
    """The stage at a larger size. Where that is too costly to tune, it hedges against the pilot's bias.

    A small basis does best by drawing its centres in, and a large one is limited by anharmonic tails.
    """
    larger = evolve(stage, size=size)
    if stage.shape.spread < 1 and _work(larger) > _CHEAP and stage.design.basin_map.chart.morse.any():
        return larger.reshaped(spread=stage.shape.spread ** (stage.size / size))
    return larger


def _walk(stage: Stage, move: Callable[[Shape, int], Shape]) -> Stage:
    for sign in (1, -1):
        start = stage
        for _ in range(_MOST_STEPS):
            trial = evolve(stage, shape=move(stage.shape, sign))
            if trial.shape == stage.shape or not _score(trial) < np.inf:
                break
            if _score(trial) > _score(stage) - _GAIN * trial.examined.total[: len(trial.states)].sum():
                break
            stage = trial
        if stage is not start:
            break
    return stage


def _rescaled(stage: Stage) -> Stage:
    """The stage with its basins set to the highest level's energy, where the last guess was far off."""
    basin_map = stage.design.basin_map
    if not _score(stage) < np.inf:
        return stage
    top, error = stage.states.energies[-1], stage.examined.total[len(stage.states) - 1]
    if error > 0.05 * top or 0.8 * basin_map.top < top < 1.05 * basin_map.top or stage.design.job.levels < 3:
        return stage
    return evolve(stage, design=evolve(stage.design, basin_map=basin_map.up_to(float(f"{1.03 * top:.3g}"))))
