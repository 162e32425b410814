"""The plain frequency jobs of other programs: a minimum, its Hessian, and any derivatives of the dipole."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from vibspec.errors import InputError
from vibspec.io.harmonic import matrices, outputs
from vibspec.io.harmonic.checks import Written
from vibspec.io.harmonic.run import HarmonicRun
from vibspec.io.programs import is_anharmonic
from vibspec.io.text import read_text
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array

__all__ = ["HarmonicRun", "is_harmonic_job", "read_harmonic"]

Own = tuple[Sequence[Atom], Array] | None


def _elsewhere(path: Path, text: str) -> Written:
    raise LookupError


# Each program: how its file is known, its reader, and how to get a Hessian from it.
_PROGRAMS: list[tuple[str, Callable[[Path, str], Written], str]] = [
    (r"^Number of atoms +I", outputs.fchk, "Run a frequency job, and make the fchk file from that."),
    (r"Entering Gaussian|Gaussian\(R\)|^ *1[\\|]1[\\|]", outputs.gaussian_log, "Run Gaussian with freq, to its end."),
    (r"^\$orca_hessian_file", outputs.orca, "It is cut short."),
    (r"O   R   C   A", _elsewhere, "Give ORCA's .hess file."),
    (r"CFOUR Coupled-Cluster", outputs.cfour, "Give CFOUR's FCMFINAL, with this output beside it."),
    (r"PROGRAM SYSTEM MOLPRO", outputs.molpro, "Run Molpro's frequencies with print,hessian."),
    (r"Psi4: An Open-Source", outputs.psi4, "Run Psi4 with hessian_write on, and give its .hess file."),
    (r"Northwest Computational Chemistry", outputs.nwchem, "Run NWChem's task freq."),
    (r"Welcome to Q-Chem", _elsewhere, "Run Q-Chem with GUI = 2, and give its fchk file."),
    (r"^\$coord", matrices.turbomole, "Run Turbomole's aoforce, and give its control file."),
    (r"x T B", _elsewhere, "Run xtb with --hess, and give its file hessian."),
    (r"TURBOMOLE", _elsewhere, "Give Turbomole's control file."),
]
# The files in which programs keep a Hessian apart from their output.
_COMPANIONS = "{stem}.hess", "{stem}.fchk", "control", "hessian", "FCMFINAL", "*.hess", "*.hess.*"


def _program(text: str) -> tuple[Callable[[Path, str], Written], str] | None:
    flags = re.MULTILINE | re.IGNORECASE
    return next(((read, advice) for pattern, read, advice in _PROGRAMS if re.search(pattern, text, flags)), None)


def _companions(path: Path) -> Iterator[Path]:
    """A pattern counts only if it names one file."""
    folder, patterns = (
        (path, (*_COMPANIONS, "*.fchk", "*.log", "*.out")) if path.is_dir() else (path.parent, _COMPANIONS)
    )
    for pattern in patterns:
        named = folder / pattern.format(stem=path.stem)
        found = list(folder.glob(pattern)) if "*" in pattern else [named]
        if len(found) == 1 and found[0].is_file() and found[0] != path:
            yield found[0]


def _written(path: Path, own: Own) -> Written:
    """It raises LookupError for a file with no Hessian."""
    text = read_text(path)
    try:
        with np.errstate(all="raise", under="ignore"):
            if program := _program(text):
                return program[0](path, text)
            if path.name == "hessian" and path.with_name("control").is_file():
                return _written(path.with_name("control"), own)
            if matrices.is_matrix(text):
                return matrices.bare_matrix(path, text, own)
    except (ValueError, KeyError, IndexError, ArithmeticError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is cut short or damaged: {error}") from None
    raise InputError(f"{path} is neither a matrix nor the output of a program that is known here.")


def read_harmonic(path: Path, own: Own = None) -> HarmonicRun:
    """From a file or a folder. The job's `own` atoms and positions in Å serve a bare matrix that has no geometry."""
    program = None if path.is_dir() else _program(read_text(path))
    apart = path.is_dir() or (program and program[0] in (_elsewhere, outputs.psi4, outputs.cfour))
    for each in [*([] if path.is_dir() else [path]), *(_companions(path) if apart else ())]:
        with suppress(LookupError):
            written = _written(each, own)
            try:
                with np.errstate(all="raise", under="ignore"):
                    return written.checked(each)
            except (ArithmeticError, np.linalg.LinAlgError) as error:
                raise InputError(f"{each} is damaged: {error}") from None
    raise InputError(f"{path} holds no Hessian. {program[1] if program else 'Give the file that has it.'}")


def is_harmonic_job(path: Path) -> bool:
    """Whether this file or folder is a program's, and is no anharmonic run."""
    if path.is_dir():
        return not is_anharmonic(path, "") and any(_companions(path))
    with suppress(InputError):
        text = read_text(path)
        return not is_anharmonic(path, text) and bool(_program(text) or matrices.is_matrix(text))
    return False
