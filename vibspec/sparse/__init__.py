"""The sparse engine: a product basis and a nested grid, grown where the levels need them.

Importing this package imports numba, so the rest of vibspec does so only when the engine runs.
"""

from vibspec.sparse.calculation import SparseCalculation

__all__ = ["SparseCalculation"]
