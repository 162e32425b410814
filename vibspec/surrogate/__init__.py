"""Potentials that are fits: to a table, or to a source too expensive to call at every point."""

from vibspec.surrogate.saved import Saved, save_surface
from vibspec.surrogate.surrogate import Surrogate
from vibspec.surrogate.table import Table

__all__ = ["Saved", "Surrogate", "Table", "save_surface"]
