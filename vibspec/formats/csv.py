"""Levels for a spreadsheet."""

import csv
import io
from pathlib import Path

from attrs import evolve

from vibspec.formats.base import Format
from vibspec.results import Fundamental, Level
from vibspec.results.curves import recorded_curve
from vibspec.results.sample_tables import further_bands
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


def as_text(value: object) -> object:
    """A spreadsheet takes a cell for a formula by its first character, unless an apostrophe comes before it."""
    risky = isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value[:1] in ("\t", "\r"))
    return f"'{value}" if risky else value


def _peak(row: Fundamental) -> Level:
    level = Level(row.energy or 0.0, row.error, None, row.mode, row.intensity, row.converged, harmonic=row.harmonic)
    return evolve(level, irrep=row.symmetry, raman_activity=row.raman_activity, depolarisation=row.depolarisation)


def _rows(spectrum: Spectrum) -> list[tuple[int | str, Level]]:
    """In rising order: each level by its number, each band's peak, and the bright bands that are no levels."""
    named = {level.assignment for level in spectrum.levels}
    rows: list[tuple[int | str, Level]] = [*enumerate(spectrum.levels)]
    rows += [("band", _peak(each)) for each in spectrum.fundamentals if each.band]
    for each in further_bands(spectrum):
        if each.label not in named:
            level = Level(each.wavenumber, each.error, None, each.label, each.intensity, each.error is not None)
            rows.append(("estimate" if each.estimate else "borrower", level))
    return sorted(rows, key=lambda row: row[1].energy)


def csv_text(spectrum: Spectrum) -> str:
    """By RFC 4180. Text is quoted, and an empty cell is not known."""
    text, modes = io.StringIO(), {row.mode: row for row in spectrum.fundamentals}
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    raman = ("raman_activity", "depolarisation") if any(e.raman_activity is not None for e in spectrum.levels) else ()
    further = ("method_error", "description") if modes else ()
    writer.writerow(["level", *_COLUMNS, "zero_point_energy", "units", "name", "irrep", "well", *raman, *further])
    for index, level in _rows(spectrum):
        cells = [
            index,
            *(getattr(level, name) for name in _COLUMNS),
            spectrum.zero_point_energy,
            spectrum.units,
            spectrum.title,
            level.irrep,
            level.well,
            *(getattr(level, name) for name in raman),
            *(getattr(modes.get(level.assignment or ""), name, None) for name in further),
        ]
        writer.writerow(map(as_text, cells))
    return text.getvalue()


def curve_text(spectrum: Spectrum, resolution: float | None, temperature: float | None, *, plain: bool) -> str:
    rows = zip(*recorded_curve(spectrum, resolution, temperature, plain=plain), strict=True)
    return "wavenumber_cm-1,km_per_mol_per_cm-1\r\n" + "".join(f"{x:.4f},{y:.6g}\r\n" for x, y in rows)


class Csv(Format):
    """A row for each level."""

    def write(self, spectrum: Spectrum, path: Path) -> None:
        # The byte-order mark tells a spreadsheet that the file is UTF-8.
        path.write_bytes(csv_text(spectrum).encode("utf-8-sig", errors="replace"))
