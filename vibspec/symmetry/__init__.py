"""The permutation-inversion symmetry of a surface."""

from vibspec.symmetry.group import Group
from vibspec.symmetry.harmonic_chart import harmonic_chart, mirrors_of
from vibspec.symmetry.search import find_symmetry

__all__ = ["Group", "find_symmetry", "harmonic_chart", "mirrors_of"]
