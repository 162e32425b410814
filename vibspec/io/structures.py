"""Geometries in MDL's V2000 (.sdf, .mol) and in PDB files. Other formats are recognised, and named."""

import re
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.frame import Frame
from vibspec.molecules import Atom

_OTHERS = {
    "an MDL V3000 file": r"^M  V30 ",
    "a Tripos mol2 file": r"^@<TRIPOS>",
    "a CIF file": r"^_atom_site",
    "a Turbomole coord file": r"^\$coord",
    "a Molden file": r"^\[Molden Format\]",
    "a CML file": r"<atomArray",
    "an input file of Q-Chem": r"^\$molecule",
    "an input file of ORCA": r"^\* *(xyz|int|gzmt) ",
    "an input file of Gaussian": r"\A(%.*\n)*#[pnt]? .*\n(.+\n)*\n(.+\n)+\n *-?\d[ ,]+\d *$",
}


def read_structures(path: Path, text: str) -> list[Frame]:
    """The frames in Å, or none if the text is in no format that is known here."""
    for name, pattern in _OTHERS.items():
        if re.search(pattern, text, re.MULTILINE | re.IGNORECASE):
            raise InputError(f"{path} is {name}. Convert it to xyz, SDF or PDB, or give a Z-matrix as `zmatrix`.")
    lines = text.split("\n")
    starts = [k for k, line in enumerate(lines) if re.fullmatch(r"[ \d]{6}.*V2000\s*", line, re.IGNORECASE)]
    try:
        if starts:
            return [_molfile(lines, start) for start in starts]
        return _pdb(lines) if re.search(r"^(ATOM  |HETATM).{24}[ \d.-]{24}", text, re.MULTILINE) else []
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} is not a valid {'SDF' if starts else 'PDB'} file: {error}") from None


def _molfile(lines: list[str], start: int) -> Frame:
    count = int(lines[start][:3])
    rows = [lines[start + 1 + k].ljust(39) for k in range(count)]
    labels = [row[31:34].strip() for row in rows]
    for k, row in enumerate(rows):
        if change := int(row[34:36].strip() or 0):
            labels[k] = f"{round(Atom.parse(labels[k]).mass) + change}{labels[k]}"
    # The atom block codes charges from +3 to −3 as 1 to 7, with 4 for a radical. Any property line replaces it.
    codes = [int(row[36:39].strip() or 0) for row in rows]
    listed: dict[str, dict[int, int]] = {"CHG": {}, "RAD": {}, "ISO": {}}
    for line in lines[start + count :]:
        if line.startswith(("M  END", "$$$$")):
            break
        if line[:3] == "M  " and line[3:6] in listed:
            values = list(map(int, line[9:].split()))
            listed[line[3:6]].update(zip(values[::2], values[1::2], strict=True))
    for atom, number in listed["ISO"].items():
        labels[atom - 1] = f"{number}{Atom.parse(labels[atom - 1]).element}"
    charge, unpaired = sum(4 - code for code in codes if code), codes.count(4)
    if listed["CHG"] or listed["RAD"]:
        charge, unpaired = sum(listed["CHG"].values()), sum(value - 1 for value in listed["RAD"].values())
    positions = _finite([[row[k : k + 10] for k in (0, 10, 20)] for row in rows])
    atoms, multiplicity = tuple(map(Atom.parse, labels)), unpaired + 1 if unpaired else None
    return Frame(atoms, positions, "", {}, start + 1, {}, charge or None, multiplicity, "angstrom")


def _pdb(lines: list[str]) -> list[Frame]:
    frames, rows = [], []
    for number, line in enumerate([*lines, "END"], 1):
        if line.startswith(("ATOM  ", "HETATM")):
            rows.append(line.ljust(80))
        elif line.startswith("END") and rows:
            atoms = tuple(Atom.parse(row[76:78].strip() or _element(row[12:16])) for row in rows)
            charge = sum(int(row[79] + row[78]) for row in rows if re.fullmatch(r"[0-9][+-]", row[78:80]))
            positions = _finite([[row[k : k + 8] for k in (30, 38, 46)] for row in rows])
            frames.append(Frame(atoms, positions, "", {}, number - len(rows), {}, charge or None, None, "angstrom"))
            rows = []
    return frames


def _element(name: str) -> str:
    """A name has its element in its first two columns, but a hydrogen's name of four letters starts in the first."""
    return "H" if name[0] == "H" and name[3] != " " else re.sub(r"[^A-Za-z]", "", name[:2])


def _finite(cells: list[list[str]]) -> np.ndarray:
    positions = np.array(cells, dtype=float)
    if not len(positions) or not np.isfinite(positions).all():
        raise ValueError("it has no atoms, or a position that is not a number")
    return positions
