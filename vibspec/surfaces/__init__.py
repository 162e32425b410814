"""A potential made ready for use: checked, converted, minimised, and mapped out."""

from vibspec.surfaces.basin import Basin, OpenBasinError
from vibspec.surfaces.preparation import as_surface, prepare
from vibspec.surfaces.surface import Surface

__all__ = ["Basin", "OpenBasinError", "Surface", "as_surface", "prepare"]
