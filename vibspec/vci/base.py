"""The base class of state solvers, and what one is asked."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from attrs import evolve, field, frozen

from vibspec.executors.resources import Resources
from vibspec.support.arrays import Array, Values
from vibspec.vci.errors import ModeErrors
from vibspec.vci.hamiltonian import ModeHamiltonian
from vibspec.vci.modes import ModeSet, Tolerance
from vibspec.vci.observables import Observables
from vibspec.vci.requests import Request
from vibspec.vci.states import States, StateSet
from vibspec.vci.terms import HermiteSeries, degrees_of

# A state belongs to a function's set from this share of it.
_SHARE = 1e-3


@frozen(eq=False, kw_only=True)
class StateProblem:
    """A Hamiltonian, and the states that are wanted of it.

    Attributes
    ----------
    hopeless
        Whether the states so far show that H is too rough for the tolerance, where a better one can be had.
    offer
        Takes a function that gives the states so far, in case the run is stopped.
    """

    hamiltonian: ModeHamiltonian
    modes: ModeSet
    request: Request
    tolerance: Tolerance
    observables: Observables
    errors: ModeErrors
    resources: Resources = field(factory=Resources)
    hopeless: Callable[[States], bool] | None = None
    offer: Callable[[Callable[[], States]], None] = lambda _: None

    @property
    def starts(self) -> list[Array]:
        """For each set that is wanted: the function of one fundamental, or the lowest functions of one block."""
        return self.request.starts(self.hamiltonian, self.modes)

    def states_in(self, functions: Array, energies: Values, vectors: Array, errors: Values) -> States:
        """From a solution in one basis: energies from the minimum, a row of amplitudes for each, and their bars."""
        functions, width = np.asarray(functions, np.uint8), self.request.width

        def states_of(start: Array, rows: Array, zero: float) -> StateSet:
            none = np.zeros((len(rows), 0))
            return StateSet.of(start, functions, vectors[rows], energies[rows] - zero, errors[rows], none, width)

        def sharing(start: Array) -> Values:
            return (vectors[:, (functions == start).all(axis=1)] ** 2).sum(axis=1)

        nothing, sets = np.zeros((1, len(self.modes)), np.uint8), []
        ground = states_of(nothing, np.argsort(-sharing(nothing))[:1], 0.0)
        parities = self.modes.parity(functions[np.abs(vectors).argmax(axis=1)])
        for start in self.starts:
            if self.request.fundamentals:
                sets.append(states_of(start, np.flatnonzero(sharing(start) > _SHARE), ground.position))
                continue
            block = np.flatnonzero(parities == self.modes.parity(start[0]))
            rows = block[np.argsort(energies[block])][: len(start)]
            sets.append(evolve(states_of(start, rows, ground.position), lowest=len(rows)))
        return States(ground, [evolve(each, moments=self.moments(each, ground)) for each in sets])

    def moments(self, states: StateSet, ground: StateSet) -> Array:
        """⟨state|property|ground⟩ for each of these states, and each component of the properties."""
        changes = [each.where(degrees_of(each.terms) > 0) for each in self.observables.series.values()]
        operators = [HermiteSeries(each.terms, column) for each in changes for column in each.coefficients.T]
        columns = [
            states.elements(each, ground, 0) if each.coefficients.any() else np.zeros(len(states.energies))
            for each in operators
        ]
        return np.reshape(columns, (len(operators), len(states.energies))).T


class StateSolver(ABC):
    """Write `solve`. `problem.hamiltonian.matrix` and `problem.states_in` do most of the work of a simple one."""

    @abstractmethod
    def solve(self, problem: StateProblem) -> States:
        """The ground state, and a set for each of `problem.starts`."""
