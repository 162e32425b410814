"""JCAMP-DX (McDonald and Wilks, Appl. Spectrosc. 42, 151, 1988), with every form of compression.

The jcamp package misreads a difference that comes before an absolute value, and fails on a missing one.
"""

import re
from pathlib import Path

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.io.text import parse_number
from vibspec.support.arrays import Values

# Each letter stands for a sign and a first digit: of a value, of a difference, or of a count of repeats.
_ABSOLUTE = {letter: str(k) for k, letter in enumerate("ihgfedcba@ABCDEFGHI", -9)}
_DIFFERENCE = {letter: str(k) for k, letter in enumerate("rqponmlkj%JKLMNOPQR", -9)}
_REPEAT = {letter: str(k) for k, letter in enumerate("STUVWXYZs", 1)}
_PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_MOST_POINTS = 20_000_000


@frozen(eq=False)
class Block:
    """One spectrum. `records` has its labels in upper case with no spaces."""

    records: dict[str, str]
    x: Values
    y: Values
    peaks: bool


def read_jcamp(path: Path, text: str) -> Block:
    blocks: list[dict[str, str]] = [{}]
    for record in re.split(r"(?m)^\s*##", re.sub(r"\$\$.*", "", text))[1:]:
        label, _, value = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        blocks[-1][label] = value.strip()
        if label == "END":
            blocks.append({})
    kinds = "XYDATA", "XYPOINTS", "PEAKTABLE", "PEAKASSIGNMENTS"
    found = [(block, kind) for block in blocks if (kind := next((kind for kind in kinds if kind in block), None))]
    curves = [each for each in found if each[1] in kinds[:2]] or found
    if len(curves) != 1:
        raise InputError(f"{path} holds {len(curves)} spectra that can be read. Save one alone, as XYDATA.")
    records, kind = curves[0]
    form, _, data = records[kind].partition("\n")
    try:
        x, y = _evenly_spaced(records, data) if "++" in form else _listed(records, form, data)
        y = y * _number(records, "YFACTOR", 1.0)
        if len(x) != _number(records, "NPOINTS", len(x)) or not len(x):
            raise ValueError(f"it has {len(x)} points, which does not match NPOINTS")
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(f"{path} is cut short or damaged: {error}.") from None
    return Block(records, x[np.isfinite(y)], y[np.isfinite(y)], kind.startswith("PEAK"))


def _number(records: dict[str, str], label: str, default: float | None = None) -> float:
    value = parse_number(records[label], decimal_comma=True) if label in records else default
    if value is None:
        raise ValueError(f"{label} is missing, or is not a number")
    return value


def _listed(records: dict[str, str], form: str, data: str) -> tuple[Values, Values]:
    width = len(re.findall(r"[XYW]", form.upper().partition("..")[0]))
    groups = re.findall(r"\(([^()]*)\)", re.sub(r"<[^>]*>", "", data))
    if groups:
        width, data = 2, " ".join(",".join(group.split(",")[:2]) for group in groups)
    cells = [np.nan if cell == "?" else float(cell) for cell in re.split(r"[\s,;]+", data.strip(" \n,;"))]
    rows = np.reshape(cells, (-1, max(width, 2)))
    if not np.isfinite(rows[:, 0]).all():
        raise ValueError("an abscissa is not a number")
    return rows[:, 0] * _number(records, "XFACTOR", 1.0), rows[:, 1]


def _evenly_spaced(records: dict[str, str], data: str) -> tuple[Values, Values]:
    count = _number(records, "NPOINTS", _MOST_POINTS)
    # E is an exponent only in a table with no other letter, and only where that reading has the right length.
    readings = [False] if re.search(r"[@%A-DF-Za-df-s]", data) else [True, False]
    for exponents in readings:
        values = _ordinates(data, exponents, min(count, _MOST_POINTS))
        if len(values) == count or "NPOINTS" not in records:
            break
    return np.linspace(_number(records, "FIRSTX"), _number(records, "LASTX"), len(values)), np.array(values)


def _ordinates(data: str, exponents: bool, most: float) -> list[float]:
    pattern = rf"{_PLAIN}(?:[Ee][+-]?[0-9]+)?|\?" if exponents else rf"[@%A-Za-s][0-9]*\.?[0-9]*|{_PLAIN}|\?"
    values: list[float] = []
    checks = False
    for line in filter(str.strip, data.split("\n")):
        if stray := re.sub(rf"{pattern}|[\s,;]", "", line):
            raise ValueError(f"{stray[0]!r} has no meaning in its data")
        row: list[float] = []
        step: float | None = None
        for token in re.findall(pattern, line)[1:]:
            if token[0] in _REPEAT:
                if (repeats := int(_REPEAT[token[0]] + token[1:])) > most + 1 - len(row) - len(values) + 1:
                    raise ValueError("a count of repeats runs past NPOINTS")
                row += [row[-1] + (step or 0) * k for k in range(1, repeats)]
            elif token[0] in _DIFFERENCE:
                step = float(_DIFFERENCE[token[0]] + token[1:])
                row.append(row[-1] + step)
            else:
                step = None
                row.append(np.nan if token == "?" else float(_ABSOLUTE.get(token[0], token[0]) + token[1:]))
        # After a line that ends in a difference, the next begins with the same value again.
        if checks and row and not np.isclose(row.pop(0), values[-1], equal_nan=True):
            raise ValueError(f"its check of the value {values[-1]:g} fails")
        values += row
        checks = step is not None
    return values
