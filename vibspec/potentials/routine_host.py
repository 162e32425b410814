"""The process in which a compiled routine runs. It is started as a script, and imports only the standard library.

A routine may crash, stop, keep state and open files by relative paths. None of that reaches vibspec from here.
"""

import ctypes
import json
import math
import os
import signal
import struct
import sys
from collections.abc import Callable
from typing import Any, BinaryIO

HEADER = struct.Struct("<qq")
"""A request: the number of geometries, and whether gradients are wanted. Their positions follow as doubles."""
# Room for the results of a routine with many electronic states.
_MOST_STATES = 64
_PATH_LENGTH = 1024


def _symbol(library: ctypes.CDLL, name: str) -> Any:
    module, _, bare = name.lower().rpartition(".")
    spellings = [f"__{module}_MOD_{bare}", f"{module}_mp_{bare}_"] if module else [name, f"{bare}_", bare]
    for spelling in spellings:
        if hasattr(library, spelling):
            routine = library[spelling]
            routine.restype = ctypes.c_double
            return routine
    raise LookupError(f"has no routine {name!r}. vibspec looked for {', '.join(dict.fromkeys(spellings))}")


def _descriptor(kind: str, address: int, shape: list[int]) -> Any:
    """What stands for an assumed-shape array of doubles: in gfortran 8 and later, or under bind(C)."""
    strides = [math.prod(shape[:k]) for k in range(len(shape))]
    if kind == "assumed-shape":
        data = struct.pack("PnNibbhn", address, -sum(strides), 8, 0, len(shape), 3, 0, 8)
        data += b"".join(struct.pack("nnn", stride, 1, size) for stride, size in zip(strides, shape, strict=True))
    else:
        data = struct.pack("PNibbh", address, 8, 1, len(shape), 2, 3 + (8 << 8))
        data += b"".join(struct.pack("nnn", 0, size, 8 * stride) for stride, size in zip(strides, shape, strict=True))
    return ctypes.create_string_buffer(data, len(data) + 96)


def _caller(library: ctypes.CDLL, job: dict[str, Any]) -> Callable[[int, int, int, int], None]:
    """A function of the count and of the addresses of the positions, the energies and the gradients, or 0."""
    routine, size, form = _symbol(library, job["routine"]), math.prod(job["shape"]), job["signature"]
    slopes = _symbol(library, job["gradient"]) if job["gradient"] else None
    p, g, d = ((ctypes.c_double * n)() for n in (_MOST_STATES, _MOST_STATES * size, _MOST_STATES**2 * size))
    unset = struct.pack("d", math.nan) * _MOST_STATES
    path = [os.getcwd().encode().ljust(_PATH_LENGTH)] if form == "pes-path" else []

    def array(address: int, shape: list[int] = job["shape"]) -> Any:
        return ctypes.c_void_p(address) if job["arrays"] == "explicit" else _descriptor(job["arrays"], address, shape)

    def pes(x: int, v: int, out: int) -> None:
        ctypes.memmove(p, unset, len(unset))
        routine(array(x), ctypes.byref(ctypes.c_int32(bool(out))), *path, p, g, d, ctypes.c_size_t(_PATH_LENGTH))
        ctypes.c_double.from_address(v).value = p[job["state"] - 1]
        if out:
            states = max(sum(not math.isnan(value) for value in p), job["state"])
            ctypes.memmove(out, struct.pack(f"{size}d", *g[job["state"] - 1 : states * size : states]), 8 * size)

    def call(count: int, x: int, v: int, out: int) -> None:
        if form == "batch":
            routine(ctypes.byref(ctypes.c_int32(count)), array(x, [*job["shape"], count]), array(v, [count]))
        for k in range(count if form != "batch" or out else 0):
            at, slope = x + 8 * size * k, out and out + 8 * size * k
            if form == "subroutine":
                routine(array(at), ctypes.c_void_p(v + 8 * k))
            elif form == "function":
                ctypes.c_double.from_address(v + 8 * k).value = routine(array(at), ctypes.c_void_p(v + 8 * k))
            elif form != "batch":
                pes(at, v + 8 * k, slope)
            if slopes and out:
                slopes(array(at), array(slope))

    return call


def serve(job: dict[str, Any], requests: BinaryIO, answers: BinaryIO) -> None:
    try:
        library = ctypes.CDLL(job["library"])
        call, setup = _caller(library, job), job["setup"] and _symbol(library, job["setup"])
    except (OSError, LookupError) as error:
        cause = error if isinstance(error, LookupError) else f"cannot be loaded as a shared library: {error}"
        answers.write(f"{cause}\n".encode())
        answers.flush()
        return
    answers.write(b"\n")
    answers.flush()
    size = math.prod(job["shape"])
    while header := requests.read(HEADER.size):
        count, gradients = HEADER.unpack(header)
        x = bytearray(requests.read(8 * size * count))
        if setup:
            setup()
            setup = None
        # NaN shows if the routine never sets its result.
        out = bytearray(struct.pack("d", math.nan) * (count * (1 + size * gradients)))
        at, v = (ctypes.addressof(ctypes.c_char.from_buffer(buffer)) for buffer in (x, out))
        call(count, at, v, gradients and v + 8 * count)
        answers.write(out)
        answers.flush()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    serve(json.loads(sys.argv[1]), *pipes)
