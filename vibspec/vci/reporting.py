"""The result of a calculation that follows states."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibspec.results.fundamentals import Fundamental
from vibspec.results.records import Mode
from vibspec.results.spectrum import Spectrum, versions
from vibspec.support.notes import Kind, Note
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.modes import ModeSet


def spectrum_of(
    title: str, found: StateAnalysis, modes: ModeSet, rows: Sequence[Fundamental], notes: Sequence[str], **rest: Any
) -> Spectrum:
    """`modes` has all of the molecule's, whether or not they were followed."""
    request, tolerance = found.request, found.tolerance
    missed = list(dict.fromkeys(row.mode for row in rows if not row.converged))
    count = sum(not level.converged for level in found.levels)
    said = [
        Note(
            Kind.DEFAULT_TOLERANCE,
            f"The tolerance is {tolerance}, the default for such a molecule. --tolerance sets another.",
        )
    ]
    notes = [*notes, *found.notes, *said * (not request.tolerance)]
    if missed or count:
        notes.append(
            Note(Kind.MISSED_TOLERANCE, f"The tolerance is missed on {', '.join(missed) or f'{count} of the levels'}.")
        )
    listed = [
        Mode(f"v{modes.numbers[k]}", float(modes.frequencies[k]), modes.species[k] or modes.blocks[modes.parities[k]])
        for k in np.argsort(modes.numbers, kind="stable")
    ]
    return Spectrum(
        "cm-1",
        found.zero_point[0],
        found.basis_size,
        0,
        found.levels,
        title=title,
        tolerance=tolerance.above,
        modes=tuple(listed),
        history=found.history,
        notes=tuple(notes),
        versions=versions(),
        recipe="series",
        fundamentals=tuple(sorted(rows, key=lambda row: row.harmonic)),
        resolution=request.width if rows else None,
        **rest,
    )
