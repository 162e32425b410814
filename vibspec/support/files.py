"""Writing files so that nobody ever sees half of one."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vibspec.errors import InputError

PARTIAL = ".partial"


def require_writable(path: Path) -> None:
    """Refuse a path that could not be written, before any work is spent on it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
        raise InputError(f"{path} cannot be replaced: it is read-only, or not an ordinary file.")
    try:
        with tempfile.TemporaryFile(dir=path.resolve().parent):
            pass
    except OSError as error:
        raise InputError(f"{path} cannot be written in the folder {path.parent}: {error.strerror}.") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path, which takes the place of `path` once the block has ended without an error."""
    target = path.resolve()
    temporary = target.with_name(f".{target.name[:100]}.{os.getpid()}{PARTIAL}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {os.strerror(error.errno) if error.errno else error}.") from error
    finally:
        if temporary.exists():
            temporary.unlink()
