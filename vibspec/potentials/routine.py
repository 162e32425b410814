"""Calling a compiled routine in a process of its own."""

import atexit
import json
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
from attrs import asdict, frozen

from vibspec.errors import InputError, PotentialError
from vibspec.potentials import routine_host
from vibspec.support.arrays import Array, Values
from vibspec.support.loading import on_forgetting


class RoutineEndedError(PotentialError):
    """The routine crashed or stopped."""


@frozen
class Routine:
    """One way of calling a routine. `shape` is that of x in Fortran's order, and `stamp` changes with the library."""

    library: str
    routine: str
    setup: str | None
    gradient: str | None
    signature: str
    arrays: str
    shape: tuple[int, ...]
    state: int
    folder: str
    stamp: tuple[int, ...]

    def start(self) -> subprocess.Popen[bytes]:
        """The process, which every caller in this one shares. It runs `setup` before its first energy."""
        with _lock:
            if self not in _hosts:
                command = [sys.executable, "-I", "-S", routine_host.__file__, json.dumps(asdict(self))]
                _hosts[self] = host = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=self.folder
                )
                assert host.stdout
                if (cause := host.stdout.readline()) != b"\n":
                    self.stop()
                    raise InputError(
                        f"{self.library} {cause.decode().strip() or 'ended the program as it was loaded'}."
                    )
            return _hosts[self]

    def stop(self) -> int:
        """End the process, and give its status."""
        with _lock:
            if (host := _hosts.pop(self, None)) is None:
                return 0
            # At the end of its input it leaves in good order, so that what it printed is not lost.
            with suppress(subprocess.TimeoutExpired, OSError):
                host.communicate(timeout=1)
            host.kill()
            return host.wait()

    def __call__(self, positions: Array, *, gradients: bool = False) -> tuple[Values, Array]:
        """The energies, and the gradients if they are wanted. Both arrays are in the routine's own layout."""
        count = len(positions)
        wanted = 8 * (count + gradients * positions.size)
        with _lock:
            host = self.start()
            assert host.stdin
            assert host.stdout
            try:
                host.stdin.write(routine_host.HEADER.pack(count, gradients) + positions.astype(float).tobytes())
                host.stdin.flush()
                answer = host.stdout.read(wanted)
            except OSError:
                answer = b""
            except BaseException:
                self.stop()
                raise
            if len(answer) < wanted:
                status = self.stop()
                how = (
                    f"crashed ({signal.strsignal(-status)})"
                    if status < 0
                    else f"ended the program (stop or exit {status})"
                )
                raise RoutineEndedError(f"The routine {self.routine} in {Path(self.library).name} {how}")
        values = np.frombuffer(answer).copy()
        return values[:count], values[count:]


_lock = threading.RLock()
_hosts: dict[Routine, subprocess.Popen[bytes]] = {}


@atexit.register
@on_forgetting
def _stop_all() -> None:
    for routine in list(_hosts):
        routine.stop()
