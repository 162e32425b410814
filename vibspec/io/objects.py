"""Molecules that other libraries hold: ASE's `Atoms`, and RDKit's `Mol`. Neither library is imported for the test."""

from typing import Any

import numpy as np

from vibspec.errors import InputError
from vibspec.io.chemistry import from_rdkit
from vibspec.io.frame import Frame
from vibspec.molecules.atoms import Atom, substitute


def _is_from(value: object, library: str, name: str) -> bool:
    return any(each.__module__.startswith(library) and each.__name__ == name for each in type(value).__mro__)


def is_foreign(value: object) -> bool:
    return _is_from(value, "ase", "Atoms") or _is_from(value, "rdkit", "Mol")


def frame_of(value: Any) -> Frame:
    """ASE's own masses are means over the isotopes, so only those that were set are taken."""
    if _is_from(value, "rdkit", "Mol"):
        return from_rdkit(value)
    if not is_foreign(value) or value.pbc.any():
        raise InputError("A structure is an RDKit molecule, or ASE's Atoms with no periodic direction.")
    atoms = tuple(map(Atom.parse, value.get_chemical_symbols()))
    atoms = substitute(atoms, value.get_masses().tolist()) if value.has("masses") else atoms
    charge = value.info.get("charge", round(float(value.get_initial_charges().sum())))
    unpaired = abs(round(float(np.sum(value.get_initial_magnetic_moments()))))
    multiplicity = value.info.get("spin", unpaired + 1 if unpaired else None)
    return Frame(atoms, np.array(value.positions), "", {}, 1, {}, charge or None, multiplicity, "angstrom")
