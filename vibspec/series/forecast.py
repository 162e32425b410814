"""What a series will cost, from the numbers of its terms. The constants are from runs of 12 to 48 modes."""

from vibspec.series.calculation import SeriesCalculation
from vibspec.support.threads import thread_count
from vibspec.vci.requests import Request

# The geometries along one wide motion, and the calls that relax each.
_PATH_POINTS, _RELAXING = 12, 30


def _solver(modes: int, blocks: int, states: int) -> tuple[int, int, float]:
    """The functions, the bytes and the seconds. A state's basis grows with the cubic terms, and H with the quartic."""
    functions, moves = 500 + 2 * modes**3 // blocks, min(modes**4 // blocks + 10_000, 8_000_000)
    peak = 400_000_000 + 400 * moves + thread_count() * 20_000 * functions
    return states * functions, peak, 2 + 1e-5 * moves + 4e-4 * states * functions / thread_count()


def forecast(calculation: SeriesCalculation, request: Request) -> tuple[int, int, int, float, int]:
    """The functions, the blocks, the bytes, the seconds apart from the calls, and the calls."""
    modes, atoms = calculation.modes, len(calculation.equilibrium.atoms)
    states = len(set(modes.numbers.tolist())) if request.fundamentals else request.levels
    functions, peak, seconds = _solver(len(modes), len(modes.blocks), states)
    calls = 2 * calculation.first_pairs + len(calculation.motions) * _PATH_POINTS * (_RELAXING + 6 * atoms)
    return functions, len(modes.blocks), peak, seconds + 4e-6 * calls * len(modes) ** 2, calls


def forecast_field(modes: int, request: Request) -> tuple[int, int, int, float]:
    functions, peak, seconds = _solver(modes, 8, modes if request.fundamentals else request.levels)
    return functions, 1, peak, seconds
