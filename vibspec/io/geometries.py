"""Many geometries with their energies and dipoles, from extended xyz or from a table."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from attrs import evolve

from vibspec.coordinates import ZMatrix
from vibspec.errors import InputError
from vibspec.io.dataset import Dataset, Expected
from vibspec.io.table import Table, plain_name, read_table
from vibspec.io.trajectory import read_trajectory
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array

_ENERGIES = "e", "v", "u", "energy", "energies", "potential", "etot"


def read_geometries(
    path: Path, atoms: Sequence[Atom], coordinates: ZMatrix | None, angle_unit: str | None, energy_unit: str | None
) -> tuple[tuple[Atom, ...], Array, Array | None, Array | None]:
    """The atoms, the positions, and the energies and dipoles where the file has them, in its own units."""
    found = read_dataset(path, atoms, coordinates, Expected(None, energy_unit, angle_unit, "debye"))
    return found.atoms, found.positions, found.energies, found.dipoles


def read_dataset(path: Path, atoms: Sequence[Atom], coordinates: ZMatrix | None, expected: Expected) -> Dataset:
    if path.suffix.lower() in (".xyz", ".extxyz", ".allxyz", ".trj", ".log"):
        return read_trajectory(path, atoms, expected)
    if not atoms:
        raise InputError(f"{path} does not name its atoms, so the job needs a [molecule] section.")
    whole = read_table(path)
    # A unit may follow a name, or stand in a row of its own.
    named = [re.fullmatch(r"(.*?)\s*([(\[/].*)?", name.strip(), re.DOTALL) for name in whole.header]
    table = evolve(whole, header=[match[1] for match in named if match])
    stated = [
        match[2] or whole.unit(k) or re.split(r"[\s_]", match[1], maxsplit=1)[-1]
        for k, match in enumerate(named)
        if match
    ]
    axes = [f"{axis}{k + 1}" for k in range(len(atoms)) for axis in "xyz"]
    dipoles = table.find(["dipole_x", "dipole_y", "dipole_z"])
    forces, gradients = (table.find([prefix + axis for axis in axes]) for prefix in "fg")
    energy = _energy_column(table, expected.energy_key) if expected.energy_unit else None
    others = [k for k in range(table.width) if k != energy and k not in (dipoles or []) + (forces or gradients or [])]
    cartesian, internal = table.find(axes), table.find(coordinates.names) if coordinates else None
    if len(atoms) == 2 and (distance := others if len(others) == 1 else internal or table.find(["r"])):
        coordinates, internal = coordinates or ZMatrix([(0,), (1, 0)]), distance
    if cartesian or (len(others) == 3 * len(atoms) and not internal):
        _require_plain_order(table, lengths := cartesian or others, bool(cartesian))
        positions = table.numbers(lengths).reshape(-1, len(atoms), 3)
    elif coordinates and (internal or (len(others) == coordinates.dimension and not table.header)) and not dipoles:
        positions = _from_internal(table, internal or others, coordinates, expected.angle_unit)
        lengths, forces, gradients = (internal or others)[: len(atoms) - 1], None, None
    else:
        names = f"or {', '.join(coordinates.names)}" if coordinates else "or those that [molecule] names"
        raise InputError(f"{path} must have the columns x1, y1, z1 … z{len(atoms)}, {names}, and then the energy.")
    for setting, columns in (("length_unit", lengths), ("energy_unit", [energy]), ("dipole_unit", dipoles or [])):
        for k in (k for k in columns if k is not None and stated and stated[k] != table.header[k]):
            expected.require(setting, stated[k], f"The column {whole.header[k]!r} of {path}")
    slopes = forces or gradients
    return Dataset(
        tuple(atoms),
        positions,
        np.array([line for line, _ in table.rows]),
        None if energy is None else table.numbers([energy])[:, 0],
        table.numbers(dipoles) if dipoles else None,
        table.numbers(slopes).reshape(positions.shape) * (-1 if forces else 1) if slopes else None,
    )


def _energy_column(table: Table, chosen: str | None) -> int:
    if not table.header:
        return table.width - 1
    stems = [plain_name(re.split(r"[\s_]", name.strip())[0]) for name in table.header]
    found = table.find([chosen]) or [] if chosen else [k for k, stem in enumerate(stems) if stem in _ENERGIES]
    if len(found) != 1:
        raise InputError(
            f"{table.path} must have one column called {chosen or 'energy'}, but its columns are "
            f"{', '.join(table.header)}. Choose one with energy_key."
        )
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
    if (values[:, :bonds] <= 0).any():
        line = table.rows[int(values[:, :bonds].min(axis=1).argmin())][0]
        raise InputError(f"{table.path}, line {line}: a length must be above 0.")
    angles = values[:, bonds : 2 * bonds - 1]
    # No bond angle is below 3.2 degrees or above 3.2 radians, so the numbers tell which is meant.
    degrees = bool(angles.size) and np.median(angles) > 3.2
    if angles.size and angle_unit and degrees != (angle_unit == "degree"):
        raise InputError(f"The angles in {table.path} do not look like the {angle_unit}s that angle_unit says.")
    values[:, bonds:] *= np.pi / 180 if degrees else 1
    return coordinates.to_cartesian(values)
