"""The minimum and the Hessian of a frequency job, whichever program ran it."""

from attrs import frozen

from vibspec.molecules.atoms import Atom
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
    gradient
        In cm⁻¹/Å, where the job states it.
    """

    atoms: tuple[Atom, ...]
    positions: Array
    hessian: Array
    dipole_slopes: Array | None = None
    gradient: Array | None = None
    charge: int | None = None
    multiplicity: int | None = None
    title: str = "a frequency job"
    notes: tuple[str, ...] = ()
