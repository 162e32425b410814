"""The minimum and the Hessian of a frequency job, whichever program ran it."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import InputError
from vibspec.molecules.atoms import Atom
from vibspec.molecules.matching import matching_atoms
from vibspec.support.arrays import Array


@frozen(eq=False)
class HarmonicRun:
    """All in one frame.

    Attributes
    ----------
    atoms
        With the masses of the job, where it states them.
    positions, hessian
        In Å, and in cm⁻¹/Å² with shape (3N, 3N).
    dipole_slopes
        The dipole's derivatives in debye/Å, shape (3N, 3).
    """

    atoms: tuple[Atom, ...]
    positions: Array
    hessian: Array
    dipole_slopes: Array | None = None
    charge: int | None = None
    multiplicity: int | None = None
    title: str = "a frequency job"
    notes: tuple[str, ...] = ()

    def for_molecule(self, atoms: Sequence[Atom], positions: Array) -> "HarmonicRun":
        """With its atoms in the order of another geometry of the same molecule."""
        if (order := matching_atoms(atoms, positions, self.atoms, self.positions)) is None:
            raise InputError(f"{self.title} is for another molecule: its elements or its bonds differ.")
        rows = (3 * np.array(order)[:, None] + np.arange(3)).ravel()
        return evolve(
            self,
            atoms=tuple(self.atoms[k] for k in order),
            positions=self.positions[order],
            hessian=self.hessian[np.ix_(rows, rows)],
            dipole_slopes=None if self.dipole_slopes is None else self.dipole_slopes[rows],
        )
