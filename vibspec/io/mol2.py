"""Tripos mol2 files, with the atom types of SYBYL or of GAFF. RDKit reads only the first."""

import re
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.frame import Frame, dummy_note
from vibspec.io.text import parse_number
from vibspec.molecules.atoms import Atom, is_dummy
from vibspec.molecules.geometry import bond_ratios
from vibspec.support.arrays import Array
from vibspec.support.limits import require_few_atoms

# The fewest neighbours that an atom of each type has, and the charge that its type stands for.
_NEIGHBOURS = {"c.3": 4, "c.2": 3, "c.ar": 3, "c.1": 2, "n.3": 3, "n.am": 3, "n.4": 4, "n.pl3": 3}
_NEIGHBOURS |= {"c3": 4, "c2": 3, "ca": 3, "n3": 3, "n4": 4, "oh": 2, "sh": 2}
_CHARGES = {"n.4": 1.0, "n4": 1.0, "c.cat": 1.0, "o.co2": -0.5}


def _element(name: str, kind: str) -> Atom:
    """GAFF's types are in lower case, and only two start with an element of two letters: os is an ether's oxygen."""
    symbol = kind.partition(".")[0]
    gaff = "." not in kind and symbol.lower() not in ("cl", "br") and (kind.islower() or not symbol.isalpha())
    named = re.sub(r"[^a-z].*", "", name.lower()) == symbol.lower() and name[1:2].islower()
    return Atom.parse(symbol[0] if gaff and not named else symbol)


def read_mol2(path: Path, text: str) -> list[Frame]:
    """The charge is the sum of the partial charges or, where there are none, that of the types."""
    frames = []
    for match in re.finditer(r"^@<TRIPOS>ATOM.*\n((?:[^@\n].*\n|\n)*)", text, re.MULTILINE | re.IGNORECASE):
        rows = [cells for line in match[1].split("\n") if (cells := line.split()) and not cells[0].startswith("#")]
        line = text.count("\n", 0, match.start()) + 1
        require_few_atoms(len(rows), path)
        if not rows or any(len(cells) < 6 or None in map(parse_number, cells[2:5]) for cells in rows):
            raise InputError(f"{path}, line {line}: each atom needs a number, a name, three coordinates and a type.")
        if not (real := [cells for cells in rows if not is_dummy(cells[5].partition(".")[0])]):
            raise InputError(f"{path}, line {line}: every atom is a dummy atom.")
        atoms, kinds = (
            tuple(_element(cells[1], cells[5] if cells[5][0] != "." else "?") for cells in real),
            [cells[5].lower() for cells in real],
        )
        positions = np.array([list(map(parse_number, cells[2:5])) for cells in real], float).reshape(-1, 3)
        notes = dummy_note(len(rows) - len(real)) + _neighbour_notes(path, kinds, atoms, positions)
        partial = [parse_number(cells[8]) or 0.0 for cells in real if len(cells) > 8]
        total = sum(partial) if any(partial) else sum(_CHARGES.get(kind, 0.0) for kind in kinds)
        charge = round(total) if abs(total - round(total)) < 0.05 else 0
        frames.append(Frame(atoms, positions, "", {}, line, {}, charge or None, None, "angstrom", notes))
    if not frames:
        raise InputError(f"{path} is a Tripos mol2 file with no section of atoms.")
    return frames


def _neighbour_notes(path: Path, kinds: list[str], atoms: tuple[Atom, ...], positions: Array) -> tuple[str, ...]:
    """One bond short may be a radical or an ion. More, or no hydrogen on any carbon, is a file without them."""
    bonded, elements = bond_ratios(atoms, positions) < 1.3, np.array([atom.element for atom in atoms])
    short = np.maximum([_NEIGHBOURS.get(kind, 0) for kind in kinds] - (bonded.sum(axis=1) - 1), 0)
    if not short.any():
        return ()
    first = int(short.argmax()) + 1
    if short.sum() > 1 or not bonded[np.ix_(elements == "H", elements == "C")].any():
        raise InputError(f"{path} leaves out the hydrogens of atom {first}. Add them, or give a molfile or SMILES.")
    return (f"Atom {first} has one neighbour fewer than its type, and is taken for a radical or an ion.",)
