"""What the sparse engine asks of a Hamiltonian, whether its elements are collocated or exact."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from attrs import field, frozen

from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values


@frozen(eq=False)
class Remainder:
    """What lies outside the basis for one state, and what else may be wrong with its energy.

    Attributes
    ----------
    correction
        The second-order energy of all the missing functions, as a positive number.
    indices, gains, amplitudes
        The missing functions that matter most, the best first, with each one's energy and coefficient.
    aliasing
        The change of the energy from a smaller grid, at the same basis.
    outside
        The state's weight where the surface was tamed.
    worth
        What each point of the grid adds to the energy, or may add as a function.
    """

    correction: float
    indices: Array
    gains: Values
    amplitudes: Values
    aliasing: float = 0.0
    outside: float = 0.0
    worth: Values = field(factory=lambda: np.zeros(0))


def best_first(gains: Values, most: int) -> Array:
    """The rows of the largest gains, in falling order, down to those that could not be wanted in one round."""
    rows = np.flatnonzero(gains > 0.02 * gains.sum() / max(len(gains), 1))
    if len(rows) > most:
        rows = rows[np.argpartition(-gains[rows], most)[:most]]
    return rows[np.argsort(-gains[rows], kind="stable")]


class Hamiltonian(ABC):
    """H on one basis. `members` are the rows of the basis that make up a symmetry block."""

    basis: IndexSet

    @property
    def grid(self) -> tuple[Array, Values]:
        """The indices of the collocation points, and the share of each that is sound."""
        return self.basis.indices[:0], np.zeros(0)

    @abstractmethod
    def block(self, members: Array) -> Callable[[Array], Array]:
        """A function from vectors as rows to H times each."""

    @abstractmethod
    def examine(self, members: Array, vectors: Array, excitations: Values, goals: Values) -> list[Remainder]:
        """For each state, given its energy above the ground state and the error that matters to it."""

    def margin(self, remainders: list[Remainder], thresholds: Values, allowances: Values) -> Array:
        """The points that the next grid must surround, given each state's least gain and its allowed aliasing."""
        return self.basis.indices[:0]


class Discretisation(ABC):
    """Makes the Hamiltonian for each basis in turn."""

    @abstractmethod
    def prepare(self, basis: IndexSet, margin: Array, states: int) -> tuple[IndexSet, int, Callable[[], Hamiltonian]]:
        """The basis with whatever must be appended to it, the bytes that H needs, and a function that makes H."""
