"""Gaussian's freq=anharmonic, from its formatted checkpoint or from the archive entry at the end of its log.

Both hold the Cartesian Hessian and its first and second derivatives along each mode.
Neither cclib nor IOData reads those.
"""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from attrs import evolve
from scipy.linalg import polar

from vibspec import units
from vibspec.errors import InputError
from vibspec.io.programs.field import (
    BOHR,
    NormalField,
    averaged,
    normal_modes,
    numbers_in,
    permanent_dipole,
    require_minimum,
    square,
    straightened,
    turn_residual,
    turns,
    with_mass,
)
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import centred
from vibspec.support.arrays import Array, Values
from vibspec.support.limits import MOST_DIRECT_ATOMS
from vibspec.support.notes import Kind, Note

_HARTREE = units.ENERGY["hartree"]
_HIGHER = "cartesian 3rd/4th derivatives"
# In cm⁻¹: modes this close may have been mixed in any way before they were displaced.
_DEGENERATE = 3.0


def fchk_blocks(text: str) -> dict[str, Values]:
    """Those of the geometry and of its derivatives, by their names in lower case."""
    parts = re.split(r"^([A-Za-z].{39}) {3}([IRCLH]) {3}(?:N= *\d+)?", text, flags=re.MULTILINE)
    blocks = {name.strip().lower(): body for name, body in zip(parts[1::3], parts[3::3], strict=True)}
    wanted = (
        "atomic numbers",
        "real atomic",
        "vib-atmass",
        "charge",
        "current cartesian",
        "cartesian",
        "dipole d",
        "polariz",
    )
    return {name: numbers_in(body) for name, body in blocks.items() if name.startswith(wanted)}


def read_fchk(path: Path, text: str) -> NormalField:
    return _field(path, fchk_blocks(text))


def archived_jobs(text: str) -> Iterator[dict[str, Values]]:
    """Each finished job of a log, under the names that an fchk file has. One with no Hessian is empty.

    A job's masses and geometries are those printed since the job before, so that no two jobs are mixed.
    """
    start = 0
    for entry in re.finditer(r"^ *1[\\|]1[\\|][^@]*@", text, re.MULTILINE):
        sections, own = re.sub(r"\s", "", entry[0]).replace("|", "\\").split("\\\\"), text[start : entry.start()]
        place, start = next((k for k, each in enumerate(sections) if "nimag=" in each.lower()), None), entry.end()
        yield {} if place is None else _job(sections, place, own)


def _job(sections: list[str], place: int, text: str) -> dict[str, Values]:
    stated = dict(each.lower().partition("=")[::2] for each in sections[place].split("\\"))
    names = {"dipolederiv": "dipole derivatives", "polarderiv": "polarizability derivatives", "polar": "polarizability"}
    found = {name: numbers_in(stated[key]) for key, name in names.items() if key in stated}
    blocks = zip(("cartesian force constants", "cartesian gradient", _HIGHER), sections[place + 1 : -1], strict=False)
    found |= {name: numbers_in(body) for name, body in blocks if body.strip("\\")}
    nuclei = re.findall(r"Atom +(\d+) has atomic number +(\d+) and mass +([\d.]+)", text, re.IGNORECASE)
    _, numbers, masses = np.array(nuclei[-int(nuclei[-1][0]) :], float).T
    charge, multiplicity = numbers_in(sections[3].split("\\")[0])[:2, None]
    found |= {"atomic numbers": numbers, "real atomic weights": masses, "charge": charge, "multiplicity": multiplicity}
    # The archive's frame is one of the two that the log prints, and only its own makes the Hessian free to turn.
    residual = partial(turn_residual, square(found["cartesian force constants"]))
    return found | {"current cartesian coordinates": min(_orientations(text, len(masses)), key=residual)}


def read_log(path: Path, text: str) -> NormalField:
    if not (jobs := [job for job in archived_jobs(text) if _HIGHER in job]):
        raise InputError(
            f"{path} has no finished anharmonic run in its archive entry. Run Gaussian with freq=anharmonic, or give "
            "its fchk file."
        )
    notes = [f"{path.name} has {len(jobs)} anharmonic jobs, and the last was taken."] if len(jobs) > 1 else []
    if re.search(r"has atomic number|orientation:", text.rpartition("@")[2], re.IGNORECASE):
        notes.append(f"The last job of {path.name} is not finished. The one before it was taken.")
    found = _field(path, jobs[-1])
    return evolve(found, notes=(*notes, *found.notes))


def _orientations(text: str, count: int) -> list[Array]:
    """The last geometry of each kind, in bohr."""
    tables = dict(
        re.findall(r"(Input|Z-Matrix|Standard) orientation:.*\n(?:.*\n){4}((?: +\d.*\n)+)", text, re.IGNORECASE)
    )
    found = [
        np.array([cells[3:] for row in each.splitlines() if int((cells := row.split())[1]) > 0], float)
        for each in tables.values()
    ]
    return [each / BOHR for each in found if each.shape == (count, 3)]


def _field(path: Path, found: Mapping[str, Values]) -> NormalField:
    if _HIGHER not in found:
        raise InputError(f"{path} has no third and fourth derivatives. Run Gaussian with freq=anharmonic.")
    masses = found.get("vib-atmass", found["real atomic weights"])
    if len(masses) > MOST_DIRECT_ATOMS:
        raise InputError(f"{path} has {len(masses)} atoms, but the limit is {MOST_DIRECT_ATOMS}.")
    atoms = tuple(with_mass(Atom.parse(int(z)), mass) for z, mass in zip(found["atomic numbers"], masses, strict=True))
    positions = straightened(centred(found["current cartesian coordinates"].reshape(-1, 3), masses))
    remarks = require_minimum(path, found.get("cartesian gradient"))
    hessian = square(found["cartesian force constants"])
    frequencies, modes = normal_modes(hessian, positions, masses)
    if frequencies[0] < 0:
        raise InputError(
            f"{path} is for a saddle point, with a frequency of {-frequencies[0]:.0f}i, and that has no levels. "
            "Move along that mode, and optimise again."
        )
    if len(hessian) - len(modes) == 5 and found[_HIGHER].size == (len(modes) - 1) * len(hessian) * (len(hessian) + 1):
        raise InputError(
            f"{path} is for a linear molecule, but one of its bends is missing, because its geometry is not quite "
            "straight. Make it exactly straight, and run it again."
        )
    if found[_HIGHER].size != len(modes) * len(hessian) * (len(hessian) + 1):
        raise InputError(f"{path} has higher derivatives along only some of its {len(modes)} modes. All are needed.")
    slopes, curvatures = square(found[_HIGHER].reshape(2, len(modes), -1))
    modes = _as_displaced(path, modes, frequencies, hessian, slopes, positions)
    lengths = np.sqrt(units.HBAR_SQUARED / frequencies)
    steps = modes * lengths[:, None]
    cubic = _HARTREE * lengths[:, None, None] * (steps @ slopes @ steps.T)
    quartic = _HARTREE * lengths[:, None, None] ** 2 * (steps @ curvatures @ steps.T)
    properties, notes = _properties(found, steps, lengths)
    parts = frequencies, BOHR * steps.reshape(len(steps), -1, 3), *averaged(cubic, quartic), properties
    permanent = {"polarizability": BOHR**3 * square(found["polarizability"])} if "polarizability" in found else {}
    if "dipole" in properties:
        permanent["dipole"] = units.DIPOLE["e*bohr"] * permanent_dipole(
            found["dipole derivatives"].reshape(-1, 3), positions
        )
    return NormalField(atoms, BOHR * positions, *parts, float(found["charge"][0]), (*remarks, *notes), permanent)


def _as_displaced(
    path: Path, modes: Array, frequencies: Values, hessian: Array, slopes: Array, positions: Array
) -> Array:
    """The modes with the signs, and the degenerate mixtures, along which Gaussian took its derivatives.

    Only some files state them. But V does not change as the molecule turns, so with R a turn of each atom's vector,
    the derivative of H along a displacement d obeys H′ R x = R H d − H R d. That is solved for d.
    """
    shape = len(modes), -1, 3
    expected = (turns((modes @ hessian).reshape(shape)) - turns(modes.reshape(shape)) @ hessian).reshape(len(modes), -1)
    actual = (turns(positions) @ slopes).reshape(len(modes), -1)
    mixing = np.zeros((len(modes), len(modes)))
    for members in np.split(np.arange(len(modes)), np.flatnonzero(np.diff(frequencies) > _DEGENERATE) + 1):
        solved = np.linalg.lstsq(expected[members].T, actual[members].T, rcond=None)[0].T
        mixing[np.ix_(members, members)] = polar(solved)[0]
        if np.abs(solved - mixing[np.ix_(members, members)]).max() > 0.3:
            raise InputError(
                f"{path}: the derivatives along the mode of {frequencies[members[0]]:.0f} cm⁻¹ do not fit the Hessian. "
                "The geometry may not be a minimum, or the masses may have been changed after the run."
            )
    return mixing @ modes


def _properties(
    found: Mapping[str, Values], steps: Array, lengths: Values
) -> tuple[dict[str, tuple[Array, Array]], tuple[str, ...]]:
    size, properties, notes = len(steps), {}, list[str]()
    if "dipole derivatives" in found:
        first, second = steps @ found["dipole derivatives"].reshape(-1, 3), np.zeros((size, size, 3))
        if (name := "dipole derivatives num derivs") in found:
            second = lengths[:, None, None] * (steps @ found[name].reshape(2, size, -1, 3)[0])
        else:
            notes.append(
                Note(
                    Kind.DIPOLE,
                    "The file has only the dipole's first derivatives, so weak bands are rough. An fchk has more.",
                )
            )
        properties["dipole"] = tuple(
            units.DIPOLE["e*bohr"] * each for each in (first, (second + second.swapaxes(0, 1)) / 2)
        )
    slopes, curvatures = None, np.zeros((size, size, 6))
    if (name := "polarizability num derivs") in found:
        slopes, along = found[name].reshape(2, size, 6) * np.array([lengths, lengths**2])[..., None]
        curvatures[np.diag_indices(size)] = along
    elif "polarizability derivatives" in found:
        slopes = steps @ found["polarizability derivatives"].reshape(-1, 6)
    if slopes is not None and slopes.any():
        properties["polarizability"] = BOHR**3 * square(slopes), BOHR**3 * square(curvatures)
        notes.append("The polarizability has no mixed derivatives, so the Raman activities of combinations are rough.")
    return properties, tuple(notes)
