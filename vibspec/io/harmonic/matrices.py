"""A Hessian that is a file of numbers, with its geometry in another: Turbomole, xtb, and a bare matrix."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from vibspec.errors import InputError
from vibspec.io.harmonic.checks import Written
from vibspec.io.harmonic.outputs import DECIMAL, decimals, geometries_in, mean_masses
from vibspec.io.programs.field import BOHR, numbers_in, square
from vibspec.io.text import parse_number, read_text
from vibspec.io.xyz import read_xyz
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array

_OUTPUTS = ".out", ".log", ".ref", ".dat"


def _group(text: str, name: str, folder: Path) -> str:
    """The body of one of Turbomole's data groups, which may be in a file of its own."""
    if not (found := re.search(rf"^\${name}\b(.*)\n([^$]*)", text, re.MULTILINE | re.IGNORECASE)):
        return ""
    pointer = re.search(r"file=(\S+)", found[1])
    if pointer and (folder / pointer[1]).is_file():
        return _group(re.sub("file=", "", read_text(folder / pointer[1])), name, folder)
    return found[2]


def _coord(body: str) -> dict[str, Any]:
    rows = [line.split() for line in body.splitlines() if DECIMAL.search(line)]
    geometry = numbers_in(" ".join(" ".join(row[:3]) for row in rows)).reshape(-1, 3)
    return {"atoms": [Atom.parse(row[3]) for row in rows], "geometries": [geometry]} if rows else {}


def turbomole(path: Path, text: str) -> Written:
    """From its control file."""
    values, found = decimals(_group(text, "hessian", path.parent)), _coord(_group(text, "coord", path.parent))
    if not (len(values) and found):
        raise LookupError
    hessian, slopes = values.reshape(3 * len(found["atoms"]), -1), decimals(_group(text, "dipgrad", path.parent))
    return Written(**found, hessian=hessian, dipole_slopes=slopes, **mean_masses(found["atoms"], "Turbomole"))


def is_matrix(text: str) -> bool:
    """Whether it holds nothing but numbers, under at most a few lines of words."""
    lines = [line for line in text.split("\n", 60)[:60] if line.strip(" \t,;")]
    numeric = [all(_is_number(cell) for cell in _cells(line)) for line in lines]
    return len(lines) >= 6 and all(numeric[3:-1])


def _cells(line: str) -> list[str]:
    """Commas part the cells unless something else does, and then they are decimal marks."""
    cells = re.split(r"[\s;|]+", line.replace('"', " ").strip(" \t;,|"))
    if "." in line:
        return [each for cell in cells for each in cell.split(",") if each]
    return [cell.replace(",", ".") for cell in cells] if len(cells) > 1 or line.count(",") < 2 else cells[0].split(",")


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None


def _beside(path: Path) -> Iterator[dict[str, Any]]:
    """The geometries in the files of its folder: of those that share its name if any does, or else of all."""
    others = sorted(each for each in path.parent.iterdir() if each.is_file() and each != path)
    stem = path.name.partition(".")[0]
    holders = [each for each in others if each.suffix.lower() in (".xyz", ".coord", "", *_OUTPUTS)]
    for each in [each for each in holders if each.name.partition(".")[0] == stem] or holders:
        with suppress(InputError, ValueError, IndexError):
            if each.suffix.lower() == ".xyz":
                frames = read_xyz(each)
                scale = 1.0 if frames[-1].unit == "bohr" else 1 / BOHR
                state = {
                    "charge": frames[-1].charge and round(frames[-1].charge),
                    "multiplicity": frames[-1].multiplicity,
                }
                yield {"atoms": list(frames[-1].atoms), "geometries": [scale * frames[-1].positions], **state}
            elif each.name.lower() in ("coord", "xtbopt.coord"):
                yield _coord(_group(read_text(each), "coord", each.parent))
            elif each.suffix.lower() in _OUTPUTS:
                yield geometries_in(read_text(each))


def bare_matrix(path: Path, text: str, own: tuple[Sequence[Atom], Array] | None = None) -> Written:
    """Square or a lower triangle, in hartree/bohr². The job's `own` atoms and positions in Å serve if no file does."""
    rows = [cells for line in text.split("\n") if all(map(_is_number, cells := _cells(line))) and cells]
    every = numbers_in(" ".join(" ".join(cells) for cells in rows))
    pointed = numbers_in(" ".join(cell for cells in rows for cell in cells if "." in cell))
    given = [{"atoms": list(own[0]), "geometries": [own[1] / BOHR]}] if own else []
    fitting = [
        (found, matrix)
        for found in filter(None, [*_beside(path), *given])
        if (matrix := _shaped([every, pointed], 3 * len(found["atoms"]))) is not None
    ]
    if not fitting:
        raise InputError(
            f"{path} holds {len(every):,} numbers, and no geometry beside it has as many in its Hessian. Put its xyz "
            "file there, under the same name."
        )
    found, hessian = fitting[0]
    alike = [each for each, _ in fitting if [a.element for a in each["atoms"]] == [a.element for a in found["atoms"]]]
    found = found | {"geometries": [geometry for each in alike for geometry in each["geometries"]]}
    return Written(**found | (mean_masses(found["atoms"], "xtb") if "$hessian" in text else {}), hessian=hessian)


def _shaped(readings: list[Array], size: int) -> Array | None:
    for values in readings:
        if len(values) == size**2:
            return values.reshape(size, size)
        if len(values) == size * (size + 1) // 2:
            return square(values)
    return None
