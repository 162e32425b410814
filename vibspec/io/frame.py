"""One geometry, with all else that its file states."""

from collections.abc import Sequence

import numpy as np
from attrs import field, frozen

from vibspec.molecules import Atom
from vibspec.support.arrays import Array


@frozen(eq=False)
class Frame:
    """Positions are in the file's own unit. What the file does not state is None.

    Attributes
    ----------
    info, columns
        The pairs of its comment, and the other columns of its atoms, each by its name in lower case.
    notes
        What was left out or taken for granted.
    spins, conformers
        For a geometry that was made and not read: the likely multiplicities, and the other shapes that were found.
    """

    atoms: tuple[Atom, ...]
    positions: Array
    comment: str
    info: dict[str, str]
    line: int
    columns: dict[str, Array] = field(factory=dict)
    charge: float | None = None
    multiplicity: int | None = None
    unit: str | None = None
    notes: tuple[str, ...] = ()
    spins: tuple[int, ...] = field(default=(), kw_only=True)
    conformers: tuple[Array, ...] = field(default=(), kw_only=True)


def possible(atoms: Sequence[Atom], charge: float, multiplicity: int) -> bool:
    """Whether the electrons can have this multiplicity."""
    electrons = sum(atom.number for atom in atoms) - round(charge)
    return 1 <= multiplicity <= electrons + 1 and (electrons + multiplicity) % 2 == 1


def dummy_note(count: int) -> tuple[str, ...]:
    return (f"{count} dummy or ghost {'atom was' if count == 1 else 'atoms were'} left out.",) if count else ()


def unwrapped(positions: Array, cell: Array, periodic: Array) -> Array:
    """Each atom at its image nearest to the rest of the molecule. The rows of `cell` are its edges."""
    positions, placed, inverse = positions.copy(), [0], np.linalg.pinv(cell)
    while left := [k for k in range(len(positions)) if k not in placed]:
        gaps = positions[left][:, None] - positions[placed]
        shifts = (np.round(gaps @ inverse) * periodic) @ cell
        atom, partner = np.unravel_index(np.linalg.norm(gaps - shifts, axis=2).argmin(), gaps.shape[:2])
        positions[left[atom]] -= shifts[atom, partner]
        placed.append(left[atom])
    return positions
