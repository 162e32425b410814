"""A quadrature along one distance, made from the lowest states of its potential."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vibspec.complexes.monomers import sinc_kinetic
from vibspec.support.arrays import Array, Values


class OptimisedQuadrature(NamedTuple):
    """`states` has a column for each on the even steps, and `values` one on the `nodes`, with their weights' roots."""

    states: Array
    energies: Values
    kinetic: Array
    nodes: Values
    values: Array

    @classmethod
    def of(cls, steps: Values, potential: Values, mass: float, count: Callable[[Values], int]) -> "OptimisedQuadrature":
        """`count` says from all the energies how many to keep. Echave and Clary, Chem. Phys. Lett. 190, 225 (1992)."""
        kinetic = sinc_kinetic(len(steps), float(steps[1] - steps[0]), mass)
        energies, states = np.linalg.eigh(kinetic + np.diag(potential))
        states = states[:, : count(energies)]
        nodes, mixing = np.linalg.eigh((states.T * steps) @ states)
        return cls(states, energies[: len(nodes)], states.T @ kinetic @ states, nodes, mixing.T)
