"""The symmetry labels of a complex's levels, in its permutation-inversion group."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values

# An operator's mean must be this close to one of its eigenvalues to name a state.
CLEAR = 0.8


@frozen
class Species:
    """A level's representation and its parity, each None where it is not known."""

    name: str | None = None
    parity: str | None = None
    degeneracy: int = 1


def parted_means(energies: Values, operators: Mapping[str, Array], closeness: float) -> dict[str, Values]:
    """Each commuting operator's mean in each state. States within `closeness` may come mixed, and are first parted."""
    mixing = np.eye(len(energies))
    blend = sum((3.0**n * each for n, each in enumerate(operators.values())), 0 * mixing)
    for members in np.split(np.arange(len(energies)), np.flatnonzero(np.diff(energies) > closeness) + 1):
        parted = np.linalg.eigh(blend[np.ix_(members, members)])[1]
        mixing[np.ix_(members, members)] = parted[:, np.argsort(energies[members] @ parted**2)]
    return {name: np.diag(mixing.T @ each @ mixing) for name, each in operators.items()}


def letter(mean: float, letters: str = "AB") -> str | None:
    """The first for even and the second for odd, by the mean of an operation."""
    return letters[int(mean < 0)] if abs(mean) > CLEAR else None


def of_rods(means: Mapping[str, Values]) -> list[Species]:
    """A or B for even or odd under each exchange of atoms, and + or − under the 'inversion'."""
    found = []
    for state, inversion in enumerate(means["inversion"].tolist()):
        letters, parity = (
            [letter(each[state]) for name, each in means.items() if name != "inversion"],
            letter(inversion, "+-"),
        )
        known = parity and all(letters)
        found.append(Species(("".join(filter(None, letters)) or "A") + (parity or "") if known else None, parity))
    return found
