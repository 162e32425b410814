"""The base class of solvers, and the problem that they solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.support.arrays import Array, Values

# Added to H's diagonal, as a share of its typical size. With less, rounding turns the null space of broad
# Gaussians into spurious levels. With more, the basis loses its finest functions.
RIDGE = 1e-13
# A solver that needs the whole matrix gets one of up to this many functions, which takes a minute to form.
_MOST_STORED = 6000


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


@frozen(eq=False)
class Eigenvectors:
    """Eigenvalues, which may be complex, with real orthonormal vectors as rows, and the error left in each value."""

    values: Values
    vectors: Array
    errors: Values


@frozen(eq=False)
class Eigenproblem:
    """H c = E c in an orthonormal basis, where H is known only by what it does to vectors.

    Attributes
    ----------
    apply
        From vectors as rows to H times each, as rows.
    diagonal
        A rough stand-in for H.
    gap
        The least distance between a level and the stand-in that can be trusted.
    """

    apply: Callable[[Array], Array]
    diagonal: Values
    gap: float

    def gaps(self, level: float) -> Values:
        return np.maximum(np.abs(self.diagonal - level), self.gap)

    def matrix(self) -> Array:
        return self.apply(np.eye(len(self.diagonal))).T

    def diagonalised(self, count: int) -> Eigenvectors:
        """The lowest states, from the whole matrix."""
        values, vectors = lowest_real_vectors(self.matrix(), count)
        return Eigenvectors(values, vectors, np.zeros(len(values)))


def real_rows(values: Values, vectors: Array) -> Array:
    """Real orthonormal rows that span, one after another, what the columns of `vectors` do."""
    return np.linalg.qr(np.where(values.imag < 0, vectors.imag, vectors.real))[0].T


def lowest_real_vectors(matrix: Array, count: int) -> tuple[Values, Array]:
    """The lowest eigenvalues of a nearly symmetric matrix, and their Schur vectors as rows."""
    symmetric = np.abs(matrix - matrix.T).max() <= 1e-13 * np.abs(matrix).max()
    values, vectors = np.linalg.eigh(matrix) if symmetric else np.linalg.eig(matrix)
    lowest = np.argsort(values.real, kind="stable")[:count]
    return values[lowest], real_rows(values[lowest], vectors[:, lowest])


class Solver(ABC):
    """A way to the lowest eigenvalues. Write `solve`."""

    engine: ClassVar[str | None] = None
    """The only engine that this solver serves, if it does not serve both."""

    @abstractmethod
    def solve(self, pencil: Pencil, count: int) -> tuple[Values, Array]:
        """The `count` eigenvalues nearest to 0, and their vectors as columns. Complex ones stay complex."""

    def iterate(self, problem: Eigenproblem, start: Array, tolerances: Values) -> Eigenvectors:
        """For the sparse engine: the lowest state for each row of `start`, its energy within its tolerance.

        The default forms the matrix and calls `solve`. Override it to do without.
        """
        count, size = start.shape
        if size > _MOST_STORED:
            raise InputError(
                f"{type(self).__name__} needs a stored matrix, and a block has grown to {size:,} functions. "
                "Use the davidson solver, or a looser tolerance."
            )
        values, vectors = nearest_to_zero(
            *self.solve(Pencil(problem.matrix(), np.eye(size), square=True), count), count
        )
        return Eigenvectors(values, real_rows(values, vectors), np.zeros(count))

    def workspace(self, size: int) -> int:
        """The bytes needed beyond a scratch pencil of this size."""
        return 16 * size**2


class IterativeSolver(Solver):
    """The family of solvers that need only products with H, as the sparse engine gives them. Write `iterate`."""

    engine: ClassVar[str | None] = "sparse"

    def solve(self, pencil: Pencil, count: int) -> tuple[Values, Array]:
        raise InputError(f"{type(self).__name__} needs the orthonormal product basis, and cannot solve for Gaussians.")

    @abstractmethod
    def iterate(self, problem: Eigenproblem, start: Array, tolerances: Values) -> Eigenvectors: ...


def nearest_to_zero(values: Values, vectors: Array, count: int) -> tuple[Values, Array]:
    """Of all these eigenpairs, the `count` smallest in magnitude, in the order of their real parts."""
    kept = np.argsort(np.where(np.isfinite(values), np.abs(values), np.inf), kind="stable")[:count]
    kept = kept[np.argsort(values[kept].real, kind="stable")]
    return values[kept], vectors[:, kept]
