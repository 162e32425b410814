"""Choosing how many terms a fit takes, and its ridge, by the error on data that it has not seen.

A Gram matrix has the targets as its last row and column. The terms are in order of importance.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from attrs import frozen
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.linalg.blas import dgemm

from vibspec.support.arrays import Array, Values

# The shares of the terms that are tried, and the ridges, as shares of the constant term's weight.
_SHARES, _RIDGES = (1.0, 0.85, 0.7, 0.5, 0.35, 0.25, 0.12, 0.06), 10.0 ** np.arange(-19.5, -5, 1.5)
# With gradients, or very many rows, the smallest ridges gain nothing for their time.
_SMALLEST = 3
# Beyond this many terms two folds choose as well as all, in less time.
_MANY_TERMS = 1000
# Once a ridge scores this many times worse than a smaller one, larger ones are not worth a large fit's time.
_PAST_BEST = 1.5


@frozen(eq=False)
class Choice:
    """A column of coefficients for the best fit, for that without each fold, and for a smaller rival.

    `score` is the weighted sum of the errors by which it was chosen, and `ridge` is one of the ridges that were tried.
    """

    coefficients: Array
    score: float
    ridge: float


def choose(grams: Array, rival_share: float, design: Array | None = None, earlier: Choice | None = None) -> Choice:
    """From each fold's Gram matrix. Given the rows themselves, each is left out in turn, which small tables need.

    A large fit that is only weighted anew tries just the `earlier` ridge, and the next smaller one.
    """
    total, size = grams.sum(axis=0), grams.shape[1] - 1
    counts = sorted({max(int(share * size), min(size, 4)) for share in _SHARES})
    scores: dict[tuple[float, int], float] = {}
    score: Callable[[float, Sequence[int]], Values]
    held_out = [(total - gram, gram) for gram in (grams[:2] if size >= _MANY_TERMS else grams)]
    score = partial(_by_folds, held_out) if design is None else partial(_by_rows, total, design)
    ridges = _RIDGES[_SMALLEST if design is None else 0 :]
    if earlier and size > _MANY_TERMS:
        ridges = ridges[max(ridges.searchsorted(earlier.ridge) - 1, 0) :]
    for share in ridges.tolist():
        if scores and earlier and size > _MANY_TERMS and share > earlier.ridge:
            break
        with suppress(LinAlgError):
            found = np.abs(score(share * total[0, 0], counts))
            scores |= {(share, count): each for count, each in zip(counts, found, strict=True)}
            if size > _MANY_TERMS and found.min() > _PAST_BEST * min(scores.values()):
                break
    share, count = min(scores, key=scores.__getitem__)
    ridge = share * total[0, 0]
    best, rival = _solve(total, ridge, [count, max(int(count * rival_share), 1)]).T
    folds = [_solve(total - gram, ridge, [count]) for gram in grams]
    return Choice(np.column_stack([best, *folds, rival]), scores[share, count], share)


def _factor(gram: Array, ridge: float, count: int) -> Array:
    """Cholesky's. That of the first terms is a corner of that of all, so one serves every count."""
    # The transpose of this symmetric copy is in LAPACK's order, which spares a second copy.
    matrix = gram[:count, :count].copy().T
    matrix[np.diag_indices(count)] = np.diag(matrix) * (1 + 1e-13) + ridge
    return cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)


def _solve(gram: Array, ridge: float, counts: Sequence[int]) -> Array:
    last = max(counts)
    lower = _factor(gram, ridge, last)
    substitute = partial(solve_triangular, lower, lower=True, check_finite=False)
    halfway = substitute(gram[:last, -1])[:, None] * (np.arange(last)[:, None] < counts)
    return np.pad(substitute(halfway, trans="T"), ((0, len(gram) - 1 - last), (0, 0)))


def _by_folds(held_out: Sequence[tuple[Array, Array]], ridge: float, counts: Sequence[int]) -> Values:
    """Each pair has the Gram matrix without a fold, and that of the fold."""
    found = np.zeros(len(counts))
    for rest, fold in held_out:
        trial = np.vstack([_solve(rest, ridge, counts), -np.ones(len(counts))])
        # numpy has a BLAS of its own, whose threads would compete with those of scipy's.
        found += (trial * dgemm(1.0, fold.T, trial)).sum(axis=0)
    return found


def _by_rows(total: Array, design: Array, ridge: float, counts: Sequence[int]) -> Values:
    """A row's error when it is left out is its residual over 1 − h, where h is its leverage."""
    columns, ends = (
        solve_triangular(_factor(total, ridge, max(counts)), design[:, :-1].T, lower=True),
        np.subtract(counts, 1),
    )
    fitted = np.cumsum(columns * (columns @ design[:, -1])[:, None], axis=0)[ends]
    leverages = np.cumsum(columns**2, axis=0)[ends]
    # A few high points would rule a sum of squares. The constant term's column holds each row's weight.
    return np.abs(design[:, -1] - fitted) / np.maximum(1 - leverages, 1e-12) @ np.minimum(design[:, 0], 1) ** 2
