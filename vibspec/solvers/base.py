"""The base class of solvers, and the problem that they solve."""

from abc import ABC, abstractmethod

import numpy as np
from attrs import frozen

from vibspec.arrays import Array, Values

# Added to H's diagonal, as a share of its typical size. With less, rounding turns the null space of broad
# Gaussians into spurious levels. With more, the basis loses its finest functions.
RIDGE = 1e-13


@frozen(eq=False)
class Pencil:
    """H c = E S c, with energies measured from the potential's minimum.

    Attributes
    ----------
    hamiltonian, overlap
        SᵀH and SᵀS, or for the square problem H and S themselves. Neither need be symmetric.
    square
        Whether this is the square problem.
    scratch
        Whether a solver may overwrite the matrices.
    """

    hamiltonian: Array
    overlap: Array
    square: bool = False
    scratch: bool = False

    @property
    def size(self) -> int:
        return len(self.overlap)

    def conditioned(self) -> tuple[Array, Array, Values]:
        """H and S for functions of unit norm, with a ridge on H, and the factor that each function got.

        The matrices may be overwritten. Multiply their eigenvectors by the factors.
        """
        hamiltonian, overlap = (
            matrix if self.scratch else np.array(matrix, order="F") for matrix in (self.hamiltonian, self.overlap)
        )
        if self.square:
            return hamiltonian, overlap, np.ones(self.size)
        scale, ridge = conditioning(np.diag(hamiltonian), np.diag(overlap))
        for matrix in (hamiltonian, overlap):
            matrix *= scale[:, None]
            matrix *= scale
        hamiltonian[np.diag_indices(self.size)] += ridge
        return hamiltonian, overlap, scale


def conditioning(hamiltonian: Values, overlap: Values) -> tuple[Values, float]:
    """From the two diagonals: the factors that give unit norm, and the ridge to add after scaling."""
    # A function that no point sees is left small, where the ridge removes it.
    scale = 1 / np.sqrt(np.maximum(overlap, 1e-16 * overlap.max()))
    return scale, RIDGE * float(np.median(np.abs(hamiltonian) * scale**2))


class Solver(ABC):
    """A way to the lowest eigenvalues. Write `solve`."""

    @abstractmethod
    def solve(self, pencil: Pencil, count: int) -> tuple[Values, Array]:
        """The `count` eigenvalues nearest to 0, and their vectors as columns. Complex ones stay complex."""

    def workspace(self, size: int) -> int:
        """The bytes needed beyond a scratch pencil of this size."""
        return 16 * size**2


def nearest_to_zero(values: Values, vectors: Array, count: int) -> tuple[Values, Array]:
    """Of all these eigenpairs, the `count` smallest in magnitude, in the order of their real parts."""
    kept = np.argsort(np.where(np.isfinite(values), np.abs(values), np.inf), kind="stable")[:count]
    kept = kept[np.argsort(values[kept].real, kind="stable")]
    return values[kept], vectors[:, kept]
