"""How large a molecule may be."""

from vibspec.errors import InputError

MOST_ATOMS = 60
"""With a local force field, and so in vibspec."""
MOST_DIRECT_ATOMS = 30
"""In a series that has all of its quartic terms, as another program's anharmonic run does."""
MOST_GRID_ATOMS = 7
"""On a grid, and in a fit for one. With some coordinates frozen, a grid takes one more."""
MOST_GRID_COORDINATES = 3 * MOST_GRID_ATOMS - 6
"""Not counting frozen ones."""
MOST_GAUSSIAN_COORDINATES = 9
"""Of a molecule, which is five atoms. Beyond it no basis of Gaussians that fits in memory is of use."""


def require_few_atoms(count: int, who: object) -> None:
    if count > MOST_ATOMS:
        raise InputError(f"{who} has {count} atoms, but the limit is {MOST_ATOMS}.")
