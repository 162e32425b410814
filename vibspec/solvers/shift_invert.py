"""The lowest levels only, from one LU factorisation."""

import warnings

import numpy as np
from attrs import frozen
from scipy.linalg import LinAlgWarning, eig, lu_solve
from scipy.linalg.blas import dgemv
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from vibspec.errors import SolverError
from vibspec.solvers.base import Pencil, Solver, nearest_to_zero
from vibspec.support.arrays import Array, Values
from vibspec.support.panels import factorise

# Arnoldi can be late to find the last members of a cluster, so it is asked for a few more.
_SPARE = 3


@frozen
class ShiftInvert(Solver):
    """Arnoldi iteration on H⁻¹S, whose largest eigenvalues are the lowest levels."""

    def solve(self, pencil: Pencil, count: int) -> tuple[Values, Array]:
        hamiltonian, overlap, scale = pencil.conditioned()
        size = pencil.size
        with warnings.catch_warnings(action="ignore", category=LinAlgWarning):
            factors = factorise(hamiltonian)
        if not np.diag(factors[0]).all():
            raise SolverError("The Hamiltonian is singular. Use more collocation points, or narrower functions.")
        wanted = count + _SPARE
        if size < 4 * wanted + 40:
            inverses, vectors = eig(lu_solve(factors, overlap))
        else:
            overlap = np.asfortranarray(overlap)

            def step(vector: Array) -> Array:
                # numpy has a BLAS of its own, whose threads would compete with those of scipy's.
                return lu_solve(factors, dgemv(1.0, overlap, vector), check_finite=False)

            operator = LinearOperator((size, size), step, dtype=float)
            start = step(np.random.default_rng(0).standard_normal(size))
            try:
                inverses, vectors = eigs(operator, wanted, v0=start, ncv=2 * wanted + 30, tol=1e-11, maxiter=300)
            except ArpackError as error:
                raise SolverError(f"Arnoldi iteration failed ({error}). Try the dense solver.") from None
        with np.errstate(divide="ignore", invalid="ignore"):
            values, vectors = nearest_to_zero(1 / inverses, vectors, count)
        return values, scale[:, None] * vectors

    def workspace(self, size: int) -> int:
        return 4000 * size
