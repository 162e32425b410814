"""Vibrational configuration interaction in all functions up to a number of quanta."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from vibspec.errors import InputError
from vibspec.vci import StateProblem, States, StateSolver

# The matrix is dense, and all of it is diagonalised.
_MOST_FUNCTIONS = 7000


@frozen
class FixedCI(StateSolver):
    """A state's bar is its change from a basis with two `quanta` fewer, since odd and even ones converge in steps."""

    quanta: int = 4

    def solve(self, problem: StateProblem) -> States:
        size = len(problem.modes)
        if self.quanta < 3 or comb(size + self.quanta, size) > _MOST_FUNCTIONS:
            raise InputError(f"fixed-ci takes 3 quanta or more, and at most {_MOST_FUNCTIONS:,} functions.")
        functions = _functions(size, self.quanta)
        matrix, fewer = problem.hamiltonian.matrix(functions), comb(size + self.quanta - 2, size)
        (energies, vectors), (rough, shapes) = np.linalg.eigh(matrix), np.linalg.eigh(matrix[:fewer, :fewer])
        partners = np.abs(vectors[:fewer].T @ shapes).argmax(axis=1)
        changes = np.abs(energies - rough[partners])
        return problem.states_in(functions, energies, vectors.T, np.maximum(changes, changes[0]))


def _functions(size: int, quanta: int) -> NDArray[np.uint8]:
    """In rising order of their quanta."""
    excited = (each for count in range(quanta + 1) for each in combinations_with_replacement(range(size), count))
    return np.array([np.bincount(np.array(each, int), minlength=size) for each in excited], np.uint8)
