"""Atoms, their masses, and the geometry of their positions in space."""

from vibspec.molecules.atoms import Atom

__all__ = ["Atom"]
