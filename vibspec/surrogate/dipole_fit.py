"""Fitting the charges of a dipole."""

from collections.abc import Sequence
from math import comb

import numpy as np

from vibspec import units
from vibspec.molecules.charges import DipoleFit
from vibspec.molecules.distances import Variables, near_exchanges, orbits
from vibspec.support.arrays import Array
from vibspec.support.polynomial import exponents_up_to, monomials
from vibspec.surrogate.regression import merge_columns, regress

_MOST_TERMS = 1500
_STEEPNESS = 0.6


def fit_dipoles(elements: Sequence[str], positions: Array, dipoles: Array, charge: float = 0.0) -> DipoleFit:
    """Fit dipoles in debye, taken about the origin of the positions. The first geometry is the deepest."""
    orders = near_exchanges(elements, positions)
    variables = Variables.for_data(positions, orders, _STEEPNESS)
    middle = positions.mean(axis=1)
    targets = dipoles - charge * units.DIPOLE["e*angstrom"] * middle
    pairs, atoms = len(variables.centres), len(elements)
    room = min(_MOST_TERMS, 1.2 * len(positions)) * len(orders)
    degree = max(n for n in range(1, 9) if n == 1 or atoms * comb(pairs + n, n) <= room)
    exponents = exponents_up_to(degree, pairs)
    numbers, sizes = orbits(exponents, orders, per_atom=True), 0.4 ** exponents.sum(axis=1)
    columns = np.einsum(
        "mn,nax->nxam", sizes[:, None] * monomials(variables(positions).T, exponents), positions - middle[:, None]
    )
    design = merge_columns(columns.reshape(3 * len(positions), -1), numbers.ravel())
    spare = np.repeat(np.arange(len(positions)) % 5 == 4, 3)
    trial = regress(design[~spare], targets.ravel()[~spare])
    error = np.sqrt(np.mean((design[spare] @ trial.coefficients - targets.ravel()[spare]) ** 2))
    coefficients = regress(design, targets.ravel(), trial.ridge).coefficients[numbers] * sizes
    return DipoleFit(variables, exponents, coefficients.T, charge, float(error))
