"""Keeping stdout for results, and stderr for progress, warnings and errors."""

import codecs
import ctypes
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from vibspec.errors import VibspecError
from vibspec.support.progress import reporting
from vibspec.support.spelling import in_ascii

SPELT = "vibspec-spelt"
"""The codec's handler that spells out what a console cannot print."""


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
        except (KeyboardInterrupt, Stopped) as signalled:
            message, status = (
                "Stopped. A run with --checkpoint goes on from here.",
                143 if isinstance(signalled, Stopped) else 130,
            )
        except Exception as error:
            if os.environ.get("VIBSPEC_DEBUG"):
                raise
            message, status = f"Error: {_explain(error)}", 2
        click.echo(message, err=True)
        ctx.exit(status)


def _explain(error: Exception) -> str:
    if isinstance(error, VibspecError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Give --memory, so that the run is cut to fit."
    return f"{type(error).__name__}: {error}. This is a fault in vibspec or in a plugin: VIBSPEC_DEBUG=1 shows where."


@contextmanager
def working() -> Iterator[None]:
    """Draw progress on a terminal, and send whatever a user's routine prints to stderr."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bars = Progress(*columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False)
    current: list[Any] = [None, None, 0.0]

    def listen(task: str, done: float, total: float) -> None:
        if task != current[0] or done < current[2]:
            if current[1] is not None:
                bars.remove_task(current[1])
            current[:2] = task, bars.add_task(task, total=total)
        current[2] = done
        bars.update(current[1], completed=done, total=total)

    with _stdout_to_stderr(), reporting(listen if console.is_terminal else None):
        if not console.is_terminal:
            yield
            return
        with bars:
            yield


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
