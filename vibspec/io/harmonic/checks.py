"""From what a program wrote, in atomic units, to a run that has been checked to be a minimum."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from attrs import field, frozen
from scipy.linalg import null_space

from vibspec import units
from vibspec.errors import InputError
from vibspec.io.harmonic.run import HarmonicRun
from vibspec.io.programs.field import BOHR, require_minimum, turn_residual, with_mass
from vibspec.io.programs.field import normal_modes as modes_of
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import centred
from vibspec.support.arrays import Array, Values
from vibspec.support.limits import MOST_ATOMS

_HARTREE = units.ENERGY["hartree"]
# In hartree/bohr. Turning a minimum takes no work. A functional's grid leaves up to the first of these, and the second
# shows a Hessian of another geometry or frame.
_UNSURE_TURN, _WRONG_TURN = 6e-3, 4e-2
# In cm⁻¹, the bounds of any molecule's highest frequency.
_HIGHEST = 80.0, 6000.0


def _without_turns(hessian: Array, positions: Array, masses: Values) -> Array:
    """With its noise along shifts and turns projected out as the programs do it, so that its frequencies are theirs."""
    roots, x = np.sqrt(masses)[:, None], centred(positions, masses)
    rigid = [(roots * way).ravel() for axis in np.eye(3) for way in (axis, np.cross(axis, x))]
    inner, weights = null_space(np.array(rigid), rcond=1e-3), np.repeat(roots, 3)
    projector = inner @ inner.T * weights / weights[:, None]
    return projector.T @ hessian @ projector


@frozen(eq=False, kw_only=True)
class Written:
    """In bohr and hartree. The Hessian belongs to one of the `geometries`, which need not share a frame."""

    atoms: Sequence[Atom]
    geometries: Sequence[Array]
    hessian: Array
    masses: Values | None = None
    dipole_slopes: Array | None = None
    gradient: Values | None = None
    charge: int | None = None
    multiplicity: int | None = None
    notes: tuple[str, ...] = field(default=())

    def checked(self, path: Path) -> HarmonicRun:
        count, notes = len(self.atoms), list(self.notes)
        if not 2 <= count <= MOST_ATOMS:
            raise InputError(f"{path} has {count} atoms, but a molecule here has from 2 to {MOST_ATOMS}.")
        if self.hessian.shape != (3 * count,) * 2 or not self.geometries:
            raise InputError(f"{path} has no Hessian of its {count} atoms, or no geometry. Is it cut short?")
        hessian = (self.hessian + self.hessian.T) / 2
        if np.abs(hessian.reshape(-1, count, 3).sum(axis=1)).max() > 0.05 * np.abs(hessian).max():
            raise InputError(f"{path}: moving the whole molecule changes its forces. The Hessian may be mass-weighted.")
        atoms = self.atoms if self.masses is None else map(with_mass, self.atoms, self.masses)
        atoms, positions = tuple(atoms), min(self.geometries, key=lambda each: turn_residual(hessian, each))
        masses = np.array([atom.mass for atom in atoms])
        if len(atoms) != count or not (masses > 0).all():
            raise InputError(f"{path} does not give a mass above 0 for each atom.")
        frequencies = modes_of(hessian, centred(positions, masses), masses)[0]
        if not _HIGHEST[0] < frequencies[-1] < _HIGHEST[1]:
            raise InputError(f"{path} gives a frequency of {frequencies[-1]:,.0f} cm⁻¹. It must be in hartree/bohr².")
        notes += require_minimum(path, self.gradient)
        if (residual := turn_residual(hessian, positions)) > _WRONG_TURN:
            raise InputError(
                f"{path}: turning the molecule does work against its Hessian. So the geometry is far from a minimum, "
                "or is in another frame or order of atoms than the Hessian."
            )
        if frequencies[0] < 0:
            raise InputError(
                f"{path} is for a saddle point, with a frequency of {-frequencies[0]:.0f}i, and that has no levels. "
                "Move along that mode, and optimise again."
            )
        if residual > _UNSURE_TURN and self.gradient is None:
            notes.append(
                f"The Hessian of {path.name} shows forces of about {residual:.1g} hartree/bohr. "
                "It may be off its minimum."
            )
        slopes = self._dipole_slopes(count)
        return HarmonicRun(
            atoms,
            positions * BOHR,
            _without_turns(hessian, positions, masses) * _HARTREE / BOHR**2,
            slopes,
            self.charge,
            self.multiplicity,
            path.name,
            tuple(notes),
        )

    def _dipole_slopes(self, count: int) -> Array | None:
        """Moving the whole molecule moves only its charge. Derivatives that fail this are of another kind, or empty."""
        slopes = self.dipole_slopes
        if slopes is None or slopes.size != 9 * count or not slopes.any():
            return None
        total = slopes.reshape(count, 3, 3).sum(axis=0)
        if np.abs(total - round(np.trace(total) / 3) * np.eye(3)).max() > 0.05:
            return None
        return slopes.reshape(-1, 3) * units.DIPOLE["e*angstrom"]
