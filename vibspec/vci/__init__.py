"""From a Hamiltonian in normal coordinates to its states: by configuration interaction, or by perturbation theory.

Importing this package imports numba, so the rest of vibspec does so only when a series is solved.
"""

from vibspec.vci.adaptive import Adaptive
from vibspec.vci.base import StateProblem, StateSolver
from vibspec.vci.errors import ErrorModel
from vibspec.vci.hamiltonian import ModeHamiltonian
from vibspec.vci.polyads import Polyads
from vibspec.vci.selected import SelectedCI
from vibspec.vci.states import States, StateSet, position

__all__ = [
    "Adaptive",
    "ErrorModel",
    "ModeHamiltonian",
    "Polyads",
    "SelectedCI",
    "StateProblem",
    "StateSet",
    "StateSolver",
    "States",
    "position",
]
