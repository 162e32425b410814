"""Exact vibrational levels of molecules, by collocation in Gaussians on quasi-regular grids."""

from vibspec.bases.base import Basis
from vibspec.calculation import Calculation
from vibspec.distributions.base import Distribution
from vibspec.driver import compose, run
from vibspec.grids.base import GridGenerator
from vibspec.kinetic.base import KineticOperator
from vibspec.potentials.base import Potential
from vibspec.solvers.base import Solver
from vibspec.spectrum import Spectrum
