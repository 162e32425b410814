"""Solving on a local force field, with further points for as long as they would bring a mode within its tolerance."""

from collections.abc import Callable, Iterable

import numpy as np

from vibspec.errors import OutOfTime
from vibspec.executors import Resources
from vibspec.problems.fitting import local_field, most_batches
from vibspec.problems.molecule import SourcedMolecule
from vibspec.results import Spectrum
from vibspec.results.fundamentals import Fundamental
from vibspec.series.local import LocalSeries
from vibspec.support.attempts import left, trying
from vibspec.support.progress import out_of_time
from vibspec.vci.modes import Tolerance
from vibspec.vci.requests import Request

# The shares that may be taken off: of a fit's error by all the further batches, and of the bar of perturbation theory
# by configuration interaction.
_BY_POINTS, _BY_SOLVER = 0.6, 0.75


def _after_solver(row: Fundamental) -> float:
    return (row.error or 0) - _BY_SOLVER * row.budget.get("perturbation_theory", 0)


def _needs_points(row: Fundamental, tolerance: Tolerance) -> bool:
    """Whether no solver could bring it within the tolerance on this fit, though one could on a better."""
    allowed = float(tolerance(np.array(row.energy)))
    return allowed < _after_solver(row) < allowed + _BY_POINTS * row.budget.get("fit", 0)


def _within_reach(rows: Iterable[Fundamental], tolerance: Tolerance) -> list[Fundamental]:
    """Those that miss the tolerance, and that a better fit could bring within it."""
    missed = [(row, (row.error or 0) - _BY_POINTS * row.budget.get("fit", 0)) for row in rows if not row.converged]
    return [row for row, least in missed if least < tolerance(np.array(row.energy)) or _needs_points(row, tolerance)]


def _missed(spectrum: Spectrum) -> int:
    return sum(not row.converged for row in spectrum.fundamentals)


def solve_locally(
    series: Callable[[], LocalSeries], molecule: SourcedMolecule, request: Request, resources: Resources, *, final: bool
) -> Spectrum:
    """`series` gives that of the molecule's latest field. Points that the job states are all that it gets.

    Unless the result is `final`, the whole series is there to fall back on, and fewer are tried.
    """
    first = series()
    if molecule.job.sampler or molecule.job.surrogate or local_field(molecule) is molecule.potential:
        return first.run(request, resources)
    tolerance = first.tolerance(request)

    def needs_points(rows: Iterable[Fundamental]) -> bool:
        """Configuration interaction would then be spent on a fit that is about to be replaced."""
        return any(_needs_points(row, tolerance) for row in rows)

    found, most = first.run(request, resources, needs_points), most_batches(molecule) if final else 2
    for batches in range(2, most + 1):
        if out_of_time() or not (rows := _within_reach(found.fundamentals, tolerance)):
            break
        names = ", ".join(dict.fromkeys(row.mode for row in rows))
        left("a local force field from fewer points", f"Its fit takes {names} past the tolerance.")
        with trying("a fit to further points", OutOfTime):
            before = local_field(molecule)
            local_field(molecule, batches=batches)
            later = series().run(request, resources, needs_points if batches < most else None)
            if batches == most and _missed(later) > _missed(found):
                left("the last fit of a local force field", "More modes miss the tolerance on it.")
                molecule.fields["local"] = before
                break
            found = later
    return found
