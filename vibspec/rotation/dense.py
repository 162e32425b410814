"""All the eigenstates of a large matrix, which may take a minute in one step."""

import numpy as np
from scipy.linalg import eigh

from vibspec.support.arrays import Array, Values
from vibspec.support.progress import seconds_left
from vibspec.support.threads import interruptibly


def eigenstates(matrix: Array) -> tuple[Values, Array]:
    """It may overwrite the matrix. scipy needs less memory than numpy, but no time limit can break into it."""
    if np.isfinite(seconds_left()):
        return interruptibly(np.linalg.eigh, matrix)
    energies, vectors = eigh(matrix, overwrite_a=True, check_finite=False, driver="evd")
    return energies, vectors
