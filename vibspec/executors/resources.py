"""What a run may use: memory, a checkpoint and machines."""

import sys
from functools import partial

from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.executors.base import Executor
from vibspec.executors.memory import available_memory, largest_size, lay_out, require_fit
from vibspec.executors.store import Store
from vibspec.solvers.base import Solver
from vibspec.units import format_bytes, parse_bytes

# Bytes for each function that this process holds while a cluster solves a block: the iteration's vectors.
_KRYLOV = 18_000


@frozen
class Resources:
    """A memory budget such as '8GB', a place for checkpoints, and the machines that do the work."""

    memory: int = field(factory=available_memory, converter=parse_bytes)
    store: Store = field(factory=Store)
    executor: Executor = field(factory=Executor)

    def peak(self, size: int, *, blocks: int, ratio: float, dimension: int, solver: Solver) -> int:
        """The bytes that this process needs for `size` functions in equal blocks."""
        each = -(-size // blocks)
        points = round(ratio * size / blocks)
        if self.executor.holds(each, self.memory):
            return lay_out([1], points, dimension, lambda _: _KRYLOV * each, self.memory).peak
        return lay_out([each] * blocks, points, dimension, solver.workspace, self.memory).peak

    def require(self, size: int, *, blocks: int, ratio: float, dimension: int, solver: Solver) -> None:
        """Refuse a size that does not fit."""
        if size > (most := self._most_on_cluster(blocks)):
            raise InputError(
                f"{size:,} functions need {format_bytes(16 * (size / blocks) ** 2)} on the cluster, but its workers "
                f"have {format_bytes(self.executor.capacity())}. About {most:,} functions would fit."
            )
        require_fit(
            size, partial(self.peak, blocks=blocks, ratio=ratio, dimension=dimension, solver=solver), self.memory
        )

    def most(self, *, blocks: int, ratio: float, dimension: int, solver: Solver) -> int:
        """The largest size that fits."""
        peak = partial(self.peak, blocks=blocks, ratio=ratio, dimension=dimension, solver=solver)
        return min(largest_size(peak, self.memory), self._most_on_cluster(blocks))

    def _most_on_cluster(self, blocks: int) -> int:
        capacity = self.executor.capacity()
        return blocks * int((capacity / 16) ** 0.5) if capacity else sys.maxsize
