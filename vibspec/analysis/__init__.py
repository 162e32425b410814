"""Reading a result: what each level is, how strong its band is, and how far a fitted surface moves it."""

from vibspec.analysis.assignment import assign
from vibspec.analysis.doubts import add_surface_error
from vibspec.analysis.intensity import add_intensities

__all__ = ["add_intensities", "add_surface_error", "assign"]
