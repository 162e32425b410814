"""Many geometries with their energies and dipoles, from extended xyz or from a table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vibspec import units
from vibspec.coordinates import ZMatrix
from vibspec.errors import InputError
from vibspec.io.table import Table, plain_name, read_table
from vibspec.io.text import parse_number
from vibspec.io.xyz import Frame, read_xyz
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array


def read_geometries(
    path: Path, atoms: Sequence[Atom], coordinates: ZMatrix | None, angle_unit: str | None, energy_unit: str | None
) -> tuple[tuple[Atom, ...], Array, Array | None, Array | None]:
    """The atoms, the positions, and the energies and dipoles where the file has them, in its own units."""
    if path.suffix.lower() in (".xyz", ".extxyz"):
        frames = read_xyz(path)
        atoms = atoms or frames[0].atoms
        for frame in frames:
            if [atom.element for atom in frame.atoms] != [atom.element for atom in atoms]:
                order = ", ".join(atom.element for atom in atoms)
                raise InputError(f"{path}, line {frame.line}: every frame must have the atoms {order}, in that order.")
        energies = _from_comments(path, frames, "energy", 1)
        positions = np.array([frame.positions for frame in frames])
        return (
            tuple(atoms),
            positions,
            None if energies is None else energies[:, 0],
            _from_comments(path, frames, "dipole", 3),
        )
    if not atoms:
        raise InputError(f"{path} does not name its atoms, so the job needs a [molecule] section.")
    table = read_table(path)
    dipoles = table.find(["dipole_x", "dipole_y", "dipole_z"])
    energy = _energy_column(table, energy_unit) if energy_unit else None
    others = [k for k in range(table.width) if k != energy and k not in (dipoles or ())]
    cartesian = table.find([f"{axis}{k + 1}" for k in range(len(atoms)) for axis in "xyz"])
    internal = table.find(coordinates.names) if coordinates else None
    if cartesian or (len(others) == 3 * len(atoms) and not internal):
        _require_plain_order(table, cartesian or others, bool(cartesian))
        positions = table.numbers(cartesian or others).reshape(-1, len(atoms), 3)
    elif coordinates and (internal or (len(others) == coordinates.dimension and not table.header)) and not dipoles:
        positions = _from_internal(table, internal or others, coordinates, angle_unit)
    else:
        named = f"or {', '.join(coordinates.names)}" if coordinates else "or those that [molecule] names"
        raise InputError(f"{path} must have the columns x1, y1, z1 … z{len(atoms)}, {named}, and then the energy.")
    energies = None if energy is None else table.numbers([energy])[:, 0]
    return tuple(atoms), positions, energies, table.numbers(dipoles) if dipoles else None


def _from_comments(path: Path, frames: list[Frame], key: str, count: int) -> Array | None:
    """The numbers under `key` in each comment. A comment that is a bare number is an energy."""
    texts = [frame.info.get(key, frame.comment if key == "energy" else "") for frame in frames]
    rows = [[parse_number(cell, decimal_comma="." not in text) for cell in text.split()] for text in texts]
    good = [len(row) == count and None not in row for row in rows]
    if any(good) and not all(good):
        raise InputError(f"{path}, line {frames[good.index(False)].line + 1}: this frame has no {key}.")
    return np.array(rows, dtype=float) if any(good) else None


def _energy_column(table: Table, unit: str) -> int:
    if not table.header:
        return table.width - 1
    stems = [plain_name(re.split(r"[\s_(\[/]", name.strip())[0]) for name in table.header]
    found = [k for k, stem in enumerate(stems) if stem in ("e", "v", "energy", "energies", "potential")]
    if len(found) != 1:
        raise InputError(
            f"{table.path} must have one column called energy, but its columns are {', '.join(table.header)}."
        )
    stated = plain_name(table.header[found[0]]).removeprefix(stems[found[0]]) or plain_name(table.unit(found[0]))
    wanted = units.canonical(unit, units.ENERGY, "energy_unit")
    if any(plain_name(known) == stated and known != wanted for known in units.ENERGY):
        raise InputError(f"{table.path} has its energies in {stated}, but energy_unit is {unit!r}.")
    return found[0]


def _require_plain_order(table: Table, columns: list[int], named: bool) -> None:
    """Columns that are taken by position must not say that they are in another order."""
    for place, column in enumerate(columns if table.header and not named else ()):
        if "xyz"[place % 3] not in table.header[column].lower():
            raise InputError(
                f"{table.path}: the column {table.header[column]!r} stands where a {'xyz'[place % 3]} belongs."
            )


def _from_internal(table: Table, columns: list[int], coordinates: ZMatrix, angle_unit: str | None) -> Array:
    values, bonds = table.numbers(columns), len(coordinates.rows) - 1
    angles = values[:, bonds : 2 * bonds - 1]
    # No bond angle is below 3.2 degrees or above 3.2 radians, so the numbers tell which is meant.
    degrees = bool(angles.size) and np.median(angles) > 3.2
    if angles.size and angle_unit and degrees != (angle_unit == "degree"):
        raise InputError(f"The angles in {table.path} do not look like the {angle_unit}s that angle_unit says.")
    values[:, bonds:] *= np.pi / 180 if degrees else 1
    return coordinates.to_cartesian(values)
