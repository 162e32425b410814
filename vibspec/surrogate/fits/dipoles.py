"""Fitting the charges of a dipole."""

from collections.abc import Sequence
from math import comb

import numpy as np

from vibspec import units
from vibspec.errors import InputError
from vibspec.molecules.charges import DipoleFit
from vibspec.molecules.distances import Variables, near_exchanges, orbits
from vibspec.support.arrays import Array
from vibspec.support.polynomial import exponents_up_to, monomials
from vibspec.surrogate.fits.regression import merge_columns, regress

_MOST_TERMS = 1500
_STEEPNESS = 0.6
# A fit that misses by this share of the dipoles' spread is of no use. A sound table's is ten times smaller.
_MISFIT = 0.25
# The share of the geometries that have more than half of the weight.
_LOW = 0.3


def fit_dipoles(
    elements: Sequence[str], positions: Array, dipoles: Array, charge: float = 0.0, energies: Array | None = None
) -> DipoleFit:
    """Fit dipoles in debye, taken about the origin of the positions. The first geometry is the deepest.

    With their `energies`, the high geometries count less, in the fit and in its error, since few states reach them.
    """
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
    heights = np.zeros(len(positions)) if energies is None else energies - energies.min()
    weights = np.repeat(1 / (1 + (heights / max(float(np.quantile(heights, _LOW)), 1.0)) ** 2), 3)
    design, targets = design * weights[:, None], targets.ravel() * weights
    spare = np.repeat(np.arange(len(positions)) % 5 == 4, 3)
    trial = regress(design[~spare], targets[~spare])
    error = np.sqrt(np.mean((design[spare] @ trial.coefficients - targets[spare]) ** 2) / np.mean(weights[spare] ** 2))
    coefficients = regress(design, targets, trial.ridge).coefficients[numbers] * sizes
    return DipoleFit(variables, exponents, coefficients.T, charge, float(error))


def require_turning(fit: DipoleFit, elements: Sequence[str], positions: Array, dipoles: Array, who: str) -> None:
    """Refuse dipoles that no function of the positions describes, and try what would explain that."""
    if fit.error < _MISFIT * (np.linalg.norm(dipoles, axis=1).std() + 0.1):
        return
    for charge in {-2, -1, 0, 1, 2} - {fit.charge}:
        if fit_dipoles(elements, positions, dipoles, charge).error < 0.2 * fit.error:
            raise InputError(f"The dipoles of {who} are those of a molecule with a charge of {charge}. Set charge.")
    variables = fit.variables(positions).T
    squares = (dipoles**2).sum(axis=1)
    smooth = regress(monomials(variables, fit.exponents).T, squares).score < 0.05 * squares.std()
    cause = "Their lengths are smooth, so they are in another frame." if smooth else "They are noisy, or too few."
    raise InputError(
        f"The dipoles of {who} do not turn with its positions: a fit misses them by {fit.error:.1g} D. {cause} "
        "Leave out dipole_unit to go on without intensities."
    )
