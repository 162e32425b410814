"""Progress, results so far, and the time that is left. Parts report; whoever started the work chooses who listens."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from vibspec.errors import OutOfTime

T = TypeVar("T")
Listener = Callable[[str, float, float], None]
"""Called with the name of a task, the work done and the work in all."""

_TIME_IN_HAND = 5

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))
_drafts: ContextVar[list[Callable[[], Any]] | None] = ContextVar("drafts", default=None)


@contextmanager
def _set(variable: ContextVar[T], value: T) -> Iterator[T]:
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def report(task: str, done: float, total: float) -> None:
    if listener := _listener.get():
        listener(task, done, total)


@contextmanager
def reporting(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the enclosed work to `listener`, or to nobody."""
    with _set(_listener, listener):
        yield


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """The enclosed work should end with what it has, once `out_of_time` says so."""
    with _set(_deadline, _deadline.get() if seconds is None else time.monotonic() + seconds):
        yield


def seconds_left() -> float:
    return _deadline.get() - time.monotonic()


def out_of_time() -> bool:
    return seconds_left() <= 0


def time_for_more(spent: float) -> bool:
    """Whether to go on from a step that took so many seconds. The next takes longer, and more work follows that."""
    return seconds_left() > _TIME_IN_HAND * spent


def offer(result: Callable[[], Any]) -> None:
    """Say how to make the best result so far, in case the work is stopped."""
    if (drafts := _drafts.get()) is not None:
        drafts[:] = [result]


@contextmanager
def drafts() -> Iterator[list[Callable[[], Any]]]:
    """A list that holds the latest `offer` of the enclosed work, if there was one."""
    found: list[Callable[[], Any]] = []
    with _set(_drafts, found):
        yield found


def require_time() -> None:
    """For work that has no result to give until it is done."""
    if out_of_time():
        raise OutOfTime("The time limit came before there was any result. Energies so far are kept, and will be used.")
