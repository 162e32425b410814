"""Reading a result: what each level is, how strong its band is, and how far a fitted surface moves it."""

from vibspec.analysis.assignment import assign
from vibspec.analysis.comparison import Comparison, compare
from vibspec.analysis.descriptions import match_modes
from vibspec.analysis.intensity import add_intensities
from vibspec.analysis.surface_error import add_surface_error

__all__ = ["Comparison", "add_intensities", "add_surface_error", "assign", "compare", "match_modes"]
