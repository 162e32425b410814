"""Linear least squares with a ridge chosen by leave-one-out error."""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values


@frozen(eq=False)
class Regression:
    """The coefficients, the ridge that was chosen, and the root mean square of the leave-one-out residuals."""

    coefficients: Values
    ridge: float
    score: float


def regress(design: Array, targets: Values, ridge: float | None = None) -> Regression:
    """Minimise |design · c − targets|² + ridge² |c|². Rows must already carry their weights."""
    if not design.any():
        return Regression(np.zeros(design.shape[1]), 1.0, float(np.sqrt(np.mean(targets**2))))
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    projected, squares = targets @ left, left**2
    fits = []
    for trial in singular[0] * 10.0 ** np.arange(-11, -1.9, 0.5) if ridge is None else [ridge]:
        kept = singular**2 / (singular**2 + trial**2)
        left_out = (targets - left @ (kept * projected)) / np.maximum(1 - squares @ kept, 1e-12)
        coefficients = (singular / (singular**2 + trial**2) * projected) @ right
        fits.append(Regression(coefficients, float(trial), float(np.sqrt(np.mean(left_out**2)))))
    return min(fits, key=lambda fit: fit.score)


def merge_columns(columns: Array, numbers: Array) -> Array:
    """Sum the columns that share a number."""
    order = np.argsort(numbers, kind="stable")
    return np.add.reduceat(columns[:, order], np.flatnonzero(np.diff(numbers[order], prepend=-1)), axis=1)
