"""The two tables of a force field."""

import re
from math import factorial, prod
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.table import Table, plain_name, read_table
from vibspec.support.arrays import Array, Values

MOST_MODES = 84
# Beyond this, the operators of a dense force field no longer fit in memory.
_HIGHEST_DEGREE = 8
_KINDS = ("coefficient_cm-1", "derivative_cm-1")


def _column(table: Table, name: str) -> int | None:
    """The unit may be in the name or in a row of units."""
    names = [plain_name(title + table.unit(k)) for k, title in enumerate(table.header)]
    names = [title.replace("¹", "1") for title in names]
    if names.count(plain_name(name)) > 1:
        raise InputError(f"{table.path} has more than one column called {name}. Keep one.")
    return names.index(plain_name(name)) if plain_name(name) in names else None


def read_frequencies(path: Path) -> Values:
    table = read_table(path)
    column, numbers = _column(table, "frequency_cm-1"), _column(table, "mode")
    if column is None:
        raise InputError(
            f"{path} needs a column called frequency_cm-1. It has {', '.join(table.header) or 'no names'}."
        )
    if len(table.rows) > MOST_MODES:
        raise InputError(f"{path} has {len(table.rows)} modes, but the limit is {MOST_MODES}.")
    frequencies = table.numbers([column])[:, 0]
    for line, cells in table.rows:
        if re.fullmatch(r"[1-9],\d{3}", cells[column]):
            raise table.unclear_comma(line, cells[column])
    if (frequencies <= 0).any():
        raise InputError(f"{path}, line {table.rows[frequencies.argmin()][0]}: a frequency must be above 0.")
    if numbers is None:
        return frequencies
    modes = table.numbers([numbers])[:, 0]
    if sorted(modes) != list(range(1, len(modes) + 1)):
        raise InputError(f"{path}: the column mode must number the {len(modes)} modes from 1, each once.")
    return frequencies[np.argsort(modes)]


def read_terms(path: Path, size: int) -> tuple[Array, Values]:
    """The powers of each term, shape (terms, size), and the coefficient of its plain monomial."""
    table = read_table(path, lists="modes")
    where, kinds = _column(table, "modes"), {name: _column(table, name) for name in _KINDS}
    given = {name: column for name, column in kinds.items() if column is not None}
    if where is None or len(given) != 1:
        raise InputError(
            f"{path} needs two columns: modes, and either {_KINDS[0]}, which multiplies the plain monomial, or "
            f"{_KINDS[1]}, which is divided by the factorials of the powers. "
            f"It has {', '.join(table.header) or 'no names'}."
        )
    ((kind, column),) = given.items()
    terms: dict[tuple[int, ...], tuple[int, float]] = {}
    for (line, cells), value in zip(table.rows, table.numbers([column])[:, 0], strict=True):
        words = re.split(r"[\s,;]+", cells[where].strip("[]()' ")) if where < len(cells) else [""]
        if not all(word.isascii() and word.isdecimal() and 1 <= int(word[:9]) <= size for word in words):
            raise InputError(
                f"{path}, line {line}: the modes must be numbers from 1 to {size} with spaces between them, "
                f"not {' '.join(words)!r}."
            )
        if len(words) > _HIGHEST_DEGREE:
            raise InputError(
                f"{path}, line {line}: this term has degree {len(words)}, but the limit is {_HIGHEST_DEGREE}."
            )
        powers = tuple(np.bincount([int(word) - 1 for word in words], minlength=size).tolist())
        if powers in terms:
            raise InputError(
                f"{path}, line {line}: this term is also on line {terms[powers][0]}. "
                "List each once, whatever the order of its modes."
            )
        terms[powers] = line, value / (prod(map(factorial, powers)) if kind == _KINDS[1] else 1)
    return np.array(list(terms), dtype=int).reshape(-1, size), np.array([value for _, value in terms.values()])
