"""ORCA's VPT2: its .vpt2 file, with the normal modes of the .hess file beside it."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from vibspec import units
from vibspec.errors import InputError
from vibspec.io.programs.field import BOHR, NormalField, averaged, normal_modes, numbers_in, permanent_dipole, with_mass
from vibspec.io.text import read_text
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.geometry import centred
from vibspec.support.arrays import Array
from vibspec.support.limits import MOST_DIRECT_ATOMS


def orca_sections(text: str) -> dict[str, str]:
    """The bodies of a .hess file's sections, by their names."""
    parts = re.split(r"^\$(\w+).*\n", re.sub(r"(?m)^#.*\n", "", text + "\n"), flags=re.MULTILINE)
    return {name.lower(): body for name, body in zip(parts[1::2], parts[2::2], strict=True)}


def block_matrix(text: str) -> Array:
    """A square matrix in blocks of columns, under a line with its size. Each row starts with its place."""
    first, *lines = text.strip().splitlines()
    size, rows = int(first.split()[0]), [line.split()[1:] for line in lines if "." in line]
    blocks: list[Array] = []
    while sum(block.shape[1] for block in blocks) < size:
        if len(rows) < size or size < 1:
            raise ValueError("its matrix ends too soon")
        blocks.append(numbers_in(" ".join(" ".join(row) for row in rows[:size])).reshape(size, len(rows[0])))
        rows = rows[size:]
    return np.hstack(blocks)


def _tensor(body: str) -> Array:
    """Under a line with its shape, each element has a line that ends in its value."""
    shape, *lines = body.strip().splitlines()
    return numbers_in(" ".join(line.split()[-1] for line in lines if line.strip())).reshape(
        list(map(int, shape.split()))
    )


def _printed_modes(path: Path, count: int, size: int) -> Array:
    """As rows. They say which member of a degenerate mode is which."""
    beside = [path.with_suffix(".hess"), *sorted(path.parent.glob("*.hess*"))]
    if not (source := next((each for each in beside if each.is_file()), None)):
        raise InputError(f"{path} needs the .hess file of the same run beside it, for its normal modes.")
    text = read_text(source)
    if modes := orca_sections(text).get("normal_modes"):
        return block_matrix(modes).T[-count:]
    return numbers_in(re.sub(r"(?m)^#.*", "", text)).reshape(size, count).T


def signs_of_modes(steps: Array, mixed: Array, cubic: Array, positions: Array, atoms: Sequence[Atom]) -> Array:
    """Those of the modes along which the constants were taken, which need not be those that were printed.

    The dipole's `mixed` derivatives, along each mode and each Cartesian coordinate, must give a symmetric matrix. That
    leaves one common sign, which must let the bonds soften as they stretch.
    """
    second = steps @ mixed
    agreement = np.einsum("ijx,jix->ij", second, second)
    np.fill_diagonal(agreement, 0)
    order, parents = breadth_first_order(minimum_spanning_tree(-np.abs(agreement) - 1e-30), 0, directed=False)
    signs = np.ones(len(steps))
    for mode in order[1:]:
        signs[mode] = signs[parents[mode]] * np.copysign(1, agreement[mode, parents[mode]])
    first, last = np.nonzero(np.triu(bonded_pairs(atoms, positions)))
    moves, bonds = signs[:, None, None] * steps.reshape(len(steps), -1, 3), positions[first] - positions[last]
    stretches = ((moves[:, first] - moves[:, last]) * bonds).sum(axis=2)
    return -signs * np.copysign(1, np.einsum("ijk,ib,jb,kb->", cubic, stretches, stretches, stretches, optimize=True))


def read_vpt2(path: Path, text: str) -> NormalField:
    parts = re.split(r"^# *(.*)\n", text, flags=re.MULTILINE)
    titles = [re.split(r"\[| in ", title)[0].strip().lower() for title in parts[1::2]]
    sections = dict(zip(titles, parts[2::2], strict=True))
    rows = [line.split() for line in sections["atomic coordinates"].strip().splitlines()[1:]]
    if len(rows) > MOST_DIRECT_ATOMS:
        raise InputError(f"{path} has {len(rows)} atoms, but the limit is {MOST_DIRECT_ATOMS}.")
    table = numbers_in(" ".join(" ".join(row[2:6]) for row in rows)).reshape(-1, 4)
    masses, positions = table[:, 0], centred(table[:, 1:], table[:, 0]) / BOHR
    frequencies, own = normal_modes(_tensor(sections["hessian"]), positions, masses)
    if frequencies[0] <= 0:
        raise InputError(
            f"{path} is for a saddle point, with a frequency of {-frequencies[0]:.0f}i, and that has no levels."
        )
    weights, printed = np.repeat(masses, 3), _printed_modes(path, len(own), positions.size)
    modes = printed / np.sqrt(printed**2 @ weights)[:, None]
    alike = np.abs(frequencies[:, None] - frequencies) < 3.0
    if (((modes * weights @ own.T) ** 2 * alike).sum(axis=1) < 0.98).any():
        raise InputError(
            f"The normal modes beside {path} are not those of its Hessian. They must be from the same run."
        )
    steps = modes * np.sqrt(units.HBAR_SQUARED / frequencies)[:, None]
    cubic, quartic, noise = averaged(
        _tensor(sections["cubic"]), _tensor(sections["semi-quartic"]).transpose(2, 0, 1).copy()
    )
    slopes, scale = _tensor(sections["dipole derivatives"]), units.DIPOLE["e*bohr"]
    atoms = tuple(with_mass(Atom.parse(row[0]), mass) for row, mass in zip(rows, masses, strict=True))
    mixed = _tensor(sections["2nd dipole derivatives"])
    steps *= signs_of_modes(steps, mixed, cubic, BOHR * positions, atoms)[:, None]
    second = steps @ mixed
    properties = {"dipole": (scale * steps @ slopes, scale * (second + second.swapaxes(0, 1)) / 2)}
    charge, permanent = (
        round(np.trace(slopes.reshape(-1, 3, 3).sum(axis=0)) / 3),
        {"dipole": scale * permanent_dipole(slopes, positions)},
    )
    shapes = BOHR * steps.reshape(len(steps), -1, 3)
    return NormalField(
        atoms, BOHR * positions, frequencies, shapes, cubic, quartic, noise, properties, charge, permanent=permanent
    )
