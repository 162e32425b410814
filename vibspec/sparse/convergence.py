"""When the sparse engine stops growing, which of its rounds is the result, and what to say of it."""

import time
from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.results.records import Step
from vibspec.sparse.growth import Assessment, Growth, MemoryLimitError
from vibspec.support.arrays import Array
from vibspec.support.progress import seconds_left
from vibspec.symmetry.survey import SurfaceSurvey

# A round that leaves more than this share of the largest bar has not helped. So many in a row end the growth.
_STALLED, _STALLS = 0.85, 4
# A state has fallen into a hole where its zero-order energy is this many times that of the highest level.
_FALLEN = 3.0
# Rays that look for a way out of the well go this many zero-point amplitudes, in this many steps.
_LENGTH, _STEPS = 60.0, 40
# Points times states times the dimension squared, for a round of about ten minutes on two cores. The next would
# take several times that, which a job that names no tolerance has not asked for.
_LONG_ROUND = 5e10

TIME = "time: a larger basis would take long. To go on, name a tolerance"
LIMITED = "the time limit"
ROUNDING = "the method: a larger basis no longer helps"
WALLS = "the surface: the levels reach its limits, a hole in it, or a singular point of the coordinates"


@frozen(eq=False)
class Outcome:
    """The best round and the one before it. `limit` says what stopped the growth, if the tolerance did not."""

    best: Assessment
    before: Assessment | None
    history: tuple[Step, ...]
    limit: str | None
    fallen: bool = False
    too_large: bool = False


def followed_states(levels: int) -> int:
    """Anharmonicity reorders the levels, so many more are followed until they prove to lie higher."""
    return levels + levels // 2 + 8


def converge(growth: Growth, top: float, drafted: Callable[[Outcome], None] | None = None) -> Outcome:
    """Grow until the bars meet the tolerance, and every state that was left out is sure to lie higher.

    `drafted` hears of the best round so far, after each.
    """
    followed = min(growth.levels + 8 if growth.focus else followed_states(growth.levels), growth.most)
    outcome = _grow(growth, top, followed, drafted)
    if outcome.limit is None and not outcome.best.complete and 2 * followed <= growth.most:
        return _grow(growth, top, 2 * followed, drafted)
    return outcome


def _grow(growth: Growth, top: float, followed: int, drafted: Callable[[Outcome], None] | None) -> Outcome:
    history: list[Step] = []
    best = before = last = None
    stalls, limit, fallen = 0, None, False
    rounds, out_of_memory = growth.rounds(followed), False
    while True:
        try:
            started = time.monotonic()
            assessed = next(rounds)
        except (StopIteration, MemoryLimitError) as end:
            out_of_memory = isinstance(end, MemoryLimitError)
            break
        now, worst = assessed.round, float(assessed.bars.max())
        fallen = bool(now.energies.min() <= 0 or now.harmonic[assessed.order].max() > _FALLEN * top)
        if fallen and best:
            limit = WALLS
            break
        history.append(Step(len(now.indices), worst, float(np.median(assessed.bars))))
        if best and assessed.found > best.found:
            # A fundamental that has only now come down among the states has a long bar, which is no stall.
            best = None
        stalls = stalls + 1 if best and worst > _STALLED * best.bars.max() else 0
        # The first rounds know too little of their own error to be preferred for their bars.
        if best is None or worst < best.bars.max() or len(history) <= 3 or growth.fixed:
            best, before = assessed, last
        last = assessed
        if drafted and not fallen:
            drafted(Outcome(best, before, tuple(history), "an interruption"))
        if len(history) > 1 and worst <= growth.tolerance and not fallen:
            return Outcome(assessed, before, tuple(history), None)
        # Each round takes two or three times as long as the one before it.
        if len(history) > 1 and seconds_left() < 2 * (time.monotonic() - started):
            limit = LIMITED
            break
        if not growth.persistent and len(now.grid) * len(now.blocks) * now.indices.shape[1] ** 2 > _LONG_ROUND:
            limit = TIME
            break
        walls = now.walls[assessed.order].max()
        walled_in = len(history) > 3 and walls > max(growth.tolerance, 0.7 * worst) and stalls
        if stalls == _STALLS or walled_in:
            limit = WALLS if walls > 0.3 * worst else ROUNDING
            break
    assert best is not None
    assert last is not None
    if limit is None:
        limit = WALLS if last.round.walls[last.order].max() > 0.3 * last.bars.max() else ROUNDING
        if out_of_memory:
            limit = f"memory: {units.format_bytes(growth.memory)} holds no larger basis"
        if len(last.round.indices) >= growth.most:
            limit, out_of_memory = f"the limit of {growth.most:,} functions", True
    return Outcome(best, before, tuple(history), limit, fallen, out_of_memory or limit in (TIME, LIMITED))


def opening(survey: SurfaceSurvey) -> float:
    """The lowest pass out of the well, to dissociation or into a hole, along a coordinate or a normal mode."""
    surface = survey.surface
    moves = np.vstack([surface.modes.T, np.diag(1 / np.sqrt(np.diag(surface.harmonic_metric)))])
    moves = moves[np.abs(moves * (surface.coordinates.periods > 0)).max(axis=1) < 1e-9]
    moves = np.vstack([moves, -moves])
    highest, open_at = np.zeros(len(moves)), np.inf
    rows: Array = np.arange(len(moves))
    for length in np.geomspace(1, _LENGTH, _STEPS):
        if not len(rows):
            return open_at
        energies = surface.source.leniently(surface.minimum + length * moves[rows]) - surface.floor
        highest[rows] = np.maximum(highest[rows], energies)
        sunk = energies < -0.01 * survey.top
        open_at = min(open_at, highest[rows[sunk]].min(initial=np.inf))
        rows = rows[~sunk & (highest[rows] < 2 * survey.top)]
    return min(open_at, highest[rows].min(initial=np.inf))
