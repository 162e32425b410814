"""A quartic force field in straight normal coordinates, whichever program it came from."""

import re
from collections.abc import Mapping
from itertools import permutations
from pathlib import Path

import numpy as np
from attrs import field, frozen
from scipy.linalg import null_space

from vibspec import units
from vibspec.errors import InputError
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array, Values

BOHR = 1 / units.LENGTH["angstrom"]
"""In Å."""
# In hartree/bohr: the largest force that Gaussian's optimisation leaves by default, and one that moves a stretch by 30.
_CONVERGED, _OFF_MINIMUM = 4.5e-4, 2e-3
# In bohr. A molecule this thin is linear: HCN is then bent by under 1°.
_THIN = 0.015


@frozen(eq=False)
class NormalField:
    """Derivatives in cm⁻¹ with respect to dimensionless coordinates, by rising frequency.

    Attributes
    ----------
    positions, displacements
        In Å, the second for a unit step of each mode, with shape (modes, atoms, 3).
    cubic, quartic
        ∂³V/∂qi∂qj∂qk, and ∂⁴V/∂qk²∂qi∂qj under [k, i, j].
    noise
        The largest difference between repeats of one cubic constant, and of one quartic.
    properties
        The first and second derivatives of the 'dipole' in debye and the 'polarizability' in Å³, where they are known.
    permanent
        Their values at the minimum, the dipole about the centre of mass. With other masses a mode turns them.
    """

    atoms: tuple[Atom, ...]
    positions: Array
    frequencies: Values
    displacements: Array
    cubic: Array
    quartic: Array
    noise: tuple[float, float]
    properties: Mapping[str, tuple[Array, Array]] = field(factory=dict)
    charge: float = 0.0
    notes: tuple[str, ...] = ()
    permanent: Mapping[str, Array] = field(factory=dict)


def averaged(cubic: Array, quartic: Array) -> tuple[Array, Array, tuple[float, float]]:
    """With the constants that came by several routes averaged, and how far those differed."""
    repeats = np.array([cubic.transpose(order) for order in permutations(range(3))])
    paired, quartic, places = np.einsum("kii->ki", quartic), quartic.copy(), np.arange(len(cubic))
    quartic[:, places, places] = (paired + paired.T) / 2
    return repeats.mean(axis=0), quartic, (float(np.ptp(repeats, axis=0).max()), float(np.abs(paired - paired.T).max()))


def with_mass(atom: Atom, mass: float) -> Atom:
    """Under the label of its isotope, if it is one."""
    try:
        isotope = Atom.parse(f"{round(mass)}{atom.element}")
    except ValueError:
        isotope = atom
    return Atom(atom.element, float(mass), isotope.label if abs(isotope.mass - mass) < 0.01 else atom.element)


def numbers_in(text: str) -> Values:
    """Fortran leaves out the E before an exponent of three digits."""
    cells = re.sub(r"(?<=\d)(?=[+-]\d{3}\b)", "E", text.upper().replace("D", "E")).replace(",", " ").split()
    if not np.isfinite(values := np.array(cells, float)).all():
        raise ValueError("it holds a value that is not a number")
    return values


def square(lower: Array) -> Array:
    """Symmetric matrices from their lower triangles, which run along the last axis."""
    size = round((np.sqrt(8 * lower.shape[-1] + 1) - 1) / 2)
    rows, columns = np.tril_indices(size)
    matrices = np.zeros((*lower.shape[:-1], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = lower
    return matrices


def turns(vectors: Array) -> Array:
    """Each atom's vector turned about x, y and z, from shape (…, atoms, 3) to (…, 3, 3N)."""
    return np.cross(np.eye(3)[:, None], vectors[..., None, :, :]).reshape(*vectors.shape[:-2], 3, -1)


def turn_residual(hessian: Array, positions: Array) -> float:
    """The largest force that a turn of the whole brings. At a minimum, and in the Hessian's own frame, it is 0."""
    return float(np.abs(hessian @ turns(positions - positions.mean(axis=0)).T).max())


def straightened(positions: Array) -> Array:
    """Centred positions in bohr, put on one line if they nearly are."""
    _, extents, axes = np.linalg.svd(positions)
    return np.outer(positions @ axes[0], axes[0]) if extents[1] < _THIN else positions


def normal_modes(hessian: Array, positions: Array, masses: Values) -> tuple[Values, Array]:
    """From atomic units: the frequencies in cm⁻¹, and the modes as rows in bohr for a step of 1 √u bohr."""
    roots, rigid = (
        np.repeat(masses, 3) ** 0.5,
        np.vstack([np.tile(np.eye(3), len(masses)), turns(straightened(positions))]),
    )
    inner = null_space(rigid * roots, rcond=1e-6)
    values, vectors = np.linalg.eigh(inner.T @ (hessian / np.outer(roots, roots)) @ inner)
    scale = units.ENERGY["hartree"] * units.HBAR_SQUARED
    return np.sign(values) * np.sqrt(np.abs(values) * scale), (inner @ vectors).T / roots


def permanent_dipole(slopes: Array, positions: Array) -> Values:
    """About the origin, from its derivatives of shape (3N, 3): a small turn about an axis e changes it by e × μ."""
    changes = turns(positions) @ slopes
    return np.array([changes[2, 1] - changes[1, 2], changes[0, 2] - changes[2, 0], changes[1, 0] - changes[0, 1]]) / 2


def require_minimum(path: Path, gradient: Values | None) -> list[str]:
    """Refuse a geometry with large forces, in hartree/bohr, and give a note on small ones."""
    force = 0.0 if gradient is None else float(np.abs(gradient).max(initial=0))
    said = f"is not at a minimum: its largest force is {force:.2g} hartree/bohr"
    if force > _OFF_MINIMUM:
        raise InputError(f"{path} {said}. Optimise the geometry with the same method, and run it again.")
    return [f"{path.name} {said}. That may move a stretch by {1.5e4 * force:.0f} cm⁻¹."] if force > _CONVERGED else []
