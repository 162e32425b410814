"""Keeping stdout for results, and stderr for progress, warnings and errors."""

import codecs
import ctypes
import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import click

from vibspec.errors import OutOfTime, VibspecError
from vibspec.support.progress import Listener, reporting
from vibspec.support.spelling import in_ascii

SPELT = "vibspec-spelt"
"""The codec's handler that spells out what a console cannot print."""
# Seconds between lines of progress, at the least.
_QUIET = 10.0
# Seconds past a time limit that a run has for ending by itself.
_GRACE = 6.0
# The new objects between two searches for garbage.
_YOUNG_OBJECTS = 30_000


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def _ascii_by_another_name(name: str) -> codecs.CodecInfo | None:
    plain = codecs.lookup("ascii") if name == "vibspec_ascii" else None
    return plain and codecs.CodecInfo(
        plain.encode, plain.decode, None, None, plain.incrementalencoder, plain.incrementaldecoder, name
    )


codecs.register_error(SPELT, _spell)
codecs.register(_ascii_by_another_name)


def printable(text: str) -> str:
    """The text as stdout will show it, for laying out columns."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELT).decode(encoding)


class Stopped(BaseException):
    """SIGTERM arrived."""


def _stop(*_: object) -> None:
    raise Stopped


class Commands(click.Group):
    """Turns every failure into one message. VIBSPEC_DEBUG=1 lets the traceback through."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                # click takes ASCII for a mistake, and would write UTF-8 in its place.
                plain = codecs.lookup(stream.encoding).name == "ascii"
                stream.reconfigure(errors=SPELT, encoding="vibspec-ascii" if plain else None)
        with _seldom_collected():
            return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with suppress(ValueError):
            signal.signal(signal.SIGTERM, _stop)
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except (KeyboardInterrupt, Stopped, Overdue) as signalled:
            message = "Stopped. A run with --checkpoint goes on from here."
            status = 143 if isinstance(signalled, Stopped) else 130
            if isinstance(signalled, Overdue):
                message, status = "Stopped at the time limit, in the middle of a step. Energies so far are kept.", 3
            if threading.active_count() > 1 and sys.stdout is sys.__stdout__:
                # Python would wait for threads that are deep in compiled code.
                click.echo(message, err=True)
                os._exit(status)
        except OutOfTime as error:
            message, status = f"Stopped. {error}", 3
        except Exception as error:
            if os.environ.get("VIBSPEC_DEBUG"):
                raise
            message, status = f"Error: {_explain(error)}", 2
        click.echo(message, err=True)
        ctx.exit(status)


@contextmanager
def _seldom_collected() -> Iterator[None]:
    """Libraries make many objects that last, and looking them over again and again is a sixth of a small run."""
    usual = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS, *usual[1:])
    try:
        yield
    finally:
        # Python would look them over once more as it exits.
        gc.freeze() if sys.stdout is sys.__stdout__ else gc.unfreeze()
        gc.set_threshold(*usual)


class Overdue(BaseException):
    """The time limit has long passed, and the work has not ended by itself."""


@contextmanager
def cut_short_after(limit: float | None) -> Iterator[None]:
    """Break into whatever still runs a little after this many seconds, such as a calculator that hangs."""

    def interrupt(*_: object) -> None:
        raise Overdue

    if not (limit and hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()):
        yield
        return
    signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, min(limit, 1e8) + _GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _explain(error: Exception) -> str:
    if isinstance(error, VibspecError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Give --memory, so that the run is cut to fit."
    return f"{type(error).__name__}: {error}. This is a fault in vibspec or in a plugin: VIBSPEC_DEBUG=1 shows where."


@contextmanager
def working() -> Iterator[None]:
    """Show progress on stderr, and send there whatever a user's routine prints."""
    with _stdout_to_stderr(), _bars() if sys.stderr.isatty() else _lines() as listen, reporting(listen):
        yield


@contextmanager
def _bars() -> Iterator[Listener]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    current: list[Any] = [None, None, 0.0]

    def listen(task: str, done: float, total: float) -> None:
        if task != current[0] or done < current[2]:
            if current[1] is not None:
                bars.remove_task(current[1])
            current[:2] = task, bars.add_task(task, total=total)
        current[2] = done
        bars.update(current[1], completed=done, total=total)

    with bars:
        yield listen


@contextmanager
def _lines() -> Iterator[Listener]:
    """For a file or a pipe: the latest stage, every so often. A short run writes nothing."""
    latest, finished, started = ["Starting"], threading.Event(), time.monotonic()

    def listen(task: str, done: float, total: float) -> None:
        latest[0] = f"{task}: {done / (total or 1):.0%}"

    def write() -> None:
        while not finished.wait(max(_QUIET, (time.monotonic() - started) / 10)):
            click.echo(f"[{time.monotonic() - started:.0f} s] {latest[0]}", err=True)

    threading.Thread(target=write, daemon=True).start()
    try:
        yield listen
    finally:
        finished.set()


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Compiled code writes to the descriptor itself, so that is moved as well as sys.stdout."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, TypeError, AttributeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def seal_stdout() -> None:
    """Fortran holds on to what it printed until the process ends. Send that to stderr as well."""
    sys.stdout.flush()
    if sys.stdout is sys.__stdout__:
        os.dup2(2, 1)
