"""Energies from a Fortran or C routine in a shared library."""

import ctypes
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.potentials.molecular import MolecularPotential
from vibspec.support.arrays import Array, Values
from vibspec.support.loading import absolute
from vibspec.support.validators import one_of


@frozen(slots=False, eq=False)
class Compiled(MolecularPotential):
    """A routine that takes doubles by reference, with positions as x(3, atoms) in Fortran or x[atoms][3] in C.

    Parameters
    ----------
    routine
        Its name in the source. For one in a Fortran module, write 'module.name'.
    signature
        'subroutine' for f(x, v), 'function' for v = f(x), or 'batch' for f(n, x, v) with a 32-bit n.
    setup
        A routine without arguments, called once before the first energy.
    """

    library: Path = field(converter=absolute)
    routine: str = field()
    length_unit: str = field()
    energy_unit: str = field()
    signature: str = field(default="subroutine", validator=one_of("subroutine", "function", "batch"))
    setup: str | None = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _routine(self.library, self.routine, self.setup)

    @property
    def method(self) -> str:
        return f"{self.library.name}:{self.routine}"

    def energy(self, points: Array) -> Values:
        routine = _routine(self.library, self.routine, self.setup)
        # The routine may write to its argument, and NaN shows if it never sets the energy.
        positions, energies = np.array(points, dtype=float, order="C"), np.full(len(points), np.nan)
        x, v, stride = positions.ctypes.data, energies.ctypes.data, positions.strides[0]
        if self.signature == "batch":
            routine(ctypes.byref(ctypes.c_int32(len(points))), ctypes.c_void_p(x), ctypes.c_void_p(v))
            return energies
        for k in range(len(points)):
            returned = routine(ctypes.c_void_p(x + k * stride), ctypes.c_void_p(v + 8 * k))
            if self.signature == "function":
                energies[k] = returned
        return energies

    def fingerprint(self) -> list[Any]:
        digest = hashlib.sha256(self.library.read_bytes()).hexdigest()
        return [digest, self.routine, self.setup, self.length_unit, self.energy_unit]


@cache
def _routine(path: Path, name: str, setup: str | None) -> Any:
    try:
        # PyDLL keeps the interpreter's lock, since old routines keep their state in common blocks.
        library = ctypes.PyDLL(str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be loaded as a shared library: {error}") from None
    if setup:
        _symbol(library, path, setup)()
    routine = _symbol(library, path, name)
    routine.restype = ctypes.c_double
    return routine


def _symbol(library: ctypes.CDLL, path: Path, name: str) -> Any:
    module, _, bare = name.lower().rpartition(".")
    spellings = [f"__{module}_MOD_{bare}", f"{module}_mp_{bare}_"] if module else [name, f"{bare}_", bare]
    for spelling in spellings:
        if hasattr(library, spelling):
            return library[spelling]
    raise InputError(f"{path} has no routine {name!r}. vibspec looked for {', '.join(dict.fromkeys(spellings))}.")
