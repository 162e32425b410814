"""Doing work side by side, on as many threads as BLAS has been allowed."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_lent: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("lent", default=None)


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """As many threads as BLAS has been allowed."""
    if lent := _lent.get():
        return lent[1]
    if pools := _pools().info():
        return max(int(pool["num_threads"]) for pool in pools)
    # Some libraries, such as Apple's Accelerate, cannot be asked.
    limits = [os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")]
    return min([core_count(), *(int(limit) for limit in limits if limit.isdecimal() and int(limit))])


def core_count() -> int:
    """The cores that this process may use."""
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def borrowed_threads(most: int | None = None) -> Iterator[None]:
    """Hand BLAS's threads to `in_threads` for the enclosed work. Left to BLAS, they would spin and compete."""
    threads = min(thread_count(), most or 10**6)
    if _lent.get() or thread_count() == 1:
        yield
        return
    with _pools().limit(limits=1):
        pool = ThreadPoolExecutor(threads)
        token = _lent.set((pool, threads))
        try:
            yield
        finally:
            _lent.reset(token)
            pool.shutdown(wait=False, cancel_futures=True)


def in_threads(work: Callable[[T], R], parts: Iterable[T]) -> list[R]:
    """work(part) for each part, side by side."""
    with borrowed_threads():
        lent = _lent.get()
        return list(lent[0].map(work, parts) if lent else map(work, parts))


def interruptibly(work: Callable[[T], R], part: T) -> R:
    """work(part) in a thread of its own. If that lets go of the interpreter's lock, a signal need not wait for it."""
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(work, part).result()
    finally:
        pool.shutdown(wait=False)


def interleaved(work: Callable[[T], R], parts: list[T]) -> list[R]:
    """Like `in_threads`, for long tasks that call it themselves. They share its threads, which keeps all busy."""
    with borrowed_threads():
        lent = _lent.get()
        if not lent or len(parts) == 1:
            return list(map(work, parts))
        pool = ThreadPoolExecutor(lent[1], initializer=_lent.set, initargs=(lent,))
        try:
            return list(pool.map(work, parts))
        finally:
            # After an interruption, the tasks end as soon as the shared threads refuse their next piece.
            pool.shutdown(wait=False, cancel_futures=True)
