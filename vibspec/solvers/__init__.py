"""Solvers of the generalised eigenvalue problem."""

from vibspec.solvers.base import IterativeSolver, Pencil, Solver
from vibspec.solvers.davidson import Davidson
from vibspec.solvers.dense import Dense
from vibspec.solvers.shift_invert import ShiftInvert

__all__ = ["Davidson", "Dense", "IterativeSolver", "Pencil", "ShiftInvert", "Solver"]
