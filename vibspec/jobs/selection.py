"""Turning a request for the fundamentals, or for all levels up to an energy, into a number of levels and back."""

import numpy as np
from attrs import evolve

from vibspec.errors import InputError
from vibspec.problems.job import MOST_LEVELS
from vibspec.recipes import Job
from vibspec.results import Level, Spectrum
from vibspec.results.isomers import selected
from vibspec.results.labels import Label, LabelKind
from vibspec.surfaces import Surface
from vibspec.surfaces.wells import with_wells

# Anharmonicity brings levels down by about this factor. A smaller one means a second run more often.
_LOWERED = 1.04


def with_count(job: Job, surface: Surface) -> Job:
    """The job with a number of levels that is likely to cover what it asks for."""
    if not (job.up_to or job.fundamentals):
        return job
    harmonic = surface.harmonic_levels(MOST_LEVELS + 1)
    height = _LOWERED * job.up_to if job.up_to else 1.001 * (surface.quanta * surface.degeneracies).max()
    wells = len(with_wells(surface, harmonic[0] + height)[0].wells)
    count = wells * int((harmonic - harmonic[0] <= height).sum()) + 1
    if count > MOST_LEVELS:
        raise InputError(f"There are more than {MOST_LEVELS:,} levels below {height:,.0f}, and that is the limit.")
    return evolve(job, levels=min(count, job.size or count))


def widened(job: Job, spectrum: Spectrum) -> Job | None:
    """The job with more levels, if those found stop short of what it asks for and more could be trusted."""
    top, most = spectrum.levels[-1], min(MOST_LEVELS, job.size or MOST_LEVELS)
    if not job.up_to or top.energy > job.up_to or not top.converged or job.levels >= most:
        return None
    return evolve(job, levels=min(job.levels + job.levels // 3 + 3, most))


def as_asked(spectrum: Spectrum, job: Job) -> Spectrum:
    """Without the levels that were solved only to be sure of the others."""
    if job.fundamentals:
        rows = np.flatnonzero([_is_fundamental(level) for level in spectrum.levels])
        return _with_all_fundamentals(selected(spectrum, np.arange(rows[-1] + 1) if job.J else rows))
    if not job.up_to:
        return spectrum
    # A level whose bar reaches below the limit may belong.
    count = int(np.flatnonzero(spectrum.energies - np.nan_to_num(spectrum.errors) <= job.up_to)[-1]) + 1
    kept = selected(spectrum, np.arange(count))
    if spectrum.energies[-1] > job.up_to:
        return kept
    return _doubted(kept, f"The levels stop short of {job.up_to:g}, so some below it may be missing.")


def _labels(level: Level) -> list[Label]:
    return [label for label in (level.assignment, *(share.label for share in level.partners)) if label]


def _is_fundamental(level: Level) -> bool:
    return not level.energy or any(label.kind in (LabelKind.GROUND, LabelKind.FUNDAMENTAL) for label in _labels(level))


def _with_all_fundamentals(spectrum: Spectrum) -> Spectrum:
    found = {label.unprimed for level in spectrum.levels for label in _labels(level)}
    missing = [mode.label for mode in spectrum.modes if mode.label not in found]
    if spectrum.levels[0].l is not None:
        # The bends of a straight molecule have no fundamental at J = 0, which a note says already.
        turning = {mode.label for mode in spectrum.modes if "Π" in (mode.symmetry or "")}
        missing = [label for label in missing if label not in turning and missing.count(label) == 1]
    if not missing:
        return spectrum
    return _doubted(spectrum, f"No level has a clear share of {', '.join(dict.fromkeys(missing))}. Try --up-to.")


def _doubted(spectrum: Spectrum, note: str) -> Spectrum:
    levels = (*spectrum.levels[:-1], evolve(spectrum.levels[-1], converged=False))
    return evolve(spectrum, levels=levels, notes=(*spectrum.notes, note))
