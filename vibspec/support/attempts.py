"""A record of the ways that a run tried and left, which its result lists."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from attrs import frozen


@frozen
class Attempt:
    """A way of solving that was tried, and why the result is not from it."""

    what: str
    why: str


_record: ContextVar[list[Attempt] | None] = ContextVar("attempts", default=None)


@contextmanager
def recording_attempts() -> Iterator[list[Attempt]]:
    found: list[Attempt] = []
    token = _record.set(found)
    try:
        yield found
    finally:
        _record.reset(token)


def left(what: str, why: object) -> None:
    if (record := _record.get()) is not None:
        record.append(Attempt(what, str(why)))


@contextmanager
def trying(what: str, *failures: type[Exception]) -> Iterator[None]:
    """Like `contextlib.suppress`, but the failure goes on record."""
    try:
        yield
    except failures as error:
        left(what, error)
