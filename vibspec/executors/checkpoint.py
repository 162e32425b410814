"""A folder from which a stopped run goes on."""

import errno
import hashlib
import json
import time
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from vibspec.errors import InputError, VibspecWarning
from vibspec.executors.store import Store
from vibspec.support.arrays import Array
from vibspec.support.files import PARTIAL, replacing

FORMAT = 2
# Seconds between saves of partial sums, or this many times the length of the last save if that is longer.
_INTERVAL, _WORK_PER_SAVE = 20.0, 15.0


class Checkpoint(Store):
    """Stages as .npz files, beside a record of the job that they belong to. Use it in a `with` block."""

    keeps = True

    def __init__(self, folder: Path, identity: Mapping[str, Any]) -> None:
        from filelock import FileLock

        self.folder, self.identity = Path(folder), dict(identity)
        self._lock = FileLock(self.folder / "lock")
        self._next_save = time.monotonic() + _INTERVAL

    def __enter__(self) -> Self:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0.5)
        except TimeoutError:
            raise InputError(f"The checkpoint {self.folder} is in use by another run.") from None
        except (OSError, NotImplementedError) as error:
            if getattr(error, "errno", errno.ENOSYS) in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                message = f"{self.folder} is on a file system with no locks. Do not use it for two runs at once."
                warnings.warn(message, VibspecWarning, stacklevel=2)
            else:
                raise InputError(
                    f"The checkpoint {self.folder} cannot be written: {getattr(error, 'strerror', '')}."
                ) from None
        try:
            self._claim()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _claim(self) -> None:
        record = self.folder / "checkpoint.json"
        if record.exists():
            self._compare(record)
        elif any(self.folder.glob("stage-*.npz")):
            raise InputError(f"The checkpoint {self.folder} is damaged: {record.name} is missing. Use a new folder.")
        else:
            with replacing(record) as temporary:
                temporary.write_text(json.dumps({"format": FORMAT, "job": self.identity}))
        for leftover in self.folder.glob(f".stage-*{PARTIAL}"):
            leftover.unlink()

    def _compare(self, record: Path) -> None:
        try:
            stored = json.loads(record.read_text())
            newer, theirs = stored["format"] > FORMAT, dict(stored["job"])
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"The checkpoint {self.folder} is damaged: {record.name} cannot be read. Use a new folder."
            ) from None
        if newer:
            raise InputError(f"The checkpoint {self.folder} is from a newer version of vibspec. Upgrade to use it.")
        if stored["format"] == 1:
            # Its auto recipe had one engine, which is now called gaussian.
            self.gaussian_only = True
            if (theirs.get("recipe"), self.identity.get("recipe")) == ("auto", "gaussian"):
                theirs["recipe"] = "gaussian"
        if changed := [name for name, value in self.identity.items() if not _same(value, theirs.get(name))]:
            raise InputError(
                f"The checkpoint {self.folder} belongs to a run that differs in its {', '.join(changed)}. "
                "Repeat that run's settings, or use a new folder."
            )

    def _path(self, key: str) -> Path:
        return self.folder / f"stage-{hashlib.sha256(key.encode()).hexdigest()[:24]}.npz"

    def load(self, key: str) -> dict[str, Array] | None:
        path = self._path(key)
        if not path.exists():
            return None
        try:
            # Reading a member of a zip file to its end checks its CRC.
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            if arrays.pop("contents").tolist() != [key, *sorted(arrays)]:
                raise ValueError("it holds another stage")
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, SyntaxError, zipfile.BadZipFile) as error:
            warnings.warn(
                f"{path} is damaged ({error}), so that stage is computed again.", VibspecWarning, stacklevel=2
            )
            return None
        return arrays

    def save(self, key: str, arrays: Mapping[str, Array]) -> None:
        start = time.monotonic()
        contents: dict[str, Any] = {"contents": np.array([key, *sorted(arrays)]), **arrays}
        try:
            with replacing(self._path(key)) as temporary, temporary.open("wb") as file:
                np.savez(file, **contents)
        except InputError as error:
            raise InputError(f"{error} The checkpoint is intact: make room, and run the same command again.") from None
        now = time.monotonic()
        self._next_save = now + max(_INTERVAL, _WORK_PER_SAVE * (now - start))

    def discard(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def due(self) -> bool:
        return time.monotonic() >= self._next_save


def _same(ours: Any, theirs: Any) -> bool:
    """Lists of numbers may differ by the rounding of another machine."""
    numeric = isinstance(ours, list) and isinstance(theirs, list) and all(isinstance(x, float) for x in ours + theirs)
    return (
        bool(len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-8, atol=0))
        if numeric
        else bool(ours == theirs)
    )
