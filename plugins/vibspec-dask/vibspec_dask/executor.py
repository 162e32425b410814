"""Potential evaluations, row blocks and symmetry blocks as Dask tasks."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from vibspec.collocation import Assembly, Sample, Store
from vibspec.executors import Executor
from vibspec.solvers import Pencil
from vibspec_dask.cluster import Cluster, Parcel, Task
from vibspec_dask.tiles import solve_on_tiles

T = TypeVar("T")
R = TypeVar("R")
Sums = dict[int, tuple[NDArray[np.float64], NDArray[np.float64]]]

# A task's flops, about 15 s of one core. That much is lost with a worker, and between checkpoints.
_TASK_WORK = 4e11
# With fewer rows in a task, sending its sums takes a noticeable share of the time.
_FEWEST_ROWS = 4000
# Sums may take this share of a task's memory: the next ones are made while these are added and sent.
_SHARE = 0.2


def _call(function: Callable[[Any], Any], item: Parcel) -> Any:
    return function(item.content)


def _alone(function: Parcel) -> Any:
    return function.content()


def _partial_sums(assembly: Assembly, blocks: list[int], rows: Parcel) -> Sums:
    pencils = assembly.empty(blocks)
    assembly.add(pencils, rows.content)
    return {k: (pencil.hamiltonian, pencil.overlap) for k, pencil in pencils.items()}


def _added(first: Sums, second: Sums) -> Sums:
    return {k: (first[k][0] + second[k][0], first[k][1] + second[k][1]) for k in first}


class DaskExecutor(Executor):
    """Does the work on the cluster whose scheduler is at `address`, waiting `patience` seconds for it."""

    def __init__(self, address: str, patience: float = 12.0) -> None:
        self.cluster = Cluster(address, patience)

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        cluster = self.cluster
        with cluster.failures_explained():
            shared, running = cluster.send(function), deque[Task]()
            for item in items:
                running.append(cluster.submit(_call, shared, Parcel(item)))
                if len(running) >= 2 * cluster.slots:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()

    def everywhere(self, function: Callable[[], R]) -> dict[str, R]:
        with self.cluster.failures_explained():
            workers = self.cluster.client.nthreads()
            tasks = {name: self.cluster.submit(_alone, Parcel(function), worker=name) for name in workers}
            return {name: task.result() for name, task in tasks.items()}

    def accumulate(
        self, assembly: Assembly, pencils: Mapping[int, Pencil], sample: Sample, done: Callable[[int], None]
    ) -> None:
        """In waves of one task for each slot. A wave is summed on the cluster while the next one runs."""
        cluster = self.cluster
        with cluster.failures_explained():
            cluster.refresh()
            size, blocks = max(pencil.size for pencil in pencils.values()), list(pencils)
            together = int(np.clip(_SHARE * cluster.task_memory // (16 * size**2), 1, len(blocks)))
            groups = [blocks[k : k + together] for k in range(0, len(blocks), together)]
            height = int(np.clip(0.1 * cluster.task_memory // (16 * size * together), 64, assembly.rows_at_once))
            shared = cluster.send(evolve(assembly, rows_at_once=height))
            rows = max(_TASK_WORK / (3 * size**2 * together), _FEWEST_ROWS)
            waves = int(np.ceil(len(sample) / (rows * cluster.slots)))
            edges = np.linspace(0, len(sample), waves * cluster.slots + 1).astype(int)
            running = deque[tuple[Task, int | None]]()

            def collect() -> None:
                future, reached = running.popleft()
                for k, (hamiltonian, overlap) in future.result().items():
                    np.add(pencils[k].hamiltonian, hamiltonian, out=pencils[k].hamiltonian)
                    np.add(pencils[k].overlap, overlap, out=pencils[k].overlap)
                if reached is not None:
                    done(reached)

            for wave in range(waves):
                cuts = edges[wave * cluster.slots : (wave + 1) * cluster.slots + 1].tolist()
                parts = [Parcel(sample[low:high]) for low, high in pairwise(cuts) if high > low]
                for group in groups:
                    total = self._total([cluster.submit(_partial_sums, shared, group, part) for part in parts])
                    running.append((total, cuts[-1] if group is groups[-1] else None))
                    del total
                    if len(running) > 1:
                        collect()
            collect()

    def _total(self, sums: list[Task]) -> Task:
        while len(sums) > 1:
            pairs = zip(sums[::2], sums[1::2], strict=False)
            sums = [self.cluster.submit(_added, *pair, priority=1) for pair in pairs] + sums[len(sums) // 2 * 2 :]
        return sums[0]

    def holds(self, size: int, memory: float) -> bool:
        return 16 * size**2 > min(_SHARE * self.cluster.task_memory, memory / 3)

    def capacity(self) -> float:
        return self.cluster.total_memory

    def solve_remotely(
        self, assembly: Assembly, sample: Sample, block: int, count: int, store: Store, key: str
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        with self.cluster.failures_explained():
            self.cluster.refresh()
            return solve_on_tiles(self.cluster, assembly, sample, block, count, store, key)

    def close(self) -> None:
        self.cluster.client.close()
