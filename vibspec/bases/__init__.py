"""Basis functions."""

from vibspec.bases.base import Basis, Block
from vibspec.bases.gaussian import Gaussian
from vibspec.bases.symmetry_adapted import SymmetryAdapted

__all__ = ["Basis", "Block", "Gaussian", "SymmetryAdapted"]
