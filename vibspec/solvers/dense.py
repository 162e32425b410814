"""The paper's solver."""

from attrs import frozen
from scipy.linalg import eig

from vibspec.solvers.base import Pencil, Solver, nearest_to_zero
from vibspec.support.arrays import Array, Values


@frozen
class Dense(Solver):
    """Every eigenvalue, by the QZ algorithm. It is slow beyond about 2,000 functions."""

    def solve(self, pencil: Pencil, count: int) -> tuple[Values, Array]:
        hamiltonian, overlap, scale = pencil.conditioned()
        values, vectors = eig(hamiltonian, overlap, overwrite_a=True, overwrite_b=True)
        values, vectors = nearest_to_zero(values, vectors, count)
        return values, scale[:, None] * vectors

    def workspace(self, size: int) -> int:
        return 24 * size**2
