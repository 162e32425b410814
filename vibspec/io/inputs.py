"""The geometry in an input file of Gaussian or ORCA."""

import re
from pathlib import Path

import numpy as np
from attrs import evolve

from vibspec.errors import InputError
from vibspec.io.frame import Frame, dummy_note, possible
from vibspec.io.mol2 import read_mol2
from vibspec.io.programs.field import with_mass
from vibspec.io.text import parse_number
from vibspec.io.zmatrix import read_zmatrix_frame
from vibspec.molecules.atoms import Atom, is_dummy

_FLAGS = re.MULTILINE | re.IGNORECASE
_ORCA = re.compile(r"^[ \t]*\*[ \t]*(xyzfile|gzmtfile|xyz|int|internal|gzmt)[ \t]+([-+]?\d+)[ \t]+(\d+)(.*)\n", _FLAGS)
_STATE = re.compile(r"\s*([-+]?\d+)[ ,\t]+(\d+)[-+\d ,\t]*")


def read_input(path: Path, text: str) -> list[Frame]:
    """The frames, or none if the text is in none of these formats, nor a mol2 file."""
    text += "\n"
    if re.search(r"^@<TRIPOS>", text, _FLAGS):
        return read_mol2(path, text)
    if _ORCA.search(text) or re.search(r"^[ \t]*%coords\b", text, _FLAGS):
        return [_orca(path, re.sub(r"#.*", "", text))]
    lines = text.split("\n")
    route = next((k for k, line in enumerate(lines) if line.lstrip().startswith("#")), None)
    found = None if route is None or text.lstrip()[:1].isdigit() else _gaussian(path, lines, route)
    return [found] if found else []


def _rows(lines: list[str]) -> list[list[str]]:
    rows = [re.split(r"[\s,]+(?![^(]*\))", line.strip()) for line in lines]
    return [cells for cells in rows if cells != [""]]


def _orca(path: Path, text: str) -> Frame:
    """From a block between stars, or from %coords. The text has no comments."""
    unit = "bohr" if re.search(r"^[ \t]*(!.*\bbohrs\b|units[ \t]+bohrs?\b)", text, _FLAGS) else "angstrom"
    if match := _ORCA.search(text):
        kind, state, block = (
            match[1].lower(),
            (int(match[2]), int(match[3])),
            re.split(r"^[ \t]*\*", text[match.end() :], flags=_FLAGS)[0],
        )
        if kind.endswith("file"):
            raise InputError(f"{path} takes its geometry from {match[4].strip()}. Give that file in its place.")
        if kind != "xyz":
            return read_zmatrix_frame(path)[0]
    else:
        stated = dict(re.findall(r"^[ \t]*(ctyp|charge|mult)[ \t=]+(\S+)", text.lower(), _FLAGS))
        match = re.search(r"^[ \t]*coords[ \t]*\n", text, _FLAGS)
        numbers = [parse_number(stated.get(key, usual)) for key, usual in (("charge", "0"), ("mult", "1"))]
        if not match or stated.get("ctyp", "xyz") not in ("xyz", "cart", "cartesian") or None in numbers:
            raise InputError(f"{path}: its %coords block must have a charge, a multiplicity and Cartesian coords.")
        state, block = (
            (int(numbers[0] or 0), int(numbers[1] or 0)),
            re.split(r"^[ \t]*end\b", text[match.end() :], flags=_FLAGS)[0],
        )
    return _cartesian(path, _rows(block.split("\n")), state, unit, text.count("\n", 0, match.end()))


def _gaussian(path: Path, lines: list[str], route: int) -> Frame | None:
    """Blank lines part its sections: the route, the title, the molecule, and any further input."""
    sections: list[list[str]] = [[]]
    for line in lines[route:]:
        if not line.strip():
            sections += [[]] if sections[-1] else []
        elif content := line.partition("!")[0].strip():
            sections[-1].append(content)
    # The title may be left out, and may itself look like a charge and a multiplicity.
    places = [k for k in (2, 1) if k < len(sections) and len(sections[k]) > 1 and _STATE.fullmatch(sections[k][0])]
    if not places:
        return None
    keywords, (first, *body), later = " ".join(sections[0]).lower(), sections[places[0]], sections[places[0] + 1 :]
    state, rows = _STATE.fullmatch(first), _rows(body)
    assert state
    if len(rows[0]) == 1:
        frame = read_zmatrix_frame(path)[0]
    else:
        options = re.search(r"\bunits?\s*=?\s*(\([^)]*\)|\w+)", keywords)
        unit = "bohr" if options and re.search(r"\b(au|bohrs?)\b", options[1]) else "angstrom"
        frame = _cartesian(path, rows, (int(state[1]), int(state[2])), unit, route + 1)
    return evolve(frame, atoms=_read_isotopes(path, frame.atoms, later)) if re.search(r"readiso", keywords) else frame


def _with_isotope(atom: Atom, text: str) -> Atom:
    """Gaussian takes a whole number for a mass number, and any other for the mass itself."""
    if not (mass := parse_number(text)) or mass < 0:
        raise InputError(f"{text!r} is not a mass or a mass number of {atom.element}.")
    return Atom.parse(f"{int(mass)}{atom.element}") if text.isdecimal() else with_mass(atom, mass)


def _read_isotopes(path: Path, atoms: tuple[Atom, ...], sections: list[list[str]]) -> tuple[Atom, ...]:
    """Their section has the temperature and the pressure, and then a mass for each atom."""
    for _, *masses in filter(None, sections):
        cells = " ".join(masses).replace(",", " ").split()
        if len(cells) == len(atoms) and None not in map(parse_number, cells):
            return tuple(map(_with_isotope, atoms, cells))
    raise InputError(
        f"{path} asks for ReadIsotopes, but has no section with a temperature and then {len(atoms)} masses."
    )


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
        atom = Atom.parse(re.split(r"[(-]", label)[0])
        if isotope := re.search(r"(?i)iso\s*=\s*([\d.]+)", label):
            atom = _with_isotope(atom, isotope[1])
        atoms.append(Atom(atom.element, weight, atom.element) if mass and (weight := parse_number(mass[1])) else atom)
        positions.append(numbers)
    if not atoms:
        raise InputError(f"{path} holds no geometry after its charge and multiplicity.")
    if not possible(atoms, *state):
        raise InputError(f"{path}: with a charge of {state[0]}, the multiplicity cannot be {state[1]}.")
    notes = dummy_note(len(rows) - len(atoms))
    return Frame(tuple(atoms), np.array(positions, float), "", {}, line, {}, *state, unit, notes)
