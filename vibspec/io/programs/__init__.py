"""The anharmonic force fields that quantum-chemistry programs write."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.programs.cfour import read_cfour
from vibspec.io.programs.field import NormalField
from vibspec.io.programs.gaussian import archived_jobs, read_fchk, read_log
from vibspec.io.programs.orca import read_vpt2
from vibspec.io.text import read_text

__all__ = ["SUFFIXES", "NormalField", "is_anharmonic", "read_field"]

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
    "vibspec reads the anharmonic runs of Gaussian, CFOUR and ORCA, and the Hessians of most programs. "
    "With another, save "
    "the geometry as xyz and use --method, or name the program's ASE calculator in a job file."
)


def _is_orcas(text: str) -> bool:
    return bool(re.search(r"^# *(VPT2 settings|Cubic\[)", text, re.MULTILINE | re.IGNORECASE))


def is_anharmonic(path: Path, text: str) -> bool:
    """Whether a file with this text, or a folder, is from a run that was meant to give cubic and quartic constants."""
    if path.is_dir() or "CFOUR Coupled-Cluster" in text:
        folder = path if path.is_dir() else path.parent
        return any(each.name.lower() in ("quadrature", "cubic", "quartic") for each in folder.iterdir())
    if _is_orcas(text) or re.search(r"^Cartesian 3rd/4th|^ *#.*anharm", text, re.MULTILINE | re.IGNORECASE):
        return True
    with suppress(ValueError, IndexError, KeyError):
        return any("cartesian 3rd/4th derivatives" in job for job in archived_jobs(text))
    return False


def read_field(path: Path, atoms: str | Sequence[str] | None = None) -> NormalField:
    """From Gaussian's fchk or log, from ORCA's .vpt2, or from CFOUR's folder, which needs its `atoms`."""
    if path.suffix.lower() == ".chk":
        raise InputError(f"{path} is Gaussian's binary checkpoint. Convert it with formchk.")
    text = "" if path.is_dir() else read_text(path)
    try:
        with np.errstate(all="raise", under="ignore"):
            if path.is_dir() or re.search(r"CFOUR Coupled-Cluster", text):
                return read_cfour(path if path.is_dir() else path.parent, atoms)
            if _is_orcas(text):
                return read_vpt2(path, text)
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
