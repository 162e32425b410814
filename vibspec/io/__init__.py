"""Reading the files that people bring: geometries, tables of energies, force fields and measured spectra."""

from vibspec.io.measured import Measured, read_measured
from vibspec.io.molecule import Molecule

__all__ = ["Measured", "Molecule", "read_measured"]
