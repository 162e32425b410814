"""Basis functions."""

from vibspec.bases.base import Basis, Block
from vibspec.bases.gaussian import Gaussian
from vibspec.bases.product import ProductBasis
from vibspec.bases.symmetry_adapted import SymmetryAdapted

__all__ = ["Basis", "Block", "Gaussian", "ProductBasis", "SymmetryAdapted"]
