"""Polynomials in several variables, evaluated as one matrix product."""

from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from attrs import frozen

from vibspec.arrays import Array, Points, in_chunks


def exponents_up_to(degree: int, variables: int) -> Array:
    """A row for each monomial, in order of rising degree."""
    choices = (c for n in range(degree + 1) for c in combinations_with_replacement(range(variables), n))
    return np.array([np.bincount(np.array(choice, dtype=int), minlength=variables) for choice in choices])


def monomials(variables: Array, exponents: Array) -> Array:
    """From a row for each variable to a row for each monomial."""
    if not len(variables):
        return np.ones((len(exponents), variables.shape[1]))
    powers = np.empty((len(variables), exponents.max() + 1, variables.shape[1]))
    powers[:, 0] = 1
    for power in range(1, powers.shape[1]):
        np.multiply(powers[:, power - 1], variables, out=powers[:, power])
    products = powers[0].take(exponents[:, 0], axis=0)
    for table, column in zip(powers[1:], exponents.T[1:], strict=True):
        products *= table.take(column, axis=0)
    return products


@frozen(slots=False, eq=False)
class Polynomial:
    """Σ coefficient · Π x_k ** exponent_k, with a row of `exponents` for each coefficient."""

    exponents: Array
    coefficients: Array

    @cached_property
    def _halves(self) -> tuple[Array, Array, Array]:
        """The monomials in the first and in the second half of the variables, and the matrix that joins them."""
        split = self.exponents.shape[1] // 2
        first, rows = np.unique(self.exponents[:, :split], axis=0, return_inverse=True)
        second, columns = np.unique(self.exponents[:, split:], axis=0, return_inverse=True)
        matrix = np.zeros((len(first), len(second)))
        np.add.at(matrix, (rows.ravel(), columns.ravel()), self.coefficients)
        return first, second, matrix

    def __call__(self, points: Points) -> Array:
        first, second, matrix = self._halves

        def evaluate(part: Points) -> Array:
            head, tail = np.split(np.ascontiguousarray(part.T), [first.shape[1]])
            return np.einsum("mn,mn->n", monomials(head, first), matrix @ monomials(tail, second))

        return in_chunks(evaluate, points, max(40_000 // len(second), 128))
