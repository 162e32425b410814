"""Energies from a Fortran or C routine in a shared library."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec.errors import InputError, PotentialError
from vibspec.molecules.geometry import TURN
from vibspec.potentials.molecular import MolecularPotential
from vibspec.potentials.routine import Routine, RoutineEndedError
from vibspec.support.arrays import Array, Values
from vibspec.support.loading import absolute
from vibspec.support.validators import counting, one_of

_LAYOUTS = "x(3,atoms)", "x(atoms,3)", "x(3*atoms)"
_ARRAYS = "explicit", "assumed-shape", "assumed-shape-c"


def _layout(typed: str) -> str:
    plain = "".join(str(typed).lower().split())
    return {"x[atoms][3]": _LAYOUTS[0], "x[3][atoms]": _LAYOUTS[1]}.get(plain, plain)


@frozen(slots=False, eq=False)
class Compiled(MolecularPotential):
    """A routine that takes doubles by reference. It runs in a process of its own, in the job's folder.

    Parameters
    ----------
    routine
        Its name in the source. For one in a Fortran module, write 'module.name'.
    signature
        'subroutine' for f(x, v), 'function' for v = f(x), 'batch' for f(n, x, v) with a 32-bit n, 'pes' for
        ChemPotPy's pes(x, igrad, p, g, d), or 'pes-path' for its pes(x, igrad, path, p, g, d).
    setup
        A routine without arguments, called once before the first energy.
    layout
        'x(3,atoms)', which in C is 'x[atoms][3]', or 'x(atoms,3)', or 'x(3*atoms)'. A pes has the second.
    arrays
        'explicit', gfortran's 'assumed-shape', or 'assumed-shape-c' for those of a bind(C) routine.
    gradient
        A routine f(x, g) that gives ∂V/∂x in the layout of x. A pes needs none.
    state
        Which of a pes's electronic states, counted from 1.
    """

    library: Path = field(converter=absolute)
    routine: str = field()
    length_unit: str = field()
    energy_unit: str = field()
    signature: str = field(default="subroutine", validator=one_of("subroutine", "function", "batch", "pes", "pes-path"))
    setup: str | None = None
    layout: str = field(default=_LAYOUTS[0], converter=_layout, validator=one_of(*_LAYOUTS), kw_only=True)
    arrays: str = field(default=_ARRAYS[0], validator=one_of(*_ARRAYS), kw_only=True)
    gradient_routine: str | None = field(default=None, alias="gradient", kw_only=True)
    state: int = field(default=1, validator=counting, kw_only=True)
    folder: Path = field(default=Path(), converter=absolute, repr=False, kw_only=True)

    frame_advice = (
        "The likely cause is the layout of x. The default is x[atoms][3] in C, which is x(3,atoms) in Fortran. "
        'For the other, set layout = "x(atoms,3)".'
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if not self.library.is_file():
            raise InputError(f"{self.library} cannot be loaded as a shared library: there is no such file.")
        self._form(self.signature, self.arrays, self.layout)[0].start()

    @property
    def method(self) -> str:
        return f"{self.library.name}:{self.routine}"

    def _form(self, signature: str, arrays: str, layout: str) -> tuple[Routine, str]:
        layout, atoms, status = _LAYOUTS[1] if "pes" in signature else layout, len(self.atoms), self.library.stat()
        shape = dict(zip(_LAYOUTS, ((3, atoms), (atoms, 3), (3 * atoms,)), strict=True))[layout]
        names = str(self.library), self.routine, self.setup, self.gradient_routine, signature, arrays
        return Routine(*names, shape, self.state, str(self.folder), (status.st_mtime_ns, status.st_size)), layout

    def _other_forms(self) -> Iterator[tuple[Routine, str]]:
        stated, layout = self._form(self.signature, self.arrays, self.layout)
        for folder in {Path.cwd(), self.library.parent} - {self.folder}:
            yield evolve(stated, folder=str(folder)), layout
        if self.arrays == _ARRAYS[0]:
            yield from (self._form(self.signature, arrays, each) for arrays in _ARRAYS[1:] for each in _LAYOUTS)
        if self.signature == "subroutine":
            yield from (self._form(signature, _ARRAYS[0], layout) for signature in ("pes", "pes-path"))

    @cached_property
    def _working(self) -> tuple[Routine, str]:
        """The form stated or, if that fails at the geometry given, the first whose energy behaves as it should."""
        shaken = self.geometry + 0.01 * np.random.default_rng(0).standard_normal((3, *self.geometry.shape))
        positions = np.concatenate([self.geometry[None], shaken, shaken @ TURN + 0.3])
        stated = self._form(self.signature, self.arrays, self.layout)
        failure = None
        for routine, layout in (stated, *self._other_forms()):
            try:
                energies = _call(routine, layout, positions)[0]
                # A wrong form reads stray memory, and so its energies depend on their neighbours.
                again = _call(routine, layout, positions[::-1])[0][::-1]
            except RoutineEndedError as error:
                failure = error if (routine, layout) == stated else failure
                continue
            changes = np.concatenate([energies[1:4] - energies[4:], again - energies])
            if np.abs(changes).max() < 1e-2 * np.ptp(energies[1:4]):
                return routine, layout
            routine.stop()
        if failure:
            raise PotentialError(f"{failure}, at the geometry given. Check its signature, and the files that it opens.")
        return stated

    @property
    def notes(self) -> tuple[str, ...]:
        routine, layout = self._working
        stated = self._form(self.signature, self.arrays, self.layout)
        if (routine.signature, routine.arrays, layout) == (self.signature, self.arrays, stated[1]):
            return super().notes
        found = f'signature = "{routine.signature}", arrays = "{routine.arrays}" and layout = "{layout}"'
        return (*super().notes, f"{self.method} failed when called as stated, and works with {found}.")

    def energy(self, points: Array) -> Values:
        try:
            return _call(*self._working, points)[0]
        except RoutineEndedError as error:
            raise PotentialError(
                f"{error}. Where it is not valid, have it return infinity or a large energy."
            ) from None

    def gradient(self, positions: Array) -> Array | None:
        if self.gradient_routine is None and "pes" not in self._working[0].signature:
            return None
        energies, slopes = _call(*self._working, positions, gradients=True)
        # A pes that has no gradient leaves it at 0.
        return slopes if slopes.any() and np.isfinite(energies).all() else None

    def fingerprint(self) -> list[Any]:
        digest = hashlib.sha256(self.library.read_bytes()).hexdigest()
        chosen = [] if (self.layout, self.state) == (_LAYOUTS[0], 1) else [self.layout, self.state]
        return [digest, self.routine, self.setup, self.length_unit, self.energy_unit, *chosen]


def _call(routine: Routine, layout: str, positions: Array, *, gradients: bool = False) -> tuple[Values, Array]:
    arranged = positions.transpose(0, 2, 1) if layout == _LAYOUTS[1] else positions
    energies, slopes = routine(arranged, gradients=gradients)
    slopes = slopes.reshape(-1, *arranged.shape[1:])
    return energies, slopes.transpose(0, 2, 1) if layout == _LAYOUTS[1] else slopes
