"""How far experiment is likely to lie from each fundamental."""

import re
from collections.abc import Mapping

from attrs import evolve

from vibspec.problems.job import Job
from vibspec.problems.qualities import QUALITIES, SHAPE
from vibspec.registry import Section
from vibspec.results import Fundamental, Spectrum
from vibspec.support.notes import Kind, Note

_UNKNOWN = (
    "The error of the method against experiment is unknown, and is likely to be far more than the bars. Those are "
    "for the solver alone. Each --quality is calibrated for the gas."
)


def kind_of_mode(row: Fundamental) -> str:
    motion, atoms, _ = row.composition[0] if row.composition else ("", "", 0.0)
    if not motion.endswith("stretch"):
        return "bend"
    return "stretch of hydrogen" if re.search(r"\bH\d", atoms) else "stretch"


def _calibration(job: Job) -> Mapping[str, float]:
    """GFN2-xTB by itself is the quality `draft`, whatever it is called."""
    section = Section.of(job.potential)
    plain = str(section.name).lower() == SHAPE and str(section.get("level", "gfn2")).lower() == "gfn2"
    name = job.quality or ("draft" if plain and not (job.corrected or section.get("options")) else None)
    if name is None or job.solvent or section.get("solvent"):
        return {}
    quality = QUALITIES[name]
    return quality.bare_errors if quality.factors and not job.factors else quality.errors


def with_method_errors(spectrum: Spectrum, job: Job) -> Spectrum:
    """No row's is less than the solver's own bar."""
    if not (spectrum.fundamentals and spectrum.atoms):
        return spectrum
    if not (errors := _calibration(job)):
        return evolve(spectrum, notes=(*spectrum.notes, Note(Kind.METHOD_ERROR, _UNKNOWN)))
    rows = [evolve(row, method_error=max(errors[kind_of_mode(row)], row.error or 0)) for row in spectrum.fundamentals]
    return evolve(spectrum, fundamentals=tuple(rows))
