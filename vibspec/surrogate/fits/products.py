"""Sums of many products of powers, with waves in place of the powers of a last, periodic variable."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, slices
from vibspec.support.threads import in_threads


def tables(values: Array, highest: int, periodic: bool, order: int = 0) -> Array:
    """Each variable's functions up to `highest`, or their derivatives, shape (variables, highest + 1, points)."""
    n = np.arange(highest + 1)[:, None]
    powers = np.ones((values.shape[1], highest + 1, len(values)))
    for k in range(highest):
        np.multiply(powers[:, k], values.T, out=powers[:, k + 1])
    if order:
        powers = n * np.roll(powers, 1, axis=1)
    if periodic:
        waves = (n + 1) // 2
        powers[-1] = waves**order * np.cos(waves * values[:, -1] + (order - n % 2) * np.pi / 2)
    return powers


def terms_and_slopes(values: Array, exponents: Array, periodic: bool) -> Array:
    """Each term, and then its derivative in each variable, shape (1 + variables, terms, points)."""
    plain, derived = (tables(values, int(exponents.max()), periodic, order) for order in (0, 1))
    result = np.zeros((1 + values.shape[1], len(exponents), len(values)))
    result[0] = 1
    for k, column in enumerate(exponents.T):
        rows = np.flatnonzero(column)
        result[k + 1, rows] = result[0, rows] * derived[k, column[rows]]
        result[: k + 1, rows] *= plain[k, column[rows]]
    return result


@frozen(slots=False, eq=False)
class Series:
    """`coefficients` has a row for each row of `exponents`, and a column for each sum."""

    exponents: Array
    coefficients: Array
    periodic: bool

    @cached_property
    def _tree(self) -> tuple[Array, Array]:
        """Every product and each of its leading parts, in an order in which a part comes just before its products."""
        keys = [tuple((k, n) for k, n in enumerate(row) if n) for row in self.exponents.tolist()]
        nodes = sorted({key[:length] for key in keys for length in range(len(key) + 1)})
        place = {node: row for row, node in enumerate(nodes)}
        coefficients = np.zeros((len(nodes), self.coefficients.shape[1]))
        coefficients[[place[key] for key in keys]] = self.coefficients
        return np.array([(len(node), *(node[-1] if node else (0, 0))) for node in nodes]), coefficients

    def __call__(self, values: Array) -> Array:
        # Importing the kernel imports numba, which most commands can do without.
        from vibspec.surrogate.fits.product_kernel import WIDTH, sum_tree

        (nodes, coefficients), highest = self._tree, int(self.exponents.max())
        padded = np.pad(values, ((0, -len(values) % WIDTH), (0, 0)))
        sums = np.empty((len(padded), coefficients.shape[1]))

        def work(rows: slice) -> None:
            sum_tree(tables(padded[rows], highest, self.periodic), nodes, coefficients, sums[rows])

        parts = slices(len(padded), 16 * WIDTH)
        in_threads(work, parts) if len(parts) > 1 else work(parts[0] if parts else slice(0))
        return sums[: len(values)]
