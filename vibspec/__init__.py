"""Exact vibrational levels of molecules, by collocation in Gaussians on quasi-regular grids."""

from vibspec.bases.base import Basis
from vibspec.calculation import Calculation
from vibspec.distributions.base import Distribution
from vibspec.driver import compose, plan, run
from vibspec.errors import VibspecError
from vibspec.grids.base import GridGenerator
from vibspec.io import read, write
from vibspec.kinetic.base import KineticOperator
from vibspec.potentials.base import Potential
from vibspec.registry import register
from vibspec.solvers.base import Solver
from vibspec.solving import Resources
from vibspec.spectrum import Spectrum

__all__ = [
    "Basis",
    "Calculation",
    "Distribution",
    "GridGenerator",
    "KineticOperator",
    "Potential",
    "Resources",
    "Solver",
    "Spectrum",
    "VibspecError",
    "compose",
    "plan",
    "read",
    "register",
    "run",
    "write",
]
