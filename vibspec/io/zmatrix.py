"""Z-matrices, bare or inside the input files of Gaussian, CFOUR, Molpro, Psi4, Q-Chem, ORCA, NWChem and MOPAC."""

import re
from pathlib import Path

import numpy as np

from vibspec import units
from vibspec.coordinates import ZMatrix
from vibspec.errors import InputError
from vibspec.io.frame import Frame, dummy_note
from vibspec.io.text import parse_number, read_text
from vibspec.molecules.atoms import Atom, is_dummy
from vibspec.support.arrays import Array

_Lines = list[tuple[int, list[str]]]
_Variables = dict[str, list[tuple[int, float, str | None]]]


def read_zmatrix(path: Path) -> tuple[tuple[Atom, ...], ZMatrix, Array]:
    """The atoms, the coordinates and their values, with the file's degrees turned into radians."""
    frame, zmatrix = read_zmatrix_frame(path)
    if zmatrix is None:
        raise InputError(f"{path} has dummy atoms, so its coordinates are not those of the molecule.")
    return frame.atoms, zmatrix, frame.columns["values"]


def read_zmatrix_frame(path: Path) -> tuple[Frame, ZMatrix | None]:
    """The geometry, and its coordinates unless they need dummy atoms.

    A row is `H 1 0.96 2 104.5`. Atoms are named by number or by label, and a value may be a variable that
    is set anywhere else. Where every value has a variable of its own, those name the coordinates.
    """
    text = read_text(path)
    lines = _statements(text)
    start, rows = _find_rows(path, lines)
    variables = _variables(lines[:start] + lines[start + len(rows) :])
    labels = [cells[0].lower() for _, cells in rows]
    atoms, references, entries, stated = {}, [], {}, set()
    for place, (line, cells) in enumerate(rows):
        try:
            if not is_dummy(cells[0]):
                atoms[place] = Atom.parse(cells[0])
            if len(cells) != 1 + 2 * min(place, 3) and cells[7:] != ["0"]:
                raise InputError(f"this row needs {min(place, 3)} earlier atoms, each followed by a value.")
            references.append((place, *(_reference(cell, labels[:place]) for cell in cells[1:7:2])))
            for kind, cell in enumerate(cells[2:7:2]):
                value, unit = _value(cell.rstrip("*"), variables, kind)
                entries[references[-1][: kind + 2]] = cell.rstrip("*"), value
                stated |= {unit} if kind == 0 else set()
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    try:
        terms = ZMatrix(references).terms
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if len(stated) > 1:
        raise InputError(f"{path} gives its lengths in more than one unit. State the same unit on each.")
    names, values = tuple(entries[term][0] for term in terms), np.array([entries[term][1] for term in terms])
    zmatrix = ZMatrix(references, names if len({n.lower() for n in names} & set(variables)) == len(names) else None)
    with np.errstate(all="ignore"):
        positions = zmatrix.to_cartesian(values[None])[0][list(atoms)]
    if not atoms or not np.isfinite(positions).all():
        raise InputError(f"{path} has no atoms, or a dihedral about three atoms in a line. Add a dummy atom.")
    state = _state(text, lines[max(start - 1, 0)][1])
    unit, notes = stated.pop() or _unit(text), dummy_note(len(rows) - len(atoms))
    frame = Frame(tuple(atoms.values()), positions, "", {}, rows[0][0], {"values": values}, *state, unit, notes)
    return frame, None if notes else zmatrix


def _statements(text: str) -> _Lines:
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        line = re.sub(r"(?i)\(iso=(\d+)\)", r"-\1", re.split(r"[#!]", line)[0])
        # Molpro puts several statements on a line. A spreadsheet's semicolons part single cells.
        several = "{" in line or line.count("=") > 1 or re.search(r";\s*[A-Za-z]\w*,[A-Za-z1-9]\w*,", line)
        for part in re.split(r"[{};]|,(?=\s*\w+\s*=)", line) if several else [line.replace("}", " ")]:
            if cells := _cells(part):
                lines.append((number, cells))
    return lines


def _cells(line: str) -> list[str]:
    line = line.replace('"', " ").strip(" \t,;")
    decimal_commas = "." not in line and re.search(r"[^,\s][\s;=]+[^,\s]", line)
    return [cell for cell in re.split(r"[\s;=|]+" if decimal_commas else r"[\s;=|,]+", line) if cell]


def _is_label(cell: str) -> bool:
    try:
        return is_dummy(cell) or bool(Atom.parse(cell))
    except InputError:
        return False


def _find_rows(path: Path, lines: _Lines) -> tuple[int, _Lines]:
    """Where the rows start, and the rows in the common form."""
    for start, (_, first) in enumerate(lines[:-1]):
        second = lines[start + 1][1]
        # ORCA lists the three atoms and then the three values. MOPAC lists values with flags, and then the atoms.
        if _is_label(first[0]) and len(second) == 7 and first[1:4] == ["0"] * 3 and second[1:4] == ["1", "0", "0"]:
            return start, _reordered(lines[start:], (1, 4, 2, 5, 3, 6))
        if _is_label(first[0]) and len(second) == 10 and second[7:] == ["1", "0", "0"]:
            return start, _reordered([(lines[start][0], first[:1] * 10), *lines[start + 1 :]], (7, 1, 8, 3, 9, 5))
        if (len(first), len(second)) == (1, 3) and _is_label(first[0]) and second[1].lower() in ("1", first[0].lower()):
            end = start + 2
            while end < len(lines) and _is_row(lines[end][1], [cells[0].lower() for _, cells in lines[start:end]]):
                end += 1
            return start, lines[start:end]
    raise InputError(f"{path} is not a Z-matrix. It must have rows like 'O' and 'H 1 0.96'.")


def _is_row(cells: list[str], labels: list[str]) -> bool:
    """A faulty row is still one, so that it gets a message and is not dropped."""
    refers = len(cells) >= 3 and (cells[1].isdecimal() or cells[1].lower() in labels)
    # Gaussian's "B1 1.0 S 10 0.1" scans a variable.
    long = len(cells) >= 7 or (len(cells) == 5 and parse_number(cells[1], decimal_comma=True) is None)
    return (refers and (_is_label(cells[0]) or len(cells) in (5, 7))) or (long and _is_label(cells[0]))


def _reordered(lines: _Lines, order: tuple[int, ...]) -> _Lines:
    rows: _Lines = []
    for line, cells in lines:
        if len(cells) != max(order) + 1:
            break
        rows.append((line, [cells[0], *(cells[k] for k in order[: 2 * len(rows)])]))
    return rows


def _variables(lines: _Lines) -> _Variables:
    found: _Variables = {}
    for line, cells in lines:
        if len(cells) >= 2 and (value := parse_number(cells[1], decimal_comma=True)) is not None:
            unit = units.stated(cells[2], units.LENGTH) if cells[2:] and len(cells[2]) > 1 else None
            found.setdefault(cells[0].lower().rstrip("*"), []).append((line, value, unit))
    return {name: values for name, values in found.items() if parse_number(name) is None}


def _unit(text: str) -> str | None:
    match = re.search(
        r"(?im)\bunits?\s*[=( ]\s*(bohrs?|au|a\.u\.|ang\w*)|^\s*(bohr|angstrom)\s*;?$|^!.*\b(bohrs)\b", text
    )
    if match is None:
        return "bohr" if re.search(r"(?i)input_bohr\s*=?\s*true", text) else None
    return "angstrom" if match[match.lastindex or 1].lower().startswith("ang") else "bohr"


def _state(text: str, before: list[str]) -> tuple[float | None, int | None]:
    """The charge and the multiplicity, from the line before the rows or from keywords."""
    if match := re.fullmatch(r"(?:\*? ?[a-z]+ )?([+-]?[0-9]) ([1-9])", " ".join(before).lower()):
        return int(match[1]), int(match[2])
    charge, multiplicity, unpaired = (
        int(match[1]) if (match := re.search(rf"(?i)\b(?:{key})\s*[= ]\s*([+-]?[0-9])\b", text)) else None
        for key in ("charge|icharg", "mult\\w*", "spin|nopen")
    )
    named = [k for k, word in enumerate(("doublet", "triplet", "quartet"), 2) if re.search(rf"(?i)\b{word}\b", text)]
    return charge, multiplicity or (unpaired + 1 if unpaired is not None else named[0] if named else None)


def _reference(cell: str, labels: list[str]) -> int:
    if cell.isdecimal() and len(cell) < 4 and 1 <= int(cell) <= len(labels):
        return int(cell) - 1
    if labels.count(cell.lower()) != 1:
        raise InputError(f"{cell!r} does not name one earlier atom.")
    return labels.index(cell.lower())


def _value(cell: str, variables: _Variables, kind: int) -> tuple[float, str | None]:
    value, unit = parse_number(cell, decimal_comma=True), None
    if value is None:
        if not (given := variables.get(cell.lower().lstrip("+-"))):
            raise InputError(f"{cell!r} is neither a number nor a variable with a value.")
        if len({each[1:] for each in given}) > 1:
            raise InputError(
                f"{cell!r} is set on lines {given[0][0]} and {given[-1][0]}. Each variable belongs here once."
            )
        value, unit = given[0][1] * (-1 if cell.startswith("-") else 1), given[0][2]
    if (kind < 2 and value <= 0) or (kind == 1 and value > 180):
        raise InputError(f"{value:g} cannot be {'an angle in degrees' if kind else 'a bond length'}.")
    if kind == 1 and value < np.pi + 0.01:
        raise InputError(f"the angle {value:g} seems to be in radians. A Z-matrix has degrees.")
    return float(np.radians(value)) if kind else value, unit
