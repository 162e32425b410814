"""The polynomials in the distances between atoms that exchanging like atoms leaves alone."""

from math import comb

import numpy as np
from scipy import sparse

from vibspec.molecules.distances import orbits
from vibspec.support.arrays import Array
from vibspec.support.polynomial import exponents_up_to

# Each degree's terms are expected to be this much smaller than the last's, which is how a ridge weighs them.
_DECAY = 0.5


def highest_degree(pairs: int, terms: float, degrees: range) -> int:
    """The highest of the `degrees` at which a polynomial in so many distances has at most so many terms, or 0."""
    return max((degree for degree in degrees if comb(pairs + degree, degree) <= terms), default=0)


def invariant_columns(orders: Array, degree: int) -> tuple[Array, sparse.csr_array]:
    """The exponents of all terms, and a column of their coefficients for each invariant, the lowest degrees first.

    `orders` has a row for each permutation of the atoms. See Braams and Bowman, Int. Rev. Phys. Chem. 28, 577 (2009).
    """
    exponents = exponents_up_to(degree, comb(orders.shape[1], 2))
    numbers = orbits(exponents, orders)
    numbers = np.argsort(np.argsort(np.unique(numbers, return_index=True)[1]))[numbers]
    return exponents, sparse.csr_array((_DECAY ** exponents.sum(axis=1), (np.arange(len(numbers)), numbers)))
