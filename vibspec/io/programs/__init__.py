"""The anharmonic force fields that quantum-chemistry programs write."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.programs.cfour import read_cfour
from vibspec.io.programs.field import NormalField
from vibspec.io.programs.gaussian import read_fchk, read_log
from vibspec.io.text import read_text

__all__ = ["SUFFIXES", "NormalField", "read_field"]

SUFFIXES = (".fchk", ".fch", ".log", ".out", ".hess", ".vpt2", ".chk")
"""What such a file ends in, whether or not vibspec can read it."""
_OTHERS = {
    "ORCA": r"O   R   C   A|\$orca_hessian_file",
    "Molpro": r"PROGRAM SYSTEM MOLPRO",
    "Q-Chem": r"Welcome to Q-Chem",
    "Psi4": r"Psi4: An Open-Source",
    "NWChem": r"Northwest Computational Chemistry",
    "GAMESS": r"GAMESS VERSION",
    "Turbomole": r"TURBOMOLE",
    "xtb": r"x T B",
}
_WAY_OUT = (
    "vibspec reads the anharmonic runs of Gaussian and CFOUR. With another program, save the geometry as xyz and use "
    "--method, name the program's ASE calculator in a job file, or write its constants as a force-field's two tables."
)


def read_field(path: Path, atoms: str | Sequence[str] | None = None) -> NormalField:
    """From Gaussian's fchk or log, or from CFOUR's folder, which needs its `atoms`."""
    if path.suffix.lower() == ".chk":
        raise InputError(f"{path} is Gaussian's binary checkpoint. Convert it with formchk.")
    text = "" if path.is_dir() else read_text(path)
    try:
        with np.errstate(all="raise", under="ignore"):
            if path.is_dir() or re.search(r"CFOUR Coupled-Cluster", text):
                return read_cfour(path if path.is_dir() else path.parent, atoms)
            if re.search(r"^Number of atoms +I", text, re.MULTILINE | re.IGNORECASE):
                return read_fchk(path, text)
            if re.search(r"Entering Gaussian|Gaussian\(R\)|^ *1[\\|]1[\\|]", text, re.MULTILINE | re.IGNORECASE):
                return read_log(path, text)
    except (ValueError, KeyError, IndexError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is cut short or damaged: {error}") from None
    name = next((name for name, pattern in _OTHERS.items() if re.search(pattern, text)), None)
    raise InputError(f"{path} is {f'a file of {name}' if name else 'from no program that is known here'}. {_WAY_OUT}")
