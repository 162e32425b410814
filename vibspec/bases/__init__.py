"""Basis functions."""

from vibspec.bases.axes import Axis
from vibspec.bases.base import Basis, Block
from vibspec.bases.gaussian import Gaussian
from vibspec.bases.product import ProductBasis
from vibspec.bases.symmetry_adapted import SymmetryAdapted

__all__ = ["Axis", "Basis", "Block", "Gaussian", "ProductBasis", "SymmetryAdapted"]
