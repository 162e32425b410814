"""Polynomials in several variables, evaluated as one matrix product."""

from collections import defaultdict
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Points, in_chunks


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

    def hessian(self, point: Array) -> Array:
        size = len(point)
        hessian, steps = np.empty((size, size)), np.eye(size, dtype=int)
        for k, j in zip(*np.triu_indices(size), strict=True):
            factors = self.exponents[:, k] * (self.exponents[:, j] - (j == k))
            lowered = self.exponents[factors > 0] - steps[k] - steps[j]
            hessian[k, j] = hessian[j, k] = (self.coefficients * factors)[factors > 0] @ (point**lowered).prod(axis=1)
        return hessian

    def substituted(self, origin: Array, matrix: Array) -> dict[tuple[int, ...], float]:
        """The terms in z, where x = origin + matrix z. Each is keyed by its variables, as often as their powers."""
        size = len(origin)
        variables = [tuple(np.repeat(np.arange(size), powers).tolist()) for powers in self.exponents]
        terms: dict[tuple[int, ...], float] = defaultdict(float)
        if not origin.any() and np.array_equal(matrix, np.diag(np.diag(matrix))):
            scaled = self.coefficients * (np.diag(matrix) ** self.exponents).prod(axis=1)
            for key, coefficient in zip(variables, scaled.tolist(), strict=True):
                terms[key] += coefficient
            return terms
        # By Horner's rule: the terms that share all but their last variable are summed before the next is expanded.
        monomial = exponents_up_to(int(self.exponents.sum(axis=1).max()), size)
        place = {powers.tobytes(): row for row, powers in enumerate(monomial)}
        lower = monomial[monomial.sum(axis=1) < monomial.sum(axis=1).max()]
        raised = np.array([[place[row.tobytes()] for row in lower + step] for step in np.eye(size, dtype=lower.dtype)])

        def expanded(rows: list[int], depth: int) -> Array:
            degree = max(len(variables[row]) for row in rows) - depth
            total = np.zeros(comb(size + degree, degree))
            total[0] = sum(self.coefficients[row] for row in rows if len(variables[row]) == depth)
            for k in {variables[row][depth] for row in rows if len(variables[row]) > depth}:
                rest = expanded([row for row in rows if variables[row][depth : depth + 1] == (k,)], depth + 1)
                total[: len(rest)] += origin[k] * rest
                total += np.bincount(raised[:, : len(rest)].ravel(), np.outer(matrix[k], rest).ravel(), len(total))
            return total

        for powers, coefficient in zip(monomial, expanded(list(range(len(variables))), 0).tolist(), strict=True):
            terms[tuple(np.repeat(np.arange(size), powers).tolist())] = coefficient
        return terms
