"""Geometries in PDB files, by version 3.3 of the format."""

import re

import numpy as np

from vibspec.io.frame import Frame
from vibspec.molecules import Atom

# Symbols of two letters that no name of a carbon, hydrogen or other common atom spells.
_PLAIN = "CL", "BR", "SI", "LI", "AL", "MG", "FE", "ZN", "AR", "KR", "XE"


def read_pdb(lines: list[str]) -> list[Frame]:
    """A frame for each model. It raises a `ValueError` for a row that cannot be read."""
    frames, rows = [], []
    for number, line in enumerate([*lines, "END"], 1):
        if line.startswith(("ATOM  ", "HETATM")):
            rows.append(line.ljust(80))
        elif re.match(r"(?!REMARK).{0,12}(ATOM  |HETATM).{24}[ \d.-]{24}", line, re.IGNORECASE):
            raise ValueError(f"line {number} holds an atom, but does not start with ATOM or HETATM")
        elif line.startswith("END") and rows:
            frames.append(_frame(rows, number - len(rows)))
            rows = []
    return frames


def _frame(rows: list[str], line: int) -> Frame:
    notes, places = [], list(dict.fromkeys(row[16] for row in rows if row[16] != " "))
    if len(places) > 1:
        best = max(
            places, key=lambda place: np.mean([float(row[54:60].strip() or 1) for row in rows if row[16] == place])
        )
        rows = [row for row in rows if row[16] in (" ", best)]
        notes.append(f"Of the alternate locations {', '.join(places)}, the most occupied was taken, {best}.")
    atoms = tuple(Atom.parse(row[76:78].strip() or _element(row[12:16])) for row in rows)
    if not all(row[76:78].strip() for row in rows):
        notes.append(
            f"It has no column of elements, so they were guessed from the names: {' '.join(a.label for a in atoms)}."
        )
    charge = sum(int(row[79] + row[78]) for row in rows if re.fullmatch(r"[0-9][+-]", row[78:80]))
    positions = np.array([[row[k : k + 8] for k in (30, 38, 46)] for row in rows], dtype=float)
    if not np.isfinite(positions).all():
        raise ValueError("it has a position that is not a number")
    return Frame(atoms, positions, "", {}, line, {}, charge or None, None, "angstrom", tuple(notes))


def _element(name: str) -> str:
    """The element belongs in a name's first two columns. Many programs start every name in the same column."""
    letters = re.sub(r"[^A-Za-z].*", "", name.strip().lstrip("0123456789"))
    if letters.upper() in _PLAIN or (len(letters) == 2 and letters[1].islower()):
        return letters
    return "H" if name[0] == "H" else re.sub(r"[^A-Za-z]", "", name[:2]) or letters[:1]
