"""Array types, and the finite-difference stencils that several packages share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Points: TypeAlias = Array
"""A batch of points, shape (n, d)."""
Values: TypeAlias = Array
"""One number for each point, shape (n,)."""

# Elements filled at a time. Smaller tiles are lost in Python's overhead, and larger ones leave the cache.
TILE = 300_000

# Central weights for the offsets 1, 2, 3, keyed by the number of points in the stencil.
FIRST_DERIVATIVE = {3: (1 / 2,), 5: (2 / 3, -1 / 12), 7: (3 / 4, -3 / 20, 1 / 60)}
SECOND_DERIVATIVE = {3: (1.0,), 5: (4 / 3, -1 / 12), 7: (3 / 2, -3 / 20, 1 / 90)}


def differentiate(change: Callable[[int], Array], stencil: int = 5) -> tuple[Array, Array]:
    """First and second derivatives per unit step, where change(k) is f(k steps) − f(0)."""
    first: Any = 0.0
    second: Any = 0.0
    for k, (odd, even) in enumerate(zip(FIRST_DERIVATIVE[stencil], SECOND_DERIVATIVE[stencil], strict=True)):
        ahead, behind = change(k + 1), change(-k - 1)
        first = first + odd * (ahead - behind)
        second = second + even * (ahead + behind)
    return first, second


def slices(total: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` that cover range(total)."""
    return [slice(start, min(start + step, total)) for start in range(0, total, max(step, 1))]


def in_chunks(function: Callable[[Array], Array], points: Array, step: int) -> Array:
    """function(points), taken `step` rows at a time so that its temporaries stay small."""
    if len(points) <= step:
        return function(points)
    return np.concatenate([function(points[rows]) for rows in slices(len(points), step)])


def matrix_power(matrix: Array, power: float) -> Array:
    """A real power of a symmetric, positive-definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**power) @ vectors.T
