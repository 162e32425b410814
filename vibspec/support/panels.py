"""Two operations on square matrices, done a panel of columns at a time where the matrix is very wide.

With two threads on AVX-512, OpenBLAS 0.3.30 ends the process with a segmentation fault in `dsyrk` at 16,000
columns, and in `dgetrf` at 22,000. General products, and the LU of a tall panel, are safe.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lu_factor, solve_triangular
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dlaswp

from vibspec.support.arrays import Array, slices

# The most columns that go to the library in one call, and the width of a panel beyond that.
WIDEST = 10_000
PANEL = 512


def add_gram(total: Array, rows: Array) -> None:
    """Add rowsᵀ rows to the upper triangle of `total`, which is in Fortran order. The lower is left undefined."""
    if len(total) <= WIDEST:
        dsyrk(1.0, rows.T, 1.0, total, overwrite_c=True)
        return
    for panel in slices(len(total), PANEL):
        total[: panel.stop, panel] += (rows[:, panel].T @ rows[:, : panel.stop]).T


def factorise(matrix: Array) -> tuple[Array, NDArray[np.int32]]:
    """The factors and pivots that `lu_solve` takes. A matrix in Fortran order is overwritten."""
    size = len(matrix)
    if size <= WIDEST:
        factors, pivots = lu_factor(matrix, overwrite_a=True, check_finite=False)
        return factors, pivots
    matrix, pivots = np.asfortranarray(matrix, dtype=float), np.arange(size, dtype=np.int32)
    panels = slices(size, PANEL)
    for done, panel in enumerate(panels, 1):
        start, stop = panel.start, panel.stop
        factors, swaps = lu_factor(matrix[start:, panel], check_finite=False)
        pivots[panel] = swaps + start
        dlaswp(matrix, pivots, k1=start, k2=stop - 1, overwrite_a=True)
        matrix[start:, panel] = factors
        matrix[panel, stop:] = solve_triangular(
            matrix[panel, panel], matrix[panel, stop:], lower=True, unit_diagonal=True, check_finite=False
        )
        for later in panels[done:]:
            matrix[stop:, later] -= (matrix[panel, later].T @ matrix[stop:, panel].T).T
    return matrix, pivots


def panel_bytes(size: int) -> int:
    """The memory that either operation may need beside a matrix of this size."""
    return 0 if size <= WIDEST else 3 * 8 * PANEL * size
