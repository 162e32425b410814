"""xyz and extended xyz files."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io import comments
from vibspec.io.frame import Frame, dummy_note, possible, unwrapped
from vibspec.io.structures import read_structures
from vibspec.io.text import parse_number, read_text
from vibspec.molecules.atoms import Atom, as_isotope, is_dummy
from vibspec.support.arrays import Array
from vibspec.support.limits import require_few_atoms

_Rows = list[tuple[str, list[str]]]
_MASSES = "masses", "mass", "atomic_masses"


def read_xyz(path: Path) -> list[Frame]:
    """Every frame in the file, in its own unit of length. SDF and PDB files are read too."""
    text = read_text(path)
    if others := read_structures(path, text):
        return others
    lines = [line.strip() for line in text.split("\n")]
    at = next((k for k, line in enumerate(lines[:5]) if _count(line) or _is_atom(line)), 0)
    frames: list[Frame] = []
    while at < len(lines):
        # ORCA parts the frames of a scan with >.
        if not lines[at].strip(",; \t>"):
            at += 1
            continue
        count = _count(lines[at])
        if count is None:
            if frames and _is_atom(lines[at]):
                start = frames[-1]
                raise InputError(f"{path}, line {start.line}: the count is {len(start.atoms)}, but more atoms follow.")
            raise InputError(f"{path}, line {at + 1}: the number of atoms belongs here, not {lines[at]!r}.")
        comment, rows, end = _lines_of_frame(path, lines, at, count)
        require_few_atoms(count, path)
        frames.append(_frame(f"{path}, line {at + 2}", comment, rows, at + 1))
        at = end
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
    match = re.fullmatch(r'"?([0-9]{1,9})"?(?:\s+atoms?)?[\s,;]*', line, re.IGNORECASE)
    return int(match[1]) if match and int(match[1]) else None


def _is_number(cell: str) -> bool:
    return parse_number(cell, decimal_comma=True) is not None


def _is_atom(line: str) -> bool:
    """A row with a faulty number is still a row, so that the fault is named."""
    cells = _cells(line)
    if len(cells) < 4 or "=" in line.replace("Iso=", ""):
        return False
    return sum(map(_is_number, cells)) >= 3 or (len(cells[0]) <= 2 and all(re.search(r"\d", c) for c in cells[1:4]))


def _lines_of_frame(path: Path, lines: list[str], at: int, count: int) -> tuple[str, _Rows, int]:
    comment = lines[at + 1] if at + 1 < len(lines) else ""
    rows: _Rows = []
    end = at + 2
    if not comment and end < len(lines) and lines[end] and not _is_atom(lines[end]) and not _count(lines[end]):
        following = [line for line in lines[end + 1 : end + 2 * count + 2] if line][:count]
        if len(following) == count and all(map(_is_atom, following)):
            comment, end = lines[end], end + 1
    while end < len(lines) and len(rows) < count and not _count(lines[end]):
        if lines[end].strip(",; \t"):
            rows.append((f"{path}, line {end + 1}", _cells(lines[end])))
        end += 1
    if len(rows) < count:
        hint = " The second line must be a comment, which may be empty." if _is_atom(comment) else ""
        raise InputError(f"{path}, line {at + 1}: the count is {count}, but {len(rows)} atoms follow.{hint}")
    return comment, rows, end


def _frame(where: str, comment: str, rows: _Rows, line: int) -> Frame:
    info = comments.pairs(comment)
    layout = _declared(where, info["properties"], rows) if "properties" in info else _guessed(rows)
    for place, cells in rows:
        if len(cells) < max(part.stop for part in layout.values()):
            wanted = "the columns that Properties lists" if "properties" in info else "an element and three coordinates"
            raise InputError(f"{place}: {wanted} belong here, not {' '.join(cells)!r}.")
    species = layout.pop("species").start
    real = [(place, cells) for place, cells in rows if not is_dummy(cells[species])]
    if not real:
        raise InputError(f"{where}: every atom of this frame is a dummy atom.")
    columns = {name: np.array([_numbers(place, cells, part) for place, cells in real]) for name, part in layout.items()}
    masses = next((columns[name][:, 0].tolist() for name in _MASSES if name in columns), None)
    atoms = tuple(_atom(place, cells[species], masses and masses[k]) for k, (place, cells) in enumerate(real))
    charge, multiplicity = _state(where, comment, info, columns, atoms)
    notes = dummy_note(len(rows) - len(real)) + _numbered_like_isotopes([cells[species] for _, cells in real])
    positions = _in_box(where, columns.pop("pos"), info)
    unit = comments.length_unit(comment, info)
    return Frame(atoms, positions, comment, info, line, columns, charge, multiplicity, unit, notes)


def _declared(where: str, properties: str, rows: _Rows) -> dict[str, slice]:
    """The cells of the species and of each numeric column, from a value such as species:S:1:pos:R:3."""
    layout, start = {}, 0
    for name, kind, width in re.findall(r"([^:]+):([SRIL]):([1-9][0-9]{0,3})", properties, re.IGNORECASE):
        name = {"positions": "pos", "position": "pos", "element": "species"}.get(name.lower(), name.lower())
        if kind in "RIri" or name == "species":
            layout[name] = slice(start, start + int(width))
        start += int(width)
    if "species" not in layout and (numbers := layout.get("z", layout.get("numbers"))):
        layout["species"] = numbers
    if "species" not in layout or "pos" not in layout or layout["pos"].stop - layout["pos"].start != 3:
        raise InputError(f"{where}: Properties must list species:S:1 and pos:R:3, but it is {properties!r}.")
    return _guessed(rows) if start == 4 and layout["pos"].start == 1 else layout


def _guessed(rows: _Rows) -> dict[str, slice]:
    """With no list of columns, the three after the symbol are x, y and z, unless the first is plainly not."""
    counted = all(len(cells) > 4 and cells[0].isdecimal() and cells[1][:1].isalpha() for _, cells in rows)
    first = 1 + counted
    plain = {"species": slice(first - 1, first), "pos": slice(first, first + 3)}
    if not all(len(cells) > first + 3 and all(map(_is_number, cells[first : first + 4])) for _, cells in rows):
        return plain
    real = [(place, cells) for place, cells in rows if not is_dummy(cells[first - 1])]
    atoms = [_atom(place, cells[first - 1], None) for place, cells in real]
    values = [_numbers(place, cells, slice(first, first + 1))[0] for place, cells in real]
    whole = all(re.fullmatch(r"-?\d+", cells[first]) for _, cells in rows)
    exact = all(re.search(r"[.,]\d{3}", cell) for _, cells in rows for cell in cells[first + 1 : first + 4])
    if values == [atom.number for atom in atoms] or (whole and exact):
        return plain | {"pos": slice(first + 1, first + 4)}
    like_masses = all(
        abs(value - atom.mass) < 0.02 * atom.mass + 2.02 and value > 1
        for value, atom in zip(values, atoms, strict=True)
    )
    widths = {len(cells) - first for _, cells in rows}
    if like_masses or (whole and widths != {6}):
        raise InputError(
            f"{rows[0][0]}: there is an extra column, and the one after the symbol may be a flag or a mass, and not x. "
            "Remove the extra column, or list the columns in the comment as Properties=species:S:1:pos:R:3:extra:R:1."
        )
    return plain


def _numbers(where: str, cells: list[str], part: slice) -> list[float]:
    values = []
    for cell in cells[part]:
        if (value := parse_number(cell, decimal_comma=not any("." in each for each in cells))) is None:
            raise InputError(f"{where}: {cell!r} is not a number.")
        values.append(value)
    return values


def _atom(where: str, label: str, mass: float | None) -> Atom:
    try:
        atom = Atom.parse(label)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if mass is not None and mass <= 0:
        raise InputError(f"{where}: a mass must be above 0.")
    return atom if mass is None else Atom(atom.element, mass, atom.element)


def _numbered_like_isotopes(labels: list[str]) -> tuple[str, ...]:
    for label in labels:
        if (match := re.fullmatch(r"([A-Za-z]+)([0-9]{1,3})", label)) and int(match[2]) > len(labels):
            with suppress(InputError):
                if (isotope := as_isotope(label)) != Atom.parse(label):
                    return (
                        f"{label} is read as a numbered atom of {match[1]}. For the isotope, write {isotope.label}.",
                    )
    return ()


def _scalar(where: str, info: dict[str, str], *keys: str) -> float | None:
    for key in (key for key in keys if key in info):
        values = comments.numbers(info[key])
        if values is None or len(values) != 1 or f"{key}+" in info:
            raise InputError(f"{where}: {key} must be one number, not {info[key]!r}.")
        return values[0]
    return None


def _state(
    where: str, comment: str, info: dict[str, str], columns: dict[str, Array], atoms: tuple[Atom, ...]
) -> tuple[float | None, int | None]:
    """The charge and the multiplicity."""
    if (bare := re.fullmatch(r"([+-]?[0-3])[\s,]+([1-7])", comment)) and possible(atoms, int(bare[1]), int(bare[2])):
        return int(bare[1]), int(bare[2])
    words = re.findall(r"\b(charge|multiplicity|mult)\s*:?\s+([+-]?[0-9])(?![\w.])", comment.lower())
    info = dict(words) | info
    charge = _scalar(where, info, "charge", "total_charge", "net_charge", "chrg")
    for name in ("initial_charges", "charges", "charge"):
        if charge is None and name in columns:
            charge = float(round(columns[name].sum())) or None
    multiplicity = _scalar(where, info, "multiplicity", "mult", "spin_multiplicity")
    unpaired = _scalar(where, info, "uhf", "unpaired", "magmom", "total_magmom")
    for name in ("initial_magmoms", "magmoms", "magmom"):
        if unpaired is None and name in columns and columns[name].any():
            unpaired = float(np.linalg.norm(columns[name].sum(axis=0)))
    if multiplicity is None and (spin := _scalar(where, info, "spin", "total_spin")) is not None:
        # Programs mean 2S + 1, 2S or S by it. The number of electrons tells the first two apart.
        multiplicity = 2 * spin + 1 if spin % 1 else spin + (not possible(atoms, charge or 0, round(spin)))
    if multiplicity is None and unpaired is not None:
        multiplicity = abs(unpaired) + 1
    return charge, None if multiplicity is None else round(multiplicity)


def _in_box(where: str, positions: Array, info: dict[str, str]) -> Array:
    if "lattice" not in info:
        return positions
    cell, flags = comments.numbers(info["lattice"]), re.findall(r"\w+", info.get("pbc", "T T T"))
    if cell is None or len(cell) != 9 or len(flags) not in (1, 3):
        raise InputError(f"{where}: the box must have nine numbers in Lattice, and three flags in pbc.")
    return unwrapped(positions, np.reshape(cell, (3, 3)), np.array([flag[0] in "Tt1" for flag in flags]))
