"""The seam between a calculation and the machines that it runs on."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias, TypeVar

from vibspec.executors.store import Store
from vibspec.grids.sample import Sample
from vibspec.solvers.base import Pencil
from vibspec.support.arrays import Array, Values

T = TypeVar("T")
R = TypeVar("R")
Assembly: TypeAlias = Any
"""A `vibspec.collocation.Assembly`, which the Gaussian engine hands down."""


class Executor:
    """Does everything in this process. A subclass overrides what it can do elsewhere.

    A registered subclass is called with the job's `scheduler` address.
    """

    @property
    def remote(self) -> bool:
        """Whether `map` does its work anywhere else."""
        return type(self).map is not Executor.map

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """function(item) for each item, in order."""
        return map(function, items)

    def everywhere(self, function: Callable[[], R]) -> dict[str, R]:
        """function() on each worker that is not this process, by the worker's name."""
        return {}

    def accumulate(
        self, assembly: Assembly, pencils: Mapping[int, Pencil], sample: Sample, done: Callable[[int], None]
    ) -> None:
        """Add the sample's rows to the pencils, calling done(n) whenever they hold exactly the first n."""
        assembly.add(pencils, sample, done)

    def holds(self, size: int, memory: float) -> bool:
        """Whether a block of this size is better left to `solve_remotely`, given this process's memory."""
        return False

    def capacity(self) -> float:
        """The bytes that `solve_remotely` can use."""
        return 0.0

    def solve_remotely(
        self, assembly: Assembly, sample: Sample, block: int, count: int, store: Store, key: str
    ) -> tuple[Values, Array]:
        """The lowest eigenpairs of one block, whose matrices never come to this process."""
        raise NotImplementedError

    def close(self) -> None:
        """Let go of any connection."""
