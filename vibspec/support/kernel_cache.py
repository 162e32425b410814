"""A cache of compiled kernels that never goes stale and never ends a run."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys


@cache
def _file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return path


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]


@cache
def dependencies(function: Callable[..., Any]) -> str:
    """A digest of all that is compiled into a kernel: its file, its constants, and the same for each that it calls."""
    parts = [_file_digest(inspect.getfile(function))]
    for name in _names(function.__code__):
        value = function.__globals__.get(name)
        called = getattr(value, "py_func", None) or getattr(value, "_defn", None)
        if called and called is not function:
            parts.append(dependencies(called))
        elif isinstance(value, int | float | tuple | np.ndarray):
            parts.append(repr(np.asarray(value, dtype=object).tolist()))
    return hashlib.sha256("".join(parts).encode()).hexdigest()


class KernelCache(FunctionCache):
    """numba's own looks only at a kernel's own file, and raises on a damaged entry or a full disk."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function

    def _index_key(self, signature: Any, generator: Any) -> Any:
        return *super()._index_key(signature, generator), dependencies(self._function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own first imports all that it can compile, which takes as long as a small run. Compiled code
            # needs only its runtime.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            # Unpickling damaged bytes can raise anything. The entry is forgotten, and compiled again.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, data)
