"""Vibrational configuration interaction in all functions up to a number of quanta."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from vibspec.errors import InputError
from vibspec.vci import StateProblem, States, StateSolver

# Each symmetry block is dense, and all of it is diagonalised.
_MOST_FUNCTIONS = 7000
# States are kept up to this many times the highest harmonic frequency above the lowest function.
_REACH = 1.2


@frozen
class FixedCI(StateSolver):
    """For fundamentals. A level's bar is its larger change from the bases with one and two `quanta` fewer."""

    quanta: int = 5

    def solve(self, problem: StateProblem) -> States:
        size = len(problem.modes)
        if self.quanta < 5 or comb(size + self.quanta, size) > _MOST_FUNCTIONS or not problem.request.fundamentals:
            raise InputError(
                f"fixed-ci gives fundamentals, from 5 quanta or more and at most {_MOST_FUNCTIONS:,} functions."
            )
        functions = _functions(size, self.quanta)
        top = problem.hamiltonian.matrix(functions[:1])[0, 0] + _REACH * problem.modes.frequencies.max()
        parities, energies, changes, vectors = problem.modes.parity(functions), [], [], []
        for block in (np.flatnonzero(parities == each) for each in np.unique(parities)):
            matrix, quanta = problem.hamiltonian.matrix(functions[block]), functions[block].sum(axis=1)
            values, states = np.linalg.eigh(matrix)
            sizes = [int((quanta <= self.quanta - fewer).sum()) for fewer in (1, 2)]
            smaller = [np.linalg.eigh(matrix[:each, :each]) for each in sizes]
            for value, state in zip(values[values < top], states.T, strict=False):
                energies.append(value)
                changes.append([value - old[np.abs(state[: len(old)] @ shapes).argmax()] for old, shapes in smaller])
                vectors.append(np.bincount(block, state, len(functions)))
        ground = np.array(changes[int(np.argmin(energies))])
        errors = np.maximum(np.abs(np.array(changes) - ground).max(axis=1), abs(ground[0]))
        return problem.states_in(functions, np.array(energies), np.array(vectors), errors)


def _functions(size: int, quanta: int) -> NDArray[np.uint8]:
    """In rising order of their quanta."""
    excited = (each for count in range(quanta + 1) for each in combinations_with_replacement(range(size), count))
    return np.array([np.bincount(np.array(each, int), minlength=size) for each in excited], np.uint8)
