"""Dipole moments, which give the intensities."""

from vibspec.dipoles.base import Dipole
from vibspec.dipoles.potential import PotentialDipole
from vibspec.dipoles.python import PythonDipole

__all__ = ["Dipole", "PotentialDipole", "PythonDipole"]
