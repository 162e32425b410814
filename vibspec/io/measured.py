"""Measured spectra, from a table or a JCAMP-DX file."""

import csv
import re
from pathlib import Path

import numpy as np
from attrs import frozen
from scipy import constants

from vibspec import units
from vibspec.errors import InputError
from vibspec.io.jcamp import read_jcamp
from vibspec.io.table import parse_table, read_table
from vibspec.io.text import parse_number, read_text
from vibspec.support.arrays import Values


@frozen(eq=False)
class Measured:
    """Absorption, on any scale, against wavenumbers in cm⁻¹ in rising order. `peaks` marks a list of lines."""

    title: str
    wavenumbers: Values
    absorption: Values
    peaks: bool = False


# What turns each unit into cm⁻¹: a factor, or for a wavelength a numerator.
_LENGTHS = {r"micro|[µμu]m\b": 1e4, r"nano|\bnm\b": 1e7, r"angstrom|å": 1e8}
_ENERGIES = {
    r"cm|wavenumber": 1.0,
    **{
        rf"\b{prefix}hz\b": size / (100 * constants.c)
        for prefix, size in (("t", 1e12), ("g", 1e9), ("m", 1e6), ("", 1))
    },
    r"\bmev\b": units.ENERGY["eV"] / 1000,
    r"\bev\b": units.ENERGY["eV"],
}
_ACROSS = r"wave|freq|^energy|^nu\b|^x$|^λ|^ν|^\W*(1/)?cm|micro|^\W*([µμun]m|[tgm]hz|m?ev)\b"
_ROW = r'[\s",;]*[-+.]?\d'
_TRANSMITTED = r"transmi|\btrans\b|%\s*t\b|^t\b"
_UP = rf"absor|\babs\b|inten|strength|signal|cross|optical d|reflect|^y$|^a\b|{_TRANSMITTED}"


def read_measured(path: str | Path) -> Measured:
    """Transmittance is turned into absorbance, and other units into wavenumbers, where the file names them."""
    path = Path(path)
    text = read_text(path)
    if re.search(r"^\s*##\s*JCAMP", text, re.IGNORECASE | re.MULTILINE):
        return _from_jcamp(path, text)
    if re.match(r"\W*level\W+energy\W.*zero_point_energy", text):
        return _from_own_export(path, text)
    if exported := _from_export(path, text):
        return exported
    table = read_table(path)
    names = [f"{name} {table.unit(k)}".strip().lower().replace("_", " ") for k, name in enumerate(table.header)]
    names = names or ["", ""]
    up = [k for k, name in enumerate(names) if re.search(_UP, name)]
    across = [k for k, name in enumerate(names) if re.search(_ACROSS, name) and k not in up]
    if table.width == 2 and len(across) < 2:
        across = across or [1 - up[0] if len(up) == 1 else 0]
        up = [1 - across[0]]
    if len(across) != 1 or len(up) != 1:
        raise InputError(
            f"{path} must have two columns, or just one called wavenumber and one called absorbance or transmittance."
        )
    x, y = table.numbers([across[0], up[0]]).T
    return _converted(path, path.stem, x, y, names[across[0]], names[up[0]], peaks=False)


def _from_export(path: Path, text: str) -> Measured | None:
    """A spectrometer's text: JCAMP's keys, after ## or before a tab, and then two columns."""
    keys = re.findall(r'(?mi)^[#\s"]*([XY]UNITS)[ \t=:",;]+([^"\n]*)', text)
    if not (stated := {key.upper(): value.strip(" \t,;").lower() for key, value in keys}):
        return None
    # Keys may follow the columns too. Every line between the first and the last row of numbers must be one.
    lines = text.split("\n")
    numeric = [k for k, line in enumerate(lines) if re.fullmatch(_ROW + r'[-+\d\s.,;"eE]*', line)] or [0]
    first, last = numeric[0], numeric[-1]
    # A damaged row at either end starts with a digit or with a mark for a missing number, which no key does.
    damaged = re.compile(rf'{_ROW}|[\s"]*([-+]?(nan|inf|infinity)|n/?a|#[\w/]+[!?]|#n/a)[\s",;]', re.IGNORECASE)
    while first and damaged.match(lines[first - 1]):
        first -= 1
    while last + 1 < len(lines) and damaged.match(lines[last + 1]):
        last += 1
    table = parse_table(path, "\n" * first + "\n".join(lines[first : last + 1]))
    if table.width != 2:
        raise InputError(f"{path} must have two columns of numbers under its keys, and not {table.width}.")
    x, y = table.numbers([0, 1]).T
    return _converted(path, path.stem, x, y, stated.get("XUNITS", ""), stated.get("YUNITS", ""), peaks=False)


def _from_own_export(path: Path, text: str) -> Measured:
    separator = max(",;\t", key=text.partition("\n")[0].count)
    rows = [row for row in csv.DictReader(text.split("\n"), delimiter=separator) if row.get("intensity")]
    cells = [[parse_number(row[name] or "", decimal_comma=True) for row in rows] for name in ("energy", "intensity")]
    if None in cells[0] + cells[1]:
        raise InputError(f"{path} has an energy or an intensity that is not a number.")
    x, y = np.array(cells, dtype=float)
    return _converted(path, path.stem, x, y, "", "", peaks=True)


def _from_jcamp(path: Path, text: str) -> Measured:
    block = read_jcamp(path, text)
    title = (block.records.get("TITLE") or path.stem).splitlines()[0]
    across, up = (block.records.get(label, "").lower() for label in ("XUNITS", "YUNITS"))
    if (across and not re.search("|".join([*_LENGTHS, *_ENERGIES]), across)) or across == "hz":
        raise InputError(f"{path} has XUNITS={block.records['XUNITS']}, so it is not an infrared spectrum.")
    return _converted(path, title, block.x, block.y, across, up, peaks=block.peaks)


def _converted(path: Path, title: str, x: Values, y: Values, across: str, up: str, *, peaks: bool) -> Measured:
    if numerator := next((size for pattern, size in _LENGTHS.items() if re.search(pattern, across)), None):
        x, y = numerator / x[x > 0], y[x > 0]
    elif factor := next((size for pattern, size in _ENERGIES.items() if re.search(pattern, across)), None):
        x = factor * x
    elif re.search("wavelength|λ", across):
        raise InputError(
            f"{path} has wavelengths without a unit. Call the column 'wavelength (nm)' or 'wavelength (um)'."
        )
    if not len(x):
        raise InputError(f"{path} holds no points.")
    # Bands point down in transmission and in reflection.
    if re.search(f"{_TRANSMITTED}|reflect", up) and "log" not in up:
        y = -np.log10(np.maximum(y / (100 if y.max() > 2 else 1), 1e-4))
    elif not peaks and not re.search(r"absor|\babs\b|^a\b|log|optical d", up) and _hangs_down(y):
        raise InputError(
            f"{path} does not say whether it is absorbance or transmittance, and its bands seem to point down. Put a "
            "line such as 'cm-1,%T' or 'cm-1,absorbance' above its two columns."
        )
    order = np.argsort(x, kind="stable")
    return Measured(title, x[order], y[order], peaks)


def _hangs_down(y: Values) -> bool:
    """Whether most of a curve lies near its top, as a transmittance does."""
    return len(y) > 20 and bool(np.median(y) - y.min() > 2 * (y.max() - np.median(y)))
