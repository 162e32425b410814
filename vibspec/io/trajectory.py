"""Energies, dipoles and forces from the frames of an xyz file."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from vibspec.errors import InputError, suggest
from vibspec.io import comments
from vibspec.io.dataset import Dataset, Expected
from vibspec.io.frame import Frame
from vibspec.io.xyz import read_xyz
from vibspec.molecules import Atom
from vibspec.support.arrays import Array

# Keys with these words hold something else than the potential energy.
_OTHER = r"weight|sigma|unit|kinetic|error|uncertain|_std|_var|sources?$"


def read_trajectory(path: Path, atoms: Sequence[Atom], expected: Expected) -> Dataset:
    every = read_xyz(path)
    frames = [frame for frame in every if len(frame.atoms) > 1] or every
    notes = [*frames[0].notes]
    if lone := len(every) - len(frames):
        notes.append(f"{lone} frames hold an isolated atom, and were left out.")
    atoms = tuple(atoms or frames[0].atoms)
    for frame in frames:
        where = f"{path}, line {frame.line}"
        if [atom.element for atom in frame.atoms] != [atom.element for atom in atoms]:
            order = ", ".join(atom.element for atom in atoms)
            raise InputError(f"{where}: every frame must have the atoms {order}, in that order.")
        for name in ("charge", "multiplicity"):
            if (getattr(frame, name) or 0) != (getattr(frames[0], name) or 0):
                raise InputError(f"{where}: this frame's {name} is not that of the first. Keep one state in a table.")
        expected.require("length_unit", frame.unit, where)
        expected.require("dipole_unit", frame.info.get("dipole_unit"), where)
    if not np.allclose([atom.mass for atom in atoms], [atom.mass for atom in frames[0].atoms], rtol=1e-3):
        notes.append("Its masses differ from those of the molecule, which are the ones used.")
    keys = {key for frame in frames for key in frame.info}
    energy = (
        _choose(path, keys, "energy", r"energy|^e$|^e_?(pot|tot)$", expected.energy_key, notes)
        if expected.energy_unit
        else None
    )
    dipole = _choose(path, keys, "dipole", r"dipole|^mu$", expected.dipole_key, notes) if expected.dipole_unit else None
    return Dataset(
        atoms,
        np.array([frame.positions for frame in frames]),
        np.array([frame.line + 1 for frame in frames]),
        _energies(path, frames, energy, expected) if expected.energy_unit else None,
        _values(path, frames, dipole, 3) if dipole else None,
        _gradients(frames, energy or "energy"),
        frames[0].charge,
        tuple(f"{path.name}: {note}" for note in notes),
    )


def _choose(
    path: Path, keys: Iterable[str], name: str, pattern: str, chosen: str | None, notes: list[str]
) -> str | None:
    if chosen is not None:
        if chosen.lower() not in keys:
            raise InputError(f"{path} has no key {chosen!r}. {suggest(chosen, keys)}")
        return chosen.lower()
    found = sorted(key for key in keys if re.search(pattern, key) and not re.search(_OTHER, key))
    if name in found and f"{name}+" not in found:
        if others := [key for key in found if key != name]:
            notes.append(f"The key {name} is used, and not {', '.join(others)}. Set {name}_key for another.")
        return name
    if len(found) > 1:
        raise InputError(
            f"{path} has several keys that could be the {name}: {', '.join(found)}. Choose with {name}_key."
        )
    return found[0] if found else None


def _values(path: Path, frames: list[Frame], key: str, count: int) -> Array:
    rows = [comments.numbers(frame.info.get(key, "")) for frame in frames]
    for frame, row in zip(frames, rows, strict=True):
        if row is None or len(row) != count:
            raise InputError(f"{path}, line {frame.line + 1}: this frame has no {key} that can be read.")
    return np.array(rows)


def _energies(path: Path, frames: list[Frame], key: str | None, expected: Expected) -> Array | None:
    free = [comments.free_energy_text(frame.comment) for frame in frames]
    for frame, found in zip(frames, free, strict=True):
        own = found[1] if found and key in (None, "e", "energy") else None
        stated = frame.info.get("energy_unit") or frame.info.get("energy_units") or own
        expected.require("energy_unit", stated, f"{path}, line {frame.line + 1},")
    if key:
        expected.require("energy_unit", re.split(r"energy|^e(?=\W)", key)[-1], f"The key {key} of {path}")
        return _values(path, frames, key, 1)[:, 0]
    if any(free) and not all(free):
        raise InputError(f"{path}, line {frames[free.index(None)].line + 1}: this frame has no energy.")
    return np.array([found[0] for found in free if found]) if any(free) else None


def _gradients(frames: list[Frame], energy: str) -> Array | None:
    """From the column that goes with this energy, as REF_forces does with REF_energy."""
    for word, sign in (("forces", -1), ("force", -1), ("gradients", 1), ("gradient", 1)):
        name = energy.replace("energy", word) if "energy" in energy else word
        if all(name in frame.columns and frame.columns[name].shape[1] == 3 for frame in frames):
            return sign * np.array([frame.columns[name] for frame in frames])
    return None
