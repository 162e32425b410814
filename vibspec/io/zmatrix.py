"""Z-matrix files, as quantum chemistry programs write them."""

import re
from pathlib import Path

import numpy as np

from vibspec.coordinates import ZMatrix
from vibspec.errors import InputError
from vibspec.io.text import parse_number, read_text
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array


def read_zmatrix(path: Path) -> tuple[tuple[Atom, ...], ZMatrix, Array]:
    """The atoms, the coordinates and their values, with the file's degrees turned into radians.

    A row is `H 1 0.96 2 104.5`. Atoms are named by number or by label, and a value may be a variable that
    is set further down. Where every value has a variable of its own, those name the coordinates.
    """
    lines = [(n, _cells(line)) for n, line in enumerate(read_text(path).split("\n"), 1)]
    lines = [(n, cells) for n, cells in lines if cells]
    # The rows begin with a lone atom followed by a bond. Anything before that is a title.
    shapes = [len(cells) for _, cells in lines]
    first = next((k for k in range(len(lines)) if shapes[k : k + 2] == [1, 3]), None)
    if first is None:
        raise InputError(f"{path} is not a Z-matrix. It must begin with rows like 'O' and 'H 1 0.96'.")
    lines = lines[first:]
    count = next((k for k, (_, cells) in enumerate(lines) if k > 1 and len(cells) <= 2), len(lines))
    variables = {cells[0].lower(): cells[1] for _, cells in lines[count:] if len(cells) == 2}
    for line, cells in lines[count:]:
        if len(cells) > 2 or (len(cells) == 2 and variables[cells[0].lower()] != cells[1]):
            raise InputError(f"{path}, line {line}: each variable belongs here once, with its value.")
    labels = [cells[0].lower() for _, cells in lines[:count]]
    atoms, rows, entries = [], [], {}
    for place, (line, cells) in enumerate(lines[:count]):
        try:
            atoms.append(Atom.parse(cells[0]))
            if len(cells) != 1 + 2 * min(place, 3) and cells[7:] != ["0"]:
                raise InputError(f"this row needs {min(place, 3)} earlier atoms, each followed by a value.")
            rows.append((place, *(_reference(cell, labels[:place]) for cell in cells[1:7:2])))
            for k, cell in enumerate(cells[2:7:2]):
                entries[rows[-1][: k + 2]] = cell, _value(cell, variables, k)
        except InputError as error:
            dummy = " Dummy atoms are not supported." if re.fullmatch(r"x+\d*", cells[0].lower()) else ""
            raise InputError(f"{path}, line {line}: {error}{dummy}") from None
    try:
        terms = ZMatrix(rows).terms
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    names = tuple(entries[term][0] for term in terms)
    named = len({name.lower() for name in names} & set(variables)) == len(names)
    return tuple(atoms), ZMatrix(rows, names if named else None), np.array([entries[term][1] for term in terms])


def _cells(line: str) -> list[str]:
    line = re.split(r"[#!]", line)[0].replace('"', " ").strip(" \t,;")
    decimal_commas = "." not in line and re.search(r"[^,\s][\s;=]+[^,\s]", line)
    return [cell for cell in re.split(r"[\s;=|]+" if decimal_commas else r"[\s;=|,]+", line) if cell]


def _reference(cell: str, labels: list[str]) -> int:
    if cell.isdecimal() and 1 <= int(cell) <= len(labels):
        return int(cell) - 1
    if labels.count(cell.lower()) != 1:
        raise InputError(f"{cell!r} does not name one earlier atom.")
    return labels.index(cell.lower())


def _value(cell: str, variables: dict[str, str], kind: int) -> float:
    name = cell.lower().lstrip("+-")
    value = parse_number(variables.get(name, cell), decimal_comma=True)
    if value is None:
        raise InputError(f"{cell!r} is neither a number nor a variable with a value.")
    value = -value if name in variables and cell.startswith("-") else value
    if (kind < 2 and value <= 0) or (kind == 1 and value > 180):
        raise InputError(f"{value:g} cannot be {'an angle in degrees' if kind else 'a bond length'}.")
    if kind == 1 and value < np.pi + 0.01:
        raise InputError(f"the angle {value:g} seems to be in radians. A Z-matrix has degrees.")
    return float(np.radians(value)) if kind else value
