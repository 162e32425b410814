"""Basis functions."""

from vibspec.bases.base import Basis, Block
from vibspec.bases.gaussian import Gaussian

__all__ = ["Basis", "Block", "Gaussian"]
