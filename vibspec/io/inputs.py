"""The geometry in an input file of Gaussian or ORCA, and in a Tripos mol2 file."""

import re
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.frame import Frame, dummy_note, possible
from vibspec.io.text import parse_number
from vibspec.io.zmatrix import read_zmatrix_frame
from vibspec.molecules.atoms import Atom, is_dummy
from vibspec.molecules.geometry import bond_ratios

_FLAGS = re.MULTILINE | re.IGNORECASE
_GAUSSIAN = re.compile(
    r"^ *#.*\n(?:.*\S.*\n)*?[ \t]*\n(?:.*\S.*\n)+?[ \t]*\n *([-+]?\d+)[ ,\t]+(\d+)[-+\d ,\t]*\n", _FLAGS
)
_ORCA = re.compile(r"^ *\* *(xyzfile|gzmtfile|xyz|int|internal|gzmt) +([-+]?\d+) +(\d+)(.*)\n", _FLAGS)
_BOHR = re.compile(r"^ *(#.*\bunits?\s*=?\s*\(?\s*(au|bohr)|!.*\bbohrs\b)", _FLAGS)


def read_input(path: Path, text: str) -> list[Frame]:
    """The one frame, or none if the text is in none of these formats."""
    text += "\n"
    if re.search(r"^@<TRIPOS>", text, _FLAGS):
        return _mol2(path, text)
    if orca := _ORCA.search(text):
        if orca[1].lower().endswith("file"):
            raise InputError(f"{path} takes its geometry from {orca[4].strip()}. Give that file in its place.")
        match, state = orca, (int(orca[2]), int(orca[3]))
    elif not text.lstrip()[:1].isdigit() and (gaussian := _GAUSSIAN.search(text)):
        match, state = gaussian, (int(gaussian[1]), int(gaussian[2]))
    else:
        return []
    block = re.split(r"^ *\*" if orca else r"^\s*$", text[match.end() :], maxsplit=1, flags=re.MULTILINE)[0]
    rows = [re.split(r"[\s,]+(?![^(]*\))", re.split(r"[#!]", line)[0].strip()) for line in block.split("\n")]
    rows = [cells for cells in rows if cells != [""]]
    if rows and (len(rows[0]) == 1 or (orca and orca[1].lower() != "xyz")):
        return [read_zmatrix_frame(path)[0]]
    unit = "bohr" if _BOHR.search(text) else "angstrom"
    return [_cartesian(path, rows, state, unit, text.count("\n", 0, match.end()))]


def _cartesian(path: Path, rows: list[list[str]], state: tuple[int, int], unit: str, line: int) -> Frame:
    atoms, positions = [], []
    for label, *cells in rows:
        if is_dummy(label):
            continue
        typed = " ".join(cells)
        mass = re.search(r"(?i)\bm\s*=?\s*([\d.]+)$", typed)
        numbers = [parse_number(cell.rstrip("$")) for cell in typed[: mass.start() if mass else None].split()]
        # Gaussian may have a 0 or a −1 before the position, which says whether the atom is frozen.
        numbers = numbers[1:] if len(numbers) == 4 and numbers[0] in (0, -1) else numbers
        if len(numbers) != 3 or None in numbers:
            raise InputError(f"{path}: an element and three coordinates belong in the row {label} {typed}.")
        isotope = re.search(r"(?i)iso=(\d+)", label)
        atom = Atom.parse(re.split(r"[(-]", label)[0] + (f"-{isotope[1]}" if isotope else ""))
        atoms.append(Atom(atom.element, weight, atom.element) if mass and (weight := parse_number(mass[1])) else atom)
        positions.append(numbers)
    if not atoms:
        raise InputError(f"{path} holds no geometry after its charge and multiplicity.")
    if not possible(atoms, *state):
        raise InputError(f"{path}: with a charge of {state[0]}, the multiplicity cannot be {state[1]}.")
    notes = dummy_note(len(rows) - len(atoms))
    return Frame(tuple(atoms), np.array(positions, float), "", {}, line, {}, *state, unit, notes)


def _mol2(path: Path, text: str) -> list[Frame]:
    """An atom's element starts its SYBYL type. Partial charges that add up to a whole number give the charge."""
    frames = []
    for match in re.finditer(r"^@<TRIPOS>ATOM.*\n((?:[^@].*\n|\n)*)", text, _FLAGS):
        rows = [cells for line in match[1].split("\n") if (cells := line.split()) and not cells[0].startswith("#")]
        line = text.count("\n", 0, match.start()) + 1
        if not rows or any(len(cells) < 6 or None in map(parse_number, cells[2:5]) for cells in rows):
            raise InputError(f"{path}, line {line}: each atom needs a number, a name, three coordinates and a type.")
        real = [cells for cells in rows if not is_dummy(cells[5].partition(".")[0])]
        atoms = tuple(Atom.parse(cells[5].partition(".")[0]) for cells in real)
        positions = np.array([list(map(parse_number, cells[2:5])) for cells in real], float).reshape(-1, 3)
        if not atoms:
            raise InputError(f"{path}, line {line}: every atom is a dummy atom.")
        _require_neighbours(path, [cells[5] for cells in real], atoms, positions)
        total = sum(parse_number(cells[8]) or 0 for cells in real if len(cells) > 8)
        charge = round(total) if abs(total - round(total)) < 0.05 else 0
        notes = dummy_note(len(rows) - len(real))
        frames.append(Frame(atoms, positions, "", {}, line, {}, charge or None, None, "angstrom", notes))
    if not frames:
        raise InputError(f"{path} is a Tripos mol2 file with no section of atoms.")
    return frames


def _require_neighbours(path: Path, kinds: list[str], atoms: tuple[Atom, ...], positions: np.ndarray) -> None:
    wanted = {"c.3": 4, "c.2": 3, "c.ar": 3, "n.3": 3, "n.am": 3, "n.4": 4}
    counts = (bond_ratios(atoms, positions) < 1.3).sum(axis=1) - 1
    lacking = [k + 1 for k, kind in enumerate(kinds) if counts[k] < wanted.get(kind.lower(), 0)]
    if lacking and not any(atom.element == "H" for atom in atoms):
        raise InputError(
            f"{path} leaves out the hydrogens of atom {lacking[0]}. Add them, or give a molfile or SMILES."
        )
