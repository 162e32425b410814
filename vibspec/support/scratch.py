"""Working folders for programs that write files where they run."""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable
from contextlib import chdir, suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# A process has one working folder, whatever its threads.
_lock = threading.Lock()


def listing() -> dict[str, tuple[int, int]]:
    """When each entry of the working folder last changed, and its size. The folder itself is '.'."""
    found = {}
    for name in (".", *os.listdir()):
        with suppress(OSError):
            status = os.stat(name)
            found[name] = status.st_mtime_ns, status.st_size
    return found


def _share(original: Path, place: Path) -> None:
    """Windows makes a symbolic link only with a privilege, so there a file is copied."""
    try:
        place.symlink_to(original)
    except OSError:
        (shutil.copytree if original.is_dir() else shutil.copy2)(original, place)


def in_own_folder(home: Path, shared: Iterable[str], work: Callable[[T], R], item: T) -> R:
    """work(item) in a new folder, which has links to the `shared` entries of `home`."""
    with _lock, tempfile.TemporaryDirectory(prefix="vibspec-") as folder:
        for name in shared:
            _share(home / name, Path(folder, name))
        with chdir(folder):
            return work(item)
