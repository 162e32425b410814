"""Potentials that are fits: to a table, or to a source too expensive to call at every point."""

from vibspec.surrogate.surrogate import Surrogate
from vibspec.surrogate.table import Table

__all__ = ["Surrogate", "Table"]
