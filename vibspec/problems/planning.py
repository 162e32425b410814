"""What a job will cost, worked out before it is run."""

import time
from typing import Any

import numpy as np
from attrs import asdict, field, frozen
from scipy.linalg.blas import dgemm

from vibspec.support.threads import thread_count

# The work of one element of S and of H, in flops of a matrix product that take as long. It is mostly exp.
_ELEMENT = 420.0
# The share of the machine's peak rate that the products reach.
_EFFICIENCY = 0.85


@frozen
class Plan:
    """Sizes, the peak memory and the budget in bytes, and the time in seconds."""

    title: str
    basis_size: int
    blocks: int
    collocation_points: int
    peak_memory: int
    memory: int
    seconds: float
    notes: tuple[str, ...] = ()
    recipe: str | None = None
    calls: int | None = None
    calls_by_source: dict[str, int] = field(factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def flops(size: int, blocks: int, ratio: float, *, passes: float = 1.0) -> float:
    """The work of one calculation: the products, the rows (filled `passes` times) and the solves."""
    each = size / blocks
    products = 0.0 if ratio == 1 and blocks == 1 else 3 * ratio * each**2 * size / _EFFICIENCY
    # An Arnoldi step is bound by memory, at about a tenth of the peak rate, and there are some 250 of them.
    return products + passes * _ELEMENT * ratio * each * size + size * each * (2 / 3 * each + 10_000)


def flop_rate() -> float:
    """This machine's rate for matrix products, measured in a fraction of a second."""
    size = 600 * min(thread_count(), 4)
    matrix = np.ones((size, size), order="F")
    times = []
    for _ in range(4):
        start = time.perf_counter()
        dgemm(1.0, matrix, matrix)
        times.append(time.perf_counter() - start)
    return 2 * size**3 / min(times)
