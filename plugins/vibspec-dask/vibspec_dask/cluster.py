"""The connection to a scheduler, and the failures that can come through it."""

import asyncio
import ctypes
import platform
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib.metadata import version
from typing import Any, TypeAlias
from uuid import uuid4

import psutil
from distributed import Client, Future, KilledWorker

from vibspec.errors import InputError, VibspecError, VibspecWarning

Task: TypeAlias = "Future[Any]"

# An adaptive cluster asks once a second unless it is told otherwise. It is given this many seconds to.
_POLL = 5.0
# Workers may be away for this many times the patience. With less, a restart of all of them would end the run.
_RESTART = 2.0


class Parcel:
    """Keeps Dask from searching an argument for tasks."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _unwrap(parcel: Parcel) -> Any:
    return parcel.content


@cache
def _reuse_freed_memory() -> None:
    """Dask starts its workers with glibc set to give every freed array back to the system at once.

    Filling rows makes many short-lived arrays of a few MB, and each would be paged in anew.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(mmap_threshold, 8 * 2**20)
        ctypes.CDLL(None).mallopt(trim_threshold, 64 * 2**20)


def _perform(function: Callable[..., Any], *arguments: Any) -> Any:
    _reuse_freed_memory()
    return function(*arguments)


async def _is_polled(dask_scheduler: Any, seconds: float) -> bool:
    """Whether anything asks the scheduler how many workers it wants, which is the only sign of an adaptive cluster."""
    handlers, asked = dask_scheduler.handlers, asyncio.Event()
    answer = handlers["adaptive_target"]

    @wraps(answer)
    def noted(*arguments: Any, **options: Any) -> Any:
        asked.set()
        return answer(*arguments, **options)

    handlers["adaptive_target"] = noted
    try:
        with suppress(TimeoutError):
            await asyncio.wait_for(asked.wait(), seconds)
    finally:
        handlers["adaptive_target"] = answer
    return asked.is_set()


class Cluster:
    """A client, with the number of tasks that can run at once and the memory of each."""

    def __init__(self, address: str, patience: float) -> None:
        self.address, self._deserted = address, False
        try:
            self.client = Client(address, timeout=patience, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give "
                "the address that it prints."
            ) from None
        try:
            self._greet(patience)
        except BaseException:
            self.client.close()
            raise

    def _greet(self, patience: float) -> None:
        self._wait_for_a_worker(patience)
        ours = version("vibspec"), version("vibspec-dask")
        found = self.client.run(lambda: (version("vibspec"), version("vibspec-dask")), on_error="return")
        if strangers := [
            worker for worker, theirs in found.items() if not (isinstance(theirs, tuple) and theirs == ours)
        ]:
            raise InputError(f"The worker {strangers[0]} needs vibspec {ours[0]} and vibspec-dask {ours[1]} installed.")
        self._workers: list[tuple[int, int]] = []
        self.refresh()
        threading.Thread(target=self._watch, args=(patience,), daemon=True).start()

    def _adapts(self) -> bool:
        return self.client.run_on_scheduler(_is_polled, seconds=_POLL)

    def _wait_for_a_worker(self, patience: float) -> None:
        # An adaptive cluster starts its workers only for a task, and lets them go when it holds no result.
        self._wanted = self.submit(int)
        with suppress(TimeoutError):
            return self.client.wait_for_workers(1, timeout=patience)
        if not self._adapts() and not self.client.nthreads():
            raise InputError(f"The scheduler at {self.address} has no workers. Start some with `dask worker`.")
        warnings.warn(f"Waiting for the cluster at {self.address} to start a worker.", VibspecWarning, stacklevel=2)
        self.client.wait_for_workers(1)

    def _watch(self, patience: float) -> None:
        """End the run when every worker has gone and none will be started. Its tasks would wait for ever."""
        seen = time.monotonic()
        with suppress(Exception):
            while self.client.status == "running":
                time.sleep(min(patience / 4, 1.0))
                if self.client.nthreads() or (time.monotonic() - seen > patience and self._adapts()):
                    seen = time.monotonic()
                elif time.monotonic() - seen > _RESTART * patience and not self.client.nthreads():
                    self._deserted = True
                    self.client.close()

    def refresh(self) -> None:
        """Count the workers again. While all are restarting, the last count stands."""
        workers = self.client.scheduler_info(n_workers=-1)["workers"].values()
        unlimited = psutil.virtual_memory().total
        self._workers = [(w["nthreads"], w["memory_limit"] or unlimited) for w in workers] or self._workers

    @property
    def slots(self) -> int:
        return sum(threads for threads, _ in self._workers)

    @property
    def task_memory(self) -> float:
        return min(memory / threads for threads, memory in self._workers)

    @property
    def total_memory(self) -> float:
        return sum(memory for _, memory in self._workers)

    def submit(
        self, function: Callable[..., Any], *arguments: Any, priority: int = 0, worker: str | None = None
    ) -> Task:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"{function.__name__.strip('_')}-{uuid4().hex}"
            return self.client.submit(
                _perform,
                function,
                *arguments,
                key=key,
                pure=False,
                priority=priority,
                workers=worker,
                allow_other_workers=bool(worker),
            )

    def send(self, content: Any) -> Task:
        """As a task, which the scheduler can repeat. Scattered data would die with its worker."""
        return self.submit(_unwrap, Parcel(content))

    @contextmanager
    def failures_explained(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise VibspecError(
                f"Workers died each time that they ran {error.task}. Give them more memory, or fewer threads."
            ) from None
        except Exception as error:
            if self._deserted:
                raise VibspecError(f"All the workers of the scheduler at {self.address} are gone.") from None
            if not isinstance(error, CancelledError | OSError):
                raise
            raise VibspecError(f"The connection to the scheduler at {self.address} was lost: {error}") from None
