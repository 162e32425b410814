"""A fitted dipole as charges on the atoms, each a polynomial in the distances, so that it turns with them."""

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.molecules.distances import Variables
from vibspec.support.arrays import Array
from vibspec.support.polynomial import monomials


@frozen(eq=False)
class DipoleFit:
    """μ = Σ_a q_a (x_a − x̄) + charge · x̄, in debye for positions in Å, where x̄ is their plain mean.

    Attributes
    ----------
    coefficients
        A row for each monomial, and a column for each atom's q.
    error
        The rms error of a component on held-out points.
    """

    variables: Variables
    exponents: Array
    coefficients: Array
    charge: float = 0.0
    error: float = 0.0

    def __call__(self, positions: Array) -> Array:
        middle = positions.mean(axis=1)
        charges = self.coefficients.T @ monomials(self.variables(positions).T, self.exponents)
        own = np.einsum("an,nax->nx", charges, positions - middle[:, None])
        return own + self.charge * units.DIPOLE["e*angstrom"] * middle
