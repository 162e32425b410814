"""Between coefficients and values on a sparse grid, by sweeps of triangular matrices along each axis.

The matrix of an axis's functions at its nodes is L U. On a set that holds every smaller index, a product of
triangular matrices can be applied one axis at a time, exactly.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.linalg import solve_triangular

from vibspec.bases.axes import Axis
from vibspec.sparse.compiler import add_scaled, lanes, load, store, zero
from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.support.kernels import kernel

Lines = Sequence[tuple[Array, Array]]


@kernel
def _sweep_lower(x: Array, rows: Array, starts: Array, matrix: Array) -> None:
    for line in range(len(starts) - 1):
        first = np.int64(starts[line])
        for i in range(starts[line + 1] - first - 1, 0, -1):
            total = zero()
            for j in range(i + 1):
                total = add_scaled(total, matrix[np.uint64(i), np.uint64(j)], load(x, rows[np.uint64(first + j)]))
            store(x, rows[np.uint64(first + i)], total)


@kernel
def _sweep_upper(x: Array, rows: Array, starts: Array, matrix: Array) -> None:
    for line in range(len(starts) - 1):
        first = np.int64(starts[line])
        length = starts[line + 1] - first
        for i in range(length):
            total = zero()
            for j in range(i, length):
                total = add_scaled(total, matrix[np.uint64(i), np.uint64(j)], load(x, rows[np.uint64(first + j)]))
            store(x, rows[np.uint64(first + i)], total)


@kernel
def add_along(target: Array, x: Array, rows: Array, starts: Array, matrix: Array) -> None:
    """Add to `target` any matrix times each line of x along one axis."""
    for line in range(len(starts) - 1):
        first = np.int64(starts[line])
        length = starts[line + 1] - first
        for i in range(length):
            total = load(target, rows[np.uint64(first + i)])
            for j in range(length):
                total = add_scaled(total, matrix[np.uint64(i), np.uint64(j)], load(x, rows[np.uint64(first + j)]))
            store(target, rows[np.uint64(first + i)], total)


@frozen(eq=False)
class Factors:
    """One axis's nodes, the factors of its functions there, their inverses, and the matrix of its derivative."""

    nodes: Values
    lower: Array
    upper: Array
    lower_inverse: Array
    upper_inverse: Array
    upper_adjoint: Array
    slope: Array
    slope_adjoint: Array

    @classmethod
    def of(cls, axis: Axis, nodes: Values) -> "Factors":
        size = len(nodes)
        lower, upper = np.eye(size), axis.values(nodes)[:, :size]
        # No pivoting: the order of the nodes is what makes the grids nested.
        for k in range(size - 1):
            lower[k + 1 :, k] = upper[k + 1 :, k] / upper[k, k]
            upper[k + 1 :] -= np.outer(lower[k + 1 :, k], upper[k])
        upper = np.triu(upper)
        # The entries span dozens of orders of magnitude, which only a triangular solve survives.
        inverses = solve_triangular(lower, np.eye(size), lower=True), solve_triangular(upper, np.eye(size))
        matrices = lower, upper, *inverses, inverses[1].T, axis.derivative, axis.derivative.T
        return cls(nodes, *map(np.ascontiguousarray, matrices))


def nodes_at(factors: Sequence[Factors], indices: Array) -> Array:
    """The points that these indices stand for."""
    return np.column_stack([axis.nodes[column] for axis, column in zip(factors, indices.T, strict=True)])


@frozen(slots=False, eq=False)
class Transform:
    """Works in place on arrays with a row for each point of `grid`, which holds the closed set `basis`."""

    factors: Sequence[Factors]
    basis: IndexSet
    grid: IndexSet

    @cached_property
    def basis_lines(self) -> Lines:
        """The basis's lines, as rows of the grid."""
        places = self.grid.find(self.basis.indices).astype(np.uint32)
        return [(places[rows], starts) for rows, starts in self.basis.lines]

    def spread(self, vectors: Array, rows: Array) -> Array:
        """A new array with the rows of `vectors` in its lanes, at these rows of the grid."""
        x = lanes(len(self.grid))
        x[rows, : len(vectors)] = vectors.T
        return x

    def to_values(self, x: Array) -> None:
        """From coefficients of the basis to values at the points."""
        for axis, lines in zip(self.factors, self.basis_lines, strict=True):
            _sweep_upper(x, *lines, axis.upper)
        for axis, lines in zip(self.factors, self.grid.lines, strict=True):
            _sweep_lower(x, *lines, axis.lower)

    def to_surpluses(self, x: Array) -> None:
        """From values to what each point adds to the interpolant of the points before it."""
        for axis, lines in zip(self.factors, self.grid.lines, strict=True):
            _sweep_lower(x, *lines, axis.lower_inverse)

    def to_coefficients(self, x: Array) -> None:
        """From surpluses to the interpolant's coefficients."""
        for axis, lines in zip(self.factors, self.grid.lines, strict=True):
            _sweep_upper(x, *lines, axis.upper_inverse)

    def to_sensitivities(self, x: Array) -> None:
        """From a function's coefficients to its overlap with a unit surplus at each point."""
        for axis, lines in zip(self.factors, self.grid.lines, strict=True):
            _sweep_lower(x, *lines, axis.upper_adjoint)

    def multiplied(self, x: Array, values: Values) -> Array:
        """The coefficients of the product of two functions, each given at the points."""
        product = lanes(len(x))
        np.multiply(x, values[:, None], out=product)
        self.to_surpluses(product)
        self.to_coefficients(product)
        return product
