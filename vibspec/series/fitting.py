"""Least squares for a series in normal order, on points drawn from the harmonic ground state.

Terms in normal order are orthogonal under that density. So each coefficient is the zero-point average of a derivative,
the orders left out act as noise and not as bias, and the residuals give the error.
"""

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from scipy.linalg import solve
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, lsqr

from vibspec.support.arrays import Array, Values
from vibspec.vci.terms import (
    HIGHEST,
    NONE,
    HermiteSeries,
    degrees_of,
    factorials_of,
    padded,
    parities_of,
    term_keys,
    term_values,
)

# One coordinate of each point is drawn this much wider, as in an excited state. The weights undo that.
_WIDER = 1.7
# No coordinate is drawn beyond this. A fundamental has 0.01 % of its density further out.
_FURTHEST = 3.2
# Bytes of a design that are kept between iterations, and the values in one piece of it.
_KEPT, _PIECE = 2e9, 2e7


def draw(count: int, size: int, seed: int) -> tuple[Array, Values]:
    """Points of shape (count, size), and their weights. A longer draw begins with a shorter one."""
    q = np.random.default_rng(seed).standard_normal((count, size)) / np.sqrt(2)
    q[np.arange(count), np.arange(count) % size] *= _WIDER
    q = np.where(np.abs(q) > _FURTHEST, q / 2, q).clip(-_FURTHEST, _FURTHEST)
    return q, _WIDER / np.exp(q**2 * (1 - _WIDER**-2)).mean(axis=1)


def _norms(terms: Array) -> Values:
    """The mean square of each term."""
    return factorials_of(terms) / 2.0 ** degrees_of(terms)


def fit_values(q: Array, weights: Values, values: Array, terms: Array, modes: Array, outputs: Array) -> Array:
    """Coefficients (terms, outputs) for values (2, points, outputs) at q and −q.

    `modes` and `outputs` are their parities: an output takes only the terms that have its own.
    """
    coefficients, roots = np.zeros((len(terms), len(outputs))), np.sqrt(weights)
    kinds, odd = parities_of(terms, modes), degrees_of(terms) % 2
    for parity in np.unique(outputs):
        columns = np.flatnonzero(outputs == parity)
        for sign in (1, -1):
            if len(rows := np.flatnonzero((kinds == parity) & (odd == (sign < 0)))):
                scales = np.sqrt(_norms(terms[rows]))[:, None]
                design = term_values(terms[rows], q) * roots / scales
                target = (values[0][:, columns] + sign * values[1][:, columns]) / 2 * roots[:, None]
                normal = design @ design.T + 1e-8 * len(q) * np.eye(len(rows))
                coefficients[np.ix_(rows, columns)] = solve(normal, design @ target, assume_a="pos") / scales
    return coefficients


@frozen(eq=False)
class _Block:
    """For the modes of one parity: the terms that their derivatives hold, and the map to them from the unknowns."""

    modes: Array
    terms: Array
    derivative: csr_array


class GradientDesign:
    """The linear map from the coefficients of `terms` to the weighted gradient at each point."""

    def __init__(self, q: Array, weights: Values, terms: Array, parities: Array) -> None:
        self.q, self.roots, self.terms = q, np.sqrt(weights), terms
        self.scales = np.sqrt(2 * degrees_of(terms) * _norms(terms) * weights.sum())
        self.blocks = [self._block(np.flatnonzero(parities == parity)) for parity in np.unique(parities)]
        small = 4 * len(q) * sum(len(block.terms) for block in self.blocks) < _KEPT
        self._kept = [list(self._pieces(block)) for block in self.blocks] if small else None

    def _block(self, modes: Array) -> _Block:
        place = np.full(NONE + 1, -1)
        place[modes] = np.arange(len(modes))
        owners, columns = np.nonzero(place[self.terms] >= 0)
        lowered = padded(self.terms[owners][np.arange(HIGHEST) != columns[:, None]].reshape(-1, HIGHEST - 1))
        _, first, which = np.unique(term_keys(lowered), return_index=True, return_inverse=True)
        rows, shape = (
            place[self.terms[owners, columns]] * len(first) + which,
            (len(modes) * len(first), len(self.terms)),
        )
        return _Block(modes, lowered[first], csr_array((1 / self.scales[owners], (rows, owners)), shape))

    def _pieces(self, block: _Block) -> Iterator[tuple[slice, Array]]:
        length = int(_PIECE / max(len(block.terms), 1000))
        for start in range(0, len(self.q), length):
            points = slice(start, start + length)
            yield points, term_values(block.terms, self.q[points], np.float32) * self.roots[points].astype(np.float32)

    def _forward(self, unknowns: Values) -> Values:
        gradients = np.zeros(self.q.shape[::-1])
        for k, block in enumerate(self.blocks):
            table = (block.derivative @ unknowns).reshape(len(block.modes), -1).astype(np.float32)
            for points, values in self._kept[k] if self._kept else self._pieces(block):
                gradients[block.modes, points] = table @ values
        return gradients.ravel()

    def _backward(self, residuals: Values) -> Values:
        rows, total = residuals.reshape(self.q.shape[::-1]).astype(np.float32), np.zeros(len(self.terms))
        for k, block in enumerate(self.blocks):
            pieces = self._kept[k] if self._kept else self._pieces(block)
            total += block.derivative.T @ np.ravel(sum(rows[block.modes, points] @ each.T for points, each in pieces))
        return total

    def fit(self, gradients: Array, precision: float) -> tuple[HermiteSeries, Array]:
        """The series whose gradient is closest, and the residuals, shape (points, modes)."""
        target = (gradients.T * self.roots).ravel()
        operator = LinearOperator((target.size, len(self.terms)), self._forward, self._backward, dtype=float)
        # Iterations are cheap in a small problem, which also has the high degrees that need many.
        most = int(np.clip(2e10 / (len(self.terms) * len(self.q) + 1), 60, 1500))
        unknowns = lsqr(operator, target, atol=precision, btol=1e-7, iter_lim=most)[0]
        residuals = (target - self._forward(unknowns)).reshape(self.q.shape[::-1]) / self.roots
        return HermiteSeries(self.terms, unknowns / self.scales), residuals.T
