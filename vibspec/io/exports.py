"""Levels and bands as text, for other programs."""

import csv
import io
import unicodedata
from collections.abc import Sequence

from vibspec import units
from vibspec.arrays import Array
from vibspec.errors import InputError
from vibspec.spectrum import Spectrum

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


def csv_text(spectrum: Spectrum) -> str:
    """A row for each level, by RFC 4180. Text is quoted, and an empty cell is not known."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["level", *_COLUMNS, "zero_point_energy", "units", "name"])
    for index, level in enumerate(spectrum.levels):
        cells = [
            index,
            *(getattr(level, name) for name in _COLUMNS),
            spectrum.zero_point_energy,
            spectrum.units,
            spectrum.title,
        ]
        writer.writerow(map(_as_text, cells))
    return text.getvalue()


def _ascii(text: str) -> str:
    spelt = text.replace("Σ", "Sigma").replace("Π", "Pi")
    return " ".join(unicodedata.normalize("NFKD", spelt).encode("ascii", "ignore").decode().split())


def jcamp_text(spectrum: Spectrum) -> str:
    """An infrared peak table in JCAMP-DX 4.24 (McDonald and Wilks, Appl. Spectrosc. 42, 151, 1988)."""
    peaks = spectrum.sticks
    if not peaks:
        raise InputError("A JCAMP-DX file holds bands, and this result has none with an intensity. Add a dipole.")
    # Within a line, ## starts a record and $$ a comment.
    title = _ascii(spectrum.title).replace("##", "# #").replace("$$", "$ $")[:72]
    records = {
        "TITLE": title,
        "JCAMP-DX": "4.24",
        "DATA TYPE": "INFRARED PEAK TABLE",
        "ORIGIN": f"Computed with vibspec {spectrum.versions.get('vibspec', '')}",
        "OWNER": "Not stated",
        "XUNITS": "1/CM",
        "YUNITS": "ARBITRARY UNITS",
        "$INTENSITY UNITS": "KM/MOL",
        "XFACTOR": "1",
        "YFACTOR": "1",
        "FIRSTX": f"{peaks[0][0]:.4f}",
        "LASTX": f"{peaks[-1][0]:.4f}",
        "NPOINTS": str(len(peaks)),
        "FIRSTY": f"{peaks[0][1]:.10f}",
        "PEAK TABLE": "(XY..XY)",
    }
    lines = [f"##{name}={value}" for name, value in records.items()]
    lines += [f"{wavenumber:.4f},{intensity:.10f}" for wavenumber, intensity, _ in peaks]
    return "\r\n".join([*lines, "##END=", ""])


def states_text(spectrum: Spectrum) -> str:
    """ExoMol's states file (Tennyson et al., JQSRT 255, 107228, 2020): i, E, g, J, uncertainty, and two labels.

    g is 2J + 1 = 1, without the weight of the nuclear spins.
    """
    if spectrum.units == units.MODEL:
        raise InputError("An ExoMol file holds energies in cm⁻¹, and this result is in a model's units.")
    lines = []
    for index, level in enumerate(spectrum.levels):
        # The ground state is the zero of energy, and its bar is that of the zero-point energy.
        error = "NaN" if level.error is None else f"{level.error if index else 0:.6f}"
        labels = f"{_ascii(level.symmetry or 'NaN'):>8} {level.assignment or 'NaN':>20}"
        lines.append(f"{index + 1:12d} {level.energy:12.6f} {1:6d} {0:7d} {error:>12} {labels}\n")
    return "".join(lines)


def geometries_text(elements: Sequence[str], positions: Array, suffix: str) -> str:
    """Geometries in Å for another program to compute, as extended xyz or, for '.csv', as a table."""
    if suffix.lower() == ".csv":
        header = ",".join(f"{axis}{k + 1}" for k in range(len(elements)) for axis in "xyz")
        return "\n".join(
            [f"{header},energy", *(",".join(f"{x:.10f}" for x in row.ravel()) + "," for row in positions), ""]
        )
    lines = []
    for geometry in positions:
        lines += [str(len(elements)), 'Properties=species:S:1:pos:R:3 pbc="F F F"']
        lines += [
            f"{element:2} {x:16.10f} {y:16.10f} {z:16.10f}"
            for element, (x, y, z) in zip(elements, geometry, strict=True)
        ]
    return "\n".join([*lines, ""])
