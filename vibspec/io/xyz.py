"""xyz and extended xyz files."""

import re
from pathlib import Path

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.io.text import parse_number, read_text
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array


@frozen(eq=False)
class Frame:
    """One geometry. `info` has the key=value pairs of its comment, with the keys in lower case."""

    atoms: tuple[Atom, ...]
    positions: Array
    comment: str
    info: dict[str, str]
    line: int


def read_xyz(path: Path) -> list[Frame]:
    """Every frame in the file, in its own unit of length."""
    lines = [line.strip() for line in read_text(path).split("\n")]
    at = next((k for k, line in enumerate(lines[:5]) if _count(line) or _is_atom(line)), 0)
    frames: list[Frame] = []
    while at < len(lines):
        if not lines[at].strip(",; \t"):
            at += 1
            continue
        count = _count(lines[at])
        if count is None:
            if frames and _is_atom(lines[at]):
                start = frames[-1]
                raise InputError(f"{path}, line {start.line}: the count is {len(start.atoms)}, but more atoms follow.")
            raise InputError(f"{path}, line {at + 1}: the number of atoms belongs here, not {lines[at]!r}.")
        frame, at = _frame(path, lines, at, count)
        frames.append(frame)
    if not frames:
        raise InputError(f"{path} holds no geometry.")
    return frames


def _cells(line: str) -> list[str]:
    """Commas separate cells unless something else does, and then they are decimal marks."""
    cells = [cell for cell in re.split(r"[\s;|]+", line.replace('"', " ")) if cell.strip(",")]
    if len(cells) < 4 or any(cell.endswith(",") for cell in cells):
        return [cell for cell in re.split(r"[\s;|,]+", line.replace('"', " ")) if cell]
    return cells


def _count(line: str) -> int | None:
    match = re.fullmatch(r'"?(\d+)"?(?:\s+atoms?)?[\s,;]*', line, re.IGNORECASE)
    return int(match[1]) if match and int(match[1]) else None


def _is_atom(line: str) -> bool:
    cells = _cells(line)
    return len(cells) >= 4 and sum(parse_number(cell, decimal_comma=True) is not None for cell in cells) >= 3


def _frame(path: Path, lines: list[str], at: int, count: int) -> tuple[Frame, int]:
    comment = lines[at + 1] if at + 1 < len(lines) else ""
    rows: list[int] = []
    end = at + 2
    if not comment and end < len(lines) and lines[end] and not _is_atom(lines[end]) and not _count(lines[end]):
        comment, end = lines[end], end + 1
    while end < len(lines) and len(rows) < count and not _count(lines[end]):
        if lines[end].strip(",; \t"):
            rows.append(end)
        end += 1
    if len(rows) < count:
        hint = " The second line must be a comment, which may be empty." if _is_atom(comment) else ""
        raise InputError(f"{path}, line {at + 1}: the count is {count}, but {len(rows)} atoms follow.{hint}")
    info = {key.lower(): value.strip('"') for key, value in re.findall(r'(\w+)\s*=\s*("[^"]*"|\S+)', comment)}
    columns = _columns(info.get("properties", ""))
    atoms, positions = zip(
        *(_atom(f"{path}, line {row + 1}", _cells(lines[row]), columns) for row in rows), strict=True
    )
    return Frame(atoms, np.array(positions), comment, info, at + 1), end


def _columns(properties: str) -> dict[str, int]:
    """Where each property starts, from a value such as species:S:1:pos:R:3."""
    columns, start = {}, 0
    for name, width in re.findall(r"(\w+):[SRIL]:(\d+)", properties, re.IGNORECASE):
        columns[name.lower()], start = start, start + int(width)
    return {"species": columns.get("z", 0), "pos": 1} | columns


def _atom(where: str, cells: list[str], columns: dict[str, int]) -> tuple[Atom, list[float]]:
    def number(column: int) -> float:
        value = parse_number(cells[column], decimal_comma=not any("." in cell for cell in cells))
        if value is None:
            raise InputError(f"{where}: {cells[column]!r} is not a number.")
        return value

    if len(cells) <= max(columns["species"], columns["pos"] + 2, columns.get("masses", 0)):
        raise InputError(f"{where}: an element and three coordinates belong here, not {' '.join(cells)!r}.")
    try:
        atom = Atom.parse(cells[columns["species"]])
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if "masses" in columns:
        if number(columns["masses"]) <= 0:
            raise InputError(f"{where}: a mass must be above 0.")
        atom = Atom(atom.element, number(columns["masses"]), atom.element)
    return atom, [number(columns["pos"] + axis) for axis in range(3)]
