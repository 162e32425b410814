"""Levels for a spreadsheet."""

import csv
import io
from pathlib import Path

from attrs import evolve

from vibspec.formats.base import Format
from vibspec.results import Fundamental, Level
from vibspec.results.spectrum import Spectrum

_COLUMNS = (
    "energy",
    "error",
    "symmetry",
    "assignment",
    "weight",
    "harmonic",
    "intensity",
    "intensity_error",
    "converged",
)


def _as_text(value: object) -> object:
    """A spreadsheet takes a cell for a formula by its first character, unless an apostrophe comes before it."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value


def _peak(row: Fundamental) -> Level:
    level = Level(row.energy or 0.0, row.error, None, row.mode, row.intensity, row.converged, harmonic=row.harmonic)
    return evolve(level, irrep=row.symmetry, raman_activity=row.raman_activity, depolarisation=row.depolarisation)


def csv_text(spectrum: Spectrum) -> str:
    """A row for each level and for each band's peak, by RFC 4180. Text is quoted, and an empty cell is not known."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    raman = ("raman_activity", "depolarisation") if any(e.raman_activity is not None for e in spectrum.levels) else ()
    writer.writerow(["level", *_COLUMNS, "zero_point_energy", "units", "name", "irrep", "well", *raman])
    for index, level in [*enumerate(spectrum.levels), *(("band", _peak(e)) for e in spectrum.fundamentals if e.band)]:
        cells = [
            index,
            *(getattr(level, name) for name in _COLUMNS),
            spectrum.zero_point_energy,
            spectrum.units,
            spectrum.title,
            level.irrep,
            level.well,
            *(getattr(level, name) for name in raman),
        ]
        writer.writerow(map(_as_text, cells))
    return text.getvalue()


class Csv(Format):
    """A row for each level."""

    def write(self, spectrum: Spectrum, path: Path) -> None:
        # The byte-order mark tells a spreadsheet that the file is UTF-8.
        path.write_bytes(csv_text(spectrum).encode("utf-8-sig", errors="replace"))
