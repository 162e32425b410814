"""The Hessian in each program's own file. cclib reads those of an fchk file and of Molpro, and none of the others."""

import io
import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from molmass.elements import ELEMENTS

from vibspec import units
from vibspec.io.harmonic.checks import Written
from vibspec.io.programs.field import BOHR, numbers_in, square
from vibspec.io.programs.gaussian import archived_jobs, fchk_blocks
from vibspec.io.programs.orca import block_matrix, orca_sections
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array

_MEAN_MASSES = "The masses are the mean atomic weights, as {} takes them. --isotopes gives others."
DECIMAL = re.compile(r"[-+]?\d*\.\d+(?:[EeDd][-+]?\d+)?")


def decimals(text: str) -> Array:
    """The numbers that have a point, which leaves out the counts and the labels of rows."""
    return numbers_in(" ".join(DECIMAL.findall(text)))


def mean_masses(atoms: list[Atom], program: str) -> dict[str, Any]:
    return {
        "masses": np.array([ELEMENTS[atom.element].mass for atom in atoms]),
        "notes": (_MEAN_MASSES.format(program),),
    }


def _by_cclib(parser: str, text: str) -> Any:
    import cclib

    try:
        return getattr(cclib.parser, parser)(io.StringIO(text), loglevel=logging.CRITICAL).parse()
    except Exception as error:
        # It lets through whatever a damaged file makes of its parsing.
        raise ValueError(f"{type(error).__name__} {error}") from None


def _of_cclib(data: Any) -> dict[str, Any]:
    if not all(hasattr(data, name) for name in ("hessian", "atomnos", "atomcoords")):
        raise LookupError
    hessian = np.asarray(data.hessian, float)
    return {
        "atoms": [Atom.parse(int(number)) for number in data.atomnos],
        "geometries": list(data.atomcoords / BOHR),
        "hessian": square(hessian) if hessian.ndim == 1 else hessian,
        "charge": getattr(data, "charge", None),
        "multiplicity": getattr(data, "mult", None),
    }


def fchk(path: Path, text: str) -> Written:
    """Of Gaussian or Q-Chem. cclib reads neither the dipole's derivatives nor the masses of the frequency job."""
    blocks = fchk_blocks(text)
    if "cartesian force constants" not in blocks:
        raise LookupError
    masses = blocks.get("vib-atmass", blocks.get("real atomic weights"))
    parts: dict[str, Any] = {
        "masses": masses,
        "dipole_slopes": blocks.get("dipole derivatives"),
        "gradient": blocks.get("cartesian gradient"),
    }
    return Written(**_of_cclib(_by_cclib("FChk", text)), **parts)


def gaussian_log(path: Path, text: str) -> Written:
    """From the archive entry of its last frequency job."""
    if not (jobs := [job for job in archived_jobs(text) if "cartesian force constants" in job]):
        raise LookupError
    job = jobs[-1]
    return Written(
        atoms=[Atom.parse(int(number)) for number in job["atomic numbers"]],
        geometries=[job["current cartesian coordinates"].reshape(-1, 3)],
        hessian=square(job["cartesian force constants"]),
        masses=job["real atomic weights"],
        dipole_slopes=job.get("dipole derivatives"),
        gradient=job.get("cartesian gradient"),
        charge=int(job["charge"][0]),
        multiplicity=int(job["multiplicity"][0]),
        notes=(f"{path.name} has {len(jobs)} frequency jobs, and the last was taken.",) if len(jobs) > 1 else (),
    )


def molpro(path: Path, text: str) -> Written:
    found, slopes = _of_cclib(_by_cclib("Molpro", text)), None
    if table := re.findall(r"Dipole Moment Derivatives \[debye/ang\]\n((?: .*\d\s*\n)+)", text):
        rows = [decimals(line) for line in table[-1].splitlines() if "." in line]
        slopes = np.column_stack([np.concatenate(rows[axis::3]) for axis in range(3)]) / units.DIPOLE["e*angstrom"]
    masses = re.findall(r"Atomic Masses\n((?: .*\d\s*\n)+)", text)
    return Written(
        **found, dipole_slopes=slopes, masses=decimals(masses[-1])[: len(found["atoms"])] if masses else None
    )


def orca(path: Path, text: str) -> Written:
    sections = orca_sections(text)
    if "hessian" not in sections:
        raise LookupError
    rows = [line.split() for line in sections["atoms"].splitlines()[1:] if DECIMAL.search(line)]
    table, multiplicity = (
        numbers_in(" ".join(" ".join(row[1:5]) for row in rows)).reshape(-1, 4),
        sections.get("multiplicity"),
    )
    return Written(
        atoms=[Atom.parse(row[0]) for row in rows],
        geometries=[table[:, 1:]],
        hessian=block_matrix(sections["hessian"]),
        masses=table[:, 0],
        dipole_slopes=decimals(sections.get("dipole_derivatives", "")),
        multiplicity=int(multiplicity.split()[0]) if multiplicity else None,
    )


def _tables(pattern: str, text: str) -> Iterator[list[list[str]]]:
    for table in re.findall(pattern, text, re.MULTILINE):
        yield [line.split() for line in table.splitlines()]


def _stated(pattern: str, text: str) -> int | None:
    found = re.findall(pattern, text)
    return int(found[-1]) if found else None


def geometries_in(text: str) -> dict[str, Any]:
    """The atoms, the geometries and the state that an output of CFOUR, Psi4 or NWChem prints, or nothing."""
    if tables := list(_tables(r"Coordinates \(in bohr\) *\n.*\n -+ *\n((?:.*\d\s*\n)+)", text)):
        real = [[row for row in rows if int(row[1]) > 0] for rows in tables]
        masses = re.findall(r"masses used \(in AMU\).*\n((?:[ \d.]+\n)+)", text)
        return {
            "atoms": [Atom.parse(row[1]) for row in real[-1]],
            "geometries": [numbers_in(" ".join(" ".join(row[2:]) for row in rows)).reshape(-1, 3) for rows in real],
            "masses": decimals(masses[-1]) if masses else None,
            "charge": _stated(r"ICHRGE +(-?\d+)", text),
            "multiplicity": _stated(r"IMULTP +(\d+)", text),
        }
    if tables := list(_tables(r"Geometry \(in \w+\), charge.*\n *\n.*\n[ -]+\n((?:.*\d *\n)+)", text)):
        scale = 1.0 if "Geometry (in Bohr)" in text else 1 / BOHR
        columns = [numbers_in(" ".join(" ".join(row[1:]) for row in rows)).reshape(len(rows), -1) for rows in tables]
        return {
            "atoms": [Atom.parse(row[0]) for row in tables[-1]],
            "geometries": [scale * each[:, :3] for each in columns if len(each) == len(columns[-1])],
            "masses": columns[-1][:, 3] if columns[-1].shape[1] > 3 else None,
            "charge": _stated(r"\), charge = (-?\d+)", text),
            "multiplicity": _stated(r", multiplicity = (\d+)", text),
        }
    if tables := list(_tables(r"Atom information -+ *\n.*\n -+ *\n((?:.*\d\s*\n)+)", text)):
        table = numbers_in(" ".join(" ".join(row[2:]) for row in tables[-1])).reshape(-1, 4)
        return {
            "atoms": [Atom.parse(row[0]) for row in tables[-1]],
            "geometries": [table[:, :3]],
            "masses": table[:, 3],
            "charge": _stated(r"Charge +: +(-?\d+)", text),
            "multiplicity": _stated(r"Spin multiplicity: +(\d+)", text),
        }
    return {}


def _lower_triangle(rows: list[tuple[int, Array]], size: int) -> Array:
    """From blocks of columns. Each row has its place, and goes on where it stopped in the block before."""
    return square(
        np.concatenate([np.concatenate([values for place, values in rows if place == k]) for k in range(size)])
    )


def cfour(path: Path, text: str) -> Written:
    found, (_, heading, table) = geometries_in(text), text.rpartition("Molecular hessian")
    if not (heading and found):
        raise LookupError
    labelled = r"^ *[A-Za-z]+ *#(\d+) *([xyz])( +-?\d+\.\d+.*)$"
    lines = re.findall(labelled, table.partition("Total dipole moment")[0], re.MULTILINE)
    places = {label: k for k, label in enumerate(dict.fromkeys(line[:2] for line in lines))}
    hessian = _lower_triangle([(places[line[:2]], decimals(line[2])) for line in lines], 3 * len(found["atoms"]))
    slopes, listed = None, re.findall(labelled, text.rpartition("Total dipole moment derivatives")[2], re.MULTILINE)
    if "Total dipole moment derivatives" in text:
        # These are the electrons' part alone.
        nuclei = np.vstack([atom.number * np.eye(3) for atom in found["atoms"]])
        slopes = decimals(" ".join(line[2] for line in listed[: len(hessian)])).reshape(-1, 3) + nuclei
    return Written(**found, hessian=hessian, dipole_slopes=slopes)


def psi4(path: Path, text: str) -> Written:
    _, heading, table = text.rpartition("Force Constants in cartesian coordinates.")
    if not (heading and (found := geometries_in(text))):
        raise LookupError
    return Written(**found, hessian=block_matrix(f"{3 * len(found['atoms'])}\n{table}"))


def nwchem(path: Path, text: str) -> Written:
    """Its output has the Hessian over the masses, in units of 1,000 u, to six digits."""
    _, heading, table = text.rpartition("MASS-WEIGHTED NUCLEAR HESSIAN")
    if not (heading and (found := geometries_in(text))):
        raise LookupError
    lines = re.findall(r"^ *(\d+)( +-?\d\.\d+D.*)$", table.partition("NORMAL MODE")[0], re.MULTILINE)
    roots = np.repeat(found["masses"], 3) ** 0.5
    weighted = _lower_triangle([(int(place) - 1, decimals(values)) for place, values in lines], len(roots))
    slopes = [decimals(each.read_text()) for each in path.parent.glob("*.fd_ddipole")]
    return Written(
        **found, hessian=weighted * np.outer(roots, roots) / 1000, dipole_slopes=slopes[0] if len(slopes) == 1 else None
    )
