"""Geometries in MDL's V2000 (.sdf, .mol) and in PDB files. Other formats are recognised, and named."""

import re
from pathlib import Path

import numpy as np
from molmass.elements import ELEMENTS

from vibspec.errors import InputError
from vibspec.io.chemistry import with_hydrogens
from vibspec.io.frame import Frame
from vibspec.io.inputs import read_input
from vibspec.io.pdb import read_pdb
from vibspec.molecules import Atom

_OTHERS = {
    "an MDL V3000 file": r"^M  V30 ",
    "a CIF file": r"^_atom_site",
    "a Turbomole coord file": r"^\$coord",
    "a Molden file": r"^\[Molden Format\]",
    "a CML file": r"<atomArray",
    "an input file of Q-Chem": r"^\$molecule",
}
_VALENCES = {"B": 3, "C": 4, "N": 3, "O": 2, "F": 1, "Si": 4, "P": 3, "S": 2, "Cl": 1, "Br": 1, "I": 1}


def read_structures(path: Path, text: str) -> list[Frame]:
    """The frames in Å, or none if the text is in no format that is known here."""
    for name, pattern in _OTHERS.items():
        if re.search(pattern, text, re.MULTILINE | re.IGNORECASE):
            raise InputError(f"{path} is {name}. Convert it to xyz, SDF or PDB, or give a Z-matrix as `zmatrix`.")
    if frames := read_input(path, text):
        return frames
    lines = text.split("\n")
    starts = [k for k, line in enumerate(lines) if re.fullmatch(r"[ \d]{6}.*V2000\s*", line, re.IGNORECASE)]
    try:
        if starts:
            return [_molfile(lines, start) for start in starts]
        return read_pdb(lines) if re.search(r"^(ATOM  |HETATM).{24}[ \d.-]{24}", text, re.MULTILINE) else []
    except (ValueError, IndexError) as error:
        if "RDKit" in str(error):
            raise InputError(f"{path}: {error}") from None
        raise InputError(f"{path} is not a valid {'SDF' if starts else 'PDB'} file: {error}") from None


def _molfile(lines: list[str], start: int) -> Frame:
    count = int(lines[start][:3])
    rows = [lines[start + 1 + k].ljust(39) for k in range(count)]
    labels = [row[31:34].strip() for row in rows]
    end = next((k for k in range(start, len(lines)) if lines[k].startswith(("M  END", "$$$$"))), len(lines))
    for k, row in enumerate(rows if not any(line.startswith("M  ISO") for line in lines[start:end]) else ()):
        if change := int(row[34:36].strip() or 0):
            # The difference is from the element's mean mass, which for bromine is 80 and no isotope's.
            labels[k] = f"{round(ELEMENTS[Atom.parse(labels[k]).element].mass) + change}{labels[k]}"
    # The atom block codes charges from +3 to −3 as 1 to 7, with 4 for a radical. Any property line replaces it.
    codes = [int(row[36:39].strip() or 0) for row in rows]
    listed: dict[str, dict[int, int]] = {"CHG": {}, "RAD": {}, "ISO": {}}
    for line in lines[start + count : end]:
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
    bonds = lines[start + 1 + count :][: int(lines[start][3:6].strip() or 0)]
    marked = {
        *listed["CHG"],
        *listed["RAD"],
        *(k + 1 for k, row in enumerate(rows) if codes[k] or row[48:51].strip(" 0")),
    }
    block = "\n".join(["", "", "", *lines[start:end], "M  END"])
    multiplicity = multiplicity or (1 if listed["RAD"] else None)
    if short := _short_of_bonds(atoms, bonds, marked, listed):
        missing = f"Its bonds leave hydrogens implicit on atom {short}, {atoms[short - 1].element}."
        return with_hydrogens(block, missing, multiplicity)
    if _is_drawing(positions, bonds):
        return with_hydrogens(block, "It is a flat drawing.", multiplicity)
    return Frame(atoms, positions, "", {}, start + 1, {}, charge or None, multiplicity, "angstrom")


def _is_drawing(positions: np.ndarray, bonds: list[str]) -> bool:
    """Whether it is flat although a wedge, or an atom with four neighbours, says that it cannot be."""
    ends = np.array([[int(line[:3]), int(line[3:6])] for line in bonds], int).ravel()
    wedged = any(line[9:12].strip() in ("1", "6") for line in bonds)
    return not np.ptp(positions[:, 2]) and bool(wedged or np.bincount(ends).max(initial=0) == 4)


def _short_of_bonds(
    atoms: tuple[Atom, ...], bonds: list[str], marked: set[int], listed: dict[str, dict[int, int]]
) -> int:
    """The first atom, counted from 1, whose bonds do not fill its valence, or 0. A file with no bonds says nothing."""
    orders = np.zeros(len(atoms) + 1)
    for line in bonds:
        orders[[int(line[:3]), int(line[3:6])]] += {1: 1, 2: 2, 3: 3}.get(int(line[6:9]), 1.5)
    for k, atom in enumerate(atoms if bonds or len(atoms) == 1 else (), 1):
        charge, unpaired = listed["CHG"].get(k, 0), {0: 0, 2: 1}.get(listed["RAD"].get(k, 0), 2)
        valence = _VALENCES.get(atom.element, 0) - unpaired
        valence += -abs(charge) if atom.element in ("C", "Si") else -charge if atom.element == "B" else charge
        if orders[k] < valence and (k not in marked or charge or unpaired):
            return k
    return 0


def _finite(cells: list[list[str]]) -> np.ndarray:
    positions = np.array(cells, dtype=float)
    if not len(positions) or not np.isfinite(positions).all():
        raise ValueError("it has no atoms, or a position that is not a number")
    return positions
