"""The folder of a run of CFOUR with ANHARM=VPT2: QUADRATURE, cubic, quartic, and dipolex, dipoley and dipolez."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

import numpy as np

from vibspec import units
from vibspec.errors import InputError
from vibspec.io.programs.field import BOHR, NormalField, with_mass
from vibspec.io.text import parse_number, read_text
from vibspec.molecules.atoms import Atom, as_isotope
from vibspec.molecules.geometry import centred
from vibspec.support.arrays import Array, Values
from vibspec.support.limits import MOST_DIRECT_ATOMS


def read_cfour(folder: Path, labels: str | Sequence[str] | None) -> NormalField:
    files = {path.name.lower(): path for path in folder.iterdir()}
    if missing := [name for name in ("QUADRATURE", "cubic", "quartic") if name.lower() not in files]:
        raise InputError(f"{folder} is not the folder of CFOUR's ANHARM=VPT2: it has no {' and no '.join(missing)}.")
    frequencies, steps, positions = _quadrature(files["quadrature"])
    atoms = _atoms(folder, labels, _masses(frequencies, steps, positions))
    size, first = len(frequencies), positions.size - len(frequencies) + 1
    cubic, quartic, noise = np.zeros((size,) * 3), np.zeros((size,) * 3), []
    for name, tensor in (("cubic", cubic), ("quartic", quartic)):
        constants = _constants(files[name], first, size)
        # Constants that are zero are not listed, but a run that ended well has that of every mode's fourth power.
        if not constants or (name == "quartic" and any((k,) * 4 not in constants for k in range(size))):
            raise InputError(f"{files[name]} is empty or cut short. Did the run of CFOUR come to its end?")
        noise.append(max(float(np.ptp(values)) for values in constants.values()))
        for modes, values in constants.items():
            for order in set(permutations(modes)):
                if len(order) == 3 or order[0] == order[1]:
                    tensor[order[-3:]] = np.mean(values)
    dipole = np.zeros((size, 3)), np.zeros((size, size, 3))
    for axis, path in enumerate(files.get(f"dipole{each}") for each in "xyz"):
        for modes, values in _constants(path, first, size).items() if path else ():
            for order in permutations(modes) if len(modes) < 3 else ():
                dipole[len(modes) - 1][(*order, axis)] = units.DIPOLE["e*bohr"] * np.mean(values)
    centre = centred(positions, np.array([atom.mass for atom in atoms]))
    parts = (
        frequencies,
        BOHR * steps,
        cubic,
        quartic,
        (noise[0], noise[1]),
        {"dipole": dipole} if dipole[0].any() else {},
    )
    return NormalField(atoms, BOHR * centre, *parts)


def _rows(path: Path) -> list[tuple[int, list[float]]]:
    """The lines that start with a number."""
    rows = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        cells = [parse_number(cell) for cell in line.split()]
        if cells and cells[0] is not None:
            if None in cells:
                raise InputError(f"{path}, line {number}: only numbers belong here, not {line.strip()!r}.")
            rows.append((number, [cell for cell in cells if cell is not None]))
    return rows


def _quadrature(path: Path) -> tuple[Values, Array, Array]:
    """The frequencies, the displacements for a unit step of q, and the geometry, in bohr."""
    rows = [cells for _, cells in _rows(path)]
    frequencies, vectors = np.array([row[0] for row in rows if len(row) == 1]), [row for row in rows if len(row) != 1]
    if re.search(r"\d *i\b", read_text(path)) or (frequencies <= 0).any():
        raise InputError(f"{path} has an imaginary frequency, so it is for a saddle point, which has no levels.")
    blocks = np.reshape(vectors, (len(frequencies) + 1, -1, 3))
    if blocks[0].size - len(frequencies) not in (5, 6) or blocks.shape[1] > MOST_DIRECT_ATOMS:
        raise InputError(f"{path} must have all the modes of a molecule of up to {MOST_DIRECT_ATOMS} atoms.")
    return frequencies, blocks[:-1], blocks[-1]


def _masses(frequencies: Values, steps: Array, positions: Array) -> Values:
    """Those for which the modes are orthogonal, have the length ħ²/ω, and leave the centre of mass still."""
    products = np.einsum("kax,lax->kla", steps, steps).reshape(-1, len(positions))
    still = 0.1 * steps.transpose(0, 2, 1).reshape(-1, len(positions))
    wanted = np.append(np.diag(units.HBAR_SQUARED / frequencies), np.zeros(len(still)))
    return np.linalg.lstsq(np.vstack([products, still]), wanted, rcond=None)[0]


def _atoms(folder: Path, labels: str | Sequence[str] | None, masses: Values) -> tuple[Atom, ...]:
    found = f"Its modes show masses of {', '.join(f'{mass:.1f}' for mass in masses)}."
    if labels is None:
        raise InputError(
            f"CFOUR's files in {folder} name no elements. Give them in order, as --isotopes O,C,H,H. {found}"
        )
    atoms = [
        as_isotope(str(each)) for each in (re.split(r"[\s,;]+", labels.strip()) if isinstance(labels, str) else labels)
    ]
    if len(atoms) != len(masses) or any(
        not (mass < 3.5 if atom.element == "H" else abs(atom.mass - mass) < 1.1 + 0.06 * mass)
        for atom, mass in zip(atoms, masses, strict=True)
    ):
        raise InputError(
            f"{folder} is not for the atoms {','.join(atom.label for atom in atoms)} in that order. {found}"
        )
    return tuple(with_mass(atom, mass) for atom, mass in zip(atoms, masses, strict=True))


def _constants(path: Path, first: int, size: int) -> dict[tuple[int, ...], list[float]]:
    """The values under each set of modes, which the file counts from `first` and fills up with 0."""
    found = defaultdict(list)
    for line, (*modes, value) in _rows(path):
        places = sorted(int(mode) - first for mode in modes if mode)
        if not places or not 0 <= places[0] <= places[-1] < size:
            raise InputError(f"{path}, line {line}: the modes must be from {first} to {first + size - 1}.")
        found[tuple(places)].append(value)
    return found
