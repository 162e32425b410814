"""Compiling loops with numba. Importing this takes a while, so small jobs do without it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from vibspec.support.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **options: Any) -> F:
    """Compile without the interpreter's lock. The code is cached beside the source, or else in the user's cache."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # If neither place can be written to, each process compiles for itself.
    with suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def bare_kernel(function: F) -> F:
    """For one that makes no array. It then counts no references, which would take most of an inner loop's time."""
    return kernel(function, _nrt=False, forceinline=True)


def fused_kernel(function: F) -> F:
    """For one in which a product and a sum may be rounded once, as one instruction."""
    return kernel(function, fastmath={"contract"})
