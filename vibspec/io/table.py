"""Tables of numbers, as spreadsheets and scripts save them."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.io.text import parse_number, read_text
from vibspec.support.arrays import Array

_Row = tuple[int, list[str]]
# A spreadsheet's error values start with # as well.
_COMMENT = re.compile(r"\s*#(?!DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!)")
_UNIT = re.compile(
    r"|-+|[(\[].*[)\]]|cm\S{2,3}|1/cm|[nuµμ]m|%|å|angstroms?|bohr|deg\w*|rad\w*|m?ev|eh|hartrees?|[tgm]hz|a\.?u\.?|k\w+/mol",
    re.I,
)


def plain_name(name: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.lower())


_FAULTY = re.compile(r"([\d.\s+-]*\|)*([+-]?(nan|inf\w*)|#\S+|n/?a|\*+|[\d\s]+)(\|[\d.\s+-]*)*", re.IGNORECASE)


@frozen
class Table:
    """The cells of a file, each row with its line number. `header` and its row of `units` may be empty."""

    path: Path
    header: list[str]
    rows: list[_Row]
    units: list[str]

    @property
    def width(self) -> int:
        return len(self.header) or len(self.rows[0][1])

    def unit(self, column: int) -> str:
        return self.units[column] if column < len(self.units) else ""

    def find(self, names: Sequence[str]) -> list[int] | None:
        """The columns with these names, or None if any is missing."""
        known = [plain_name(name) for name in self.header]
        wanted = [plain_name(name) for name in names]
        for name, plain in zip(names, wanted, strict=True):
            if known.count(plain) > 1:
                raise InputError(f"{self.path} has more than one column called {name!r}. Keep one.")
        return [known.index(name) for name in wanted] if set(wanted) <= set(known) else None

    def numbers(self, columns: Sequence[int]) -> Array:
        """These columns as an array of shape (rows, columns)."""
        values = np.empty((len(self.rows), len(columns)))
        dotted = any("." in cells[c] for _, cells in self.rows for c in columns if c < len(cells))
        for row, (line, cells) in enumerate(self.rows):
            if len(cells) > self.width or len(cells) <= max(columns):
                raise InputError(f"{self.path}, line {line}: {len(cells)} values, where {self.width} belong.")
            for place, column in enumerate(columns):
                # Beside decimal points, a comma may group thousands: that is not ours to guess.
                number = parse_number(cells[column], decimal_comma=not dotted)
                if number is None:
                    raise InputError(
                        f"{self.path}, line {line}: {cells[column]!r} is not a plain number. "
                        "Use one decimal mark throughout, and no separator of thousands."
                    )
                values[row, place] = number
        self._require_clear_commas(columns)
        return values

    def _require_clear_commas(self, columns: Sequence[int]) -> None:
        """Among whole hundreds, and with no other kind of comma in the table, 3,065 may well be thousands."""
        commas = [cell for _, cells in self.rows for cell in cells if re.fullmatch(r"\S*\d,\d\S*", cell)]
        if not commas or not all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
            return
        for column in columns:
            grouped = [(line, cells[column]) for line, cells in self.rows if "," in cells[column]]
            if grouped and any(re.fullmatch(r"[+-]?\d{3}", cells[column]) for _, cells in self.rows):
                raise self.unclear_comma(*grouped[0])

    def unclear_comma(self, line: int, cell: str) -> InputError:
        return InputError(
            f"{self.path}, line {line}: the comma in {cell!r} may be a decimal mark or a separator of thousands. "
            f"Write {cell.replace(',', '.')} or {cell.replace(',', '')}."
        )


def read_table(path: Path, lists: str | None = None) -> Table:
    """Read a table with commas, semicolons, tabs, bars or spaces, skipping titles, comments and empty rows.

    `lists` names a column whose cells hold several whole numbers with spaces between them.
    """
    return parse_table(path, read_text(path), lists)


def parse_table(path: Path, text: str, lists: str | None = None) -> Table:
    """The same from the text of that file, or from a part of it."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    body = [line for _, line in lines if not _COMMENT.match(line)]
    if not body:
        raise InputError(f"{path} holds no rows of numbers.")
    named = [line for _, line in lines if lists and re.search(rf"(^|[\W_]){lists}\W*($|[,;|\t ])", line, re.IGNORECASE)]
    named = [line for line in named if re.search(r"cm|,|;", line)] or named
    separator = _separator(named[-1:] or body[len(body) // 2 :])
    rows = [(n, _split(line.lstrip("# ") if _COMMENT.match(line) else line, separator)) for n, line in lines]
    comments = {n for n, line in lines if _COMMENT.match(line)}
    margin = min(next((i for i, cell in enumerate(cells) if cell), 0) for _, cells in rows[len(rows) // 2 :])
    rows = [(n, cells[margin:] if not any(cells[:margin]) else cells) for n, cells in rows]
    if named and separator is None and len(named[-1].lstrip("# ").split()) == 2:
        leading = plain_name(named[-1].lstrip("# ").split()[0]) == lists
        rows = [(n, _joined(cells, leading=leading)) for n, cells in rows]
    first = next((i for i, (n, cells) in enumerate(rows) if n not in comments and _is_data(cells)), None)
    if first is None:
        raise InputError(f"{path} holds no rows of numbers.")
    first = _first_row(rows, first, comments)
    data = [row for row in rows[first:] if row[0] not in comments]
    above = [[], *(cells for _, cells in rows[:first] if len(cells) >= max(len(data[0][1]), 1))]
    units = above.pop() if len(above) > 2 and all(map(_UNIT.fullmatch, above[-1])) else []
    header = above[-1]
    if len(header) > len(data[0][1]) and separator is None:
        header = []
    return Table(path, header, [row for row in data if row[1] != header], units)


def _first_row(rows: list[tuple[int, list[str]]], first: int, comments: set[int]) -> int:
    """Rows that start the data but lack their value are data too, so that the fault is named on its line."""
    while first > 1 and rows[first - 1][0] not in comments and _FAULTY.fullmatch("|".join(rows[first - 1][1])):
        first -= 1
    return first


def _separator(lines: list[str]) -> str | None:
    sample = re.sub(r'"[^"]*"', "0", lines[0].strip(" "))
    for separator in ";\t|":
        if separator in sample.strip():
            return separator
    spaced_with_decimal_commas = re.fullmatch(r"[^\s,.]+(,\d[^\s,.]*)?( +[^\s,.]+(,\d[^\s,.]*)?)+", sample)
    return "," if "," in sample and not spaced_with_decimal_commas else None


def _split(line: str, separator: str | None) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) if separator else line.split()
    cells = [cell.strip().strip('"') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _joined(cells: list[str], *, leading: bool) -> list[str]:
    """Two cells, from a value and the members of a list that spaces have parted."""
    if len(cells) <= 2:
        return cells
    return [" ".join(cells[:-1]), cells[-1]] if leading else [cells[0], " ".join(cells[1:])]


def _is_data(cells: list[str]) -> bool:
    numeric = sum(parse_number(re.sub(r"(?<=\d)[,.' ](?=\d)", "", cell)) is not None for cell in cells)
    return numeric > 0 and 2 * numeric >= len(cells)
