"""What a job in the series will cost, from at most one timed call of each of its methods."""

import time
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from vibspec.errors import InputError
from vibspec.problems.correction import Corrected
from vibspec.problems.molecule import SourcedMolecule
from vibspec.problems.planning import Plan, flop_rate
from vibspec.problems.readers import PotentialReader
from vibspec.problems.series import SeriesJob
from vibspec.support.limits import MOST_GRID_ATOMS
from vibspec.support.threads import borrowed_threads
from vibspec.units import format_bytes

if TYPE_CHECKING:
    from vibspec.series.forecast import Forecast

_ROUGH = "Each state's basis grows until it meets the tolerance, so the time is good to a factor of about two."
# In seconds. The minimum of a source whose call takes longer is not looked for, and the plan rests on its geometry.
_SLOW = 1.0


def _timed_call(reader: PotentialReader) -> float:
    """The seconds that each of many calls will take. No cache has the geometry, so the call is really made."""
    reader.potential.warm_up()
    if reader.ledger:
        reader.ledger.read_cache()
    positions, started = reader.start + 1e-3 * np.random.default_rng().random(reader.start.shape), time.monotonic()
    reader.energies(positions[None])
    return (time.monotonic() - started) / (reader.ledger.workers if reader.ledger else 10)


def slow_call(reader: PotentialReader) -> float | None:
    """The seconds that each of many calls will take, if that is too long to look for the minimum."""
    if not reader.ledger:
        return None
    each = _timed_call(reader)
    return each if each * reader.ledger.workers > _SLOW else None


def _forecast(series: SeriesJob, *, slow: bool) -> "Forecast":
    from vibspec.problems.fitting import point_count
    from vibspec.series import forecast

    request, molecule = series.request, series.molecule
    if not molecule.atoms:
        return forecast.of_normal_field(np.size(series.potential.geometry), request)
    if slow:
        return forecast.of_geometry(molecule.atoms, series.reader.start, request)
    with borrowed_threads():
        if series.is_local:
            fitted = not series.potential.approximate or isinstance(series.potential, Corrected)
            return forecast.of_local(molecule.equilibrium, point_count(molecule, local=True) * fitted, request)
        series.calculation.require(request)
        return forecast.of_series(series.calculation, request)


def require_memory(series: SeriesJob, found: "Forecast | None" = None) -> None:
    """The solver keeps within the budget, but the steps before it cannot."""
    from vibspec.series import forecast

    if found is None and (series.job.memory is None or len(series.molecule.atoms) <= MOST_GRID_ATOMS):
        return
    if found is None and (least := forecast.least_memory(len(series.molecule.atoms))) > series.resources.memory:
        needed = least
    else:
        needed = (found or _forecast(series, slow=False)).least_memory
    if needed > series.resources.memory:
        raise InputError(
            f"The series of {series.potential.title} needs at least {format_bytes(needed)}, and the budget is "
            f"{format_bytes(series.resources.memory)}."
        )


def plan_series(series: SeriesJob, known_call: float | None = None) -> Plan:
    """With the seconds of a `slow_call`, it makes no other."""
    molecule, slow = series.molecule, known_call is not None
    each = known_call or (_timed_call(series.reader) if molecule.atoms else 0.0)
    found = _forecast(series, slow=slow)
    require_memory(series, found)
    graded = series.potential.has_gradients if slow or not molecule.atoms else series.reader.graded
    own = found.calls * (1 if graded else 6 * len(molecule.atoms) + 1)
    costs = {series.potential.method: (own, own * each)} if own else {}
    peak = min(found.memory, series.resources.memory)
    figures = found.functions, found.blocks, 0, peak, series.resources.memory, found.seconds(flop_rate())
    title = series.final.potential.title
    return with_costs(Plan(title, *figures, (_ROUGH,), "series"), costs | correction_costs(molecule))


def correction_costs(molecule: SourcedMolecule) -> dict[str, tuple[int, float]]:
    """The calls and the seconds of each better method."""
    costs = {}
    for method in Corrected(molecule.reader, molecule.job, molecule.executor).methods if molecule.job.corrected else ():
        for reader in method.readers:
            count = method.count(molecule.parent, graded=reader.potential.has_gradients)
            costs[reader.potential.method] = count, count * _timed_call(reader)
    return costs


def with_costs(plan: Plan, costs: dict[str, tuple[int, float]]) -> Plan:
    notes = [f"{name} takes about {calls:,} calls, and {seconds:,.0f} s." for name, (calls, seconds) in costs.items()]
    calls = {name: calls for name, (calls, _) in costs.items()}
    seconds = plan.seconds + sum(seconds for _, seconds in costs.values())
    return evolve(
        plan, seconds=seconds, notes=(*notes, *plan.notes), calls=sum(calls.values()) or None, calls_by_source=calls
    )
