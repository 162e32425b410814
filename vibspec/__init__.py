"""Exact vibrational levels and spectra of molecules, by collocation."""

from vibspec.bases.base import Basis
from vibspec.collocation.calculation import Calculation
from vibspec.distributions.base import Distribution
from vibspec.errors import VibspecError
from vibspec.executors.resources import Resources
from vibspec.formats import read, write
from vibspec.grids.base import GridGenerator
from vibspec.jobs.batch import run_batch
from vibspec.jobs.driver import compose, fit, plan, run
from vibspec.kinetic.base import KineticOperator
from vibspec.potentials.base import Potential
from vibspec.registry import register
from vibspec.results.spectrum import Spectrum
from vibspec.solvers.base import Solver
from vibspec.support.released import keep_released_paths as _keep_released_paths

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
    "fit",
    "plan",
    "read",
    "register",
    "run",
    "run_batch",
    "write",
]

_keep_released_paths()
