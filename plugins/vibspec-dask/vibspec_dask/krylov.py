"""Block Arnoldi iteration. Each step crosses the cluster, so it takes many vectors along."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibspec.errors import SolverError
from vibspec.support import report

Array = NDArray[Any]

_WIDTH = 24
# A residual of this share of the eigenvalue moves a molecule's level by less than 1e-5 cm⁻¹.
_TOLERANCE = 1e-9


def largest_eigenpairs(step: Callable[[Array], Array], size: int, count: int) -> tuple[Array, Array]:
    """The `count` eigenvalues of the linear map `step` that are largest in magnitude, and their vectors."""
    most = (1500 + 8 * count) // _WIDTH * _WIDTH
    if size < most + _WIDTH:
        values, vectors = np.linalg.eig(step(np.eye(size)))
        wanted = np.argsort(-np.abs(values))[:count]
        return values[wanted], vectors[:, wanted]
    basis, projected = np.empty((size, most + _WIDTH), order="F"), np.zeros((most + _WIDTH, most))
    basis[:, :_WIDTH] = np.linalg.qr(step(np.random.default_rng(0).standard_normal((size, _WIDTH))))[0]
    for end in range(_WIDTH, most + 1, _WIDTH):
        last, new = slice(end - _WIDTH, end), slice(end, end + _WIDTH)
        image = step(basis[:, last])
        block = image
        # The second pass takes out what rounding left, which normalising has magnified.
        for _ in range(2):
            block = np.linalg.qr(block - basis[:, :end] @ (basis[:, :end].T @ block))[0]
        basis[:, new] = block
        projected[: new.stop, last] = basis[:, : new.stop].T @ image
        if end >= 2 * count and (end % (3 * _WIDTH) == 0 or end == most):
            values, vectors = np.linalg.eig(projected[:end, :end])
            wanted = np.argsort(-np.abs(values))[:count]
            residuals = np.linalg.norm(projected[new, last] @ vectors[last, wanted], axis=0)
            converged = int((residuals < _TOLERANCE * np.abs(values[wanted])).sum())
            report("Iterating on the cluster", converged, count)
            if converged == count:
                return values[wanted], basis[:, :end] @ vectors[:, wanted].real + 1j * (
                    basis[:, :end] @ vectors[:, wanted].imag
                )
    raise SolverError(f"Arnoldi iteration on the cluster did not converge in {most:,} vectors. Ask for fewer levels.")
