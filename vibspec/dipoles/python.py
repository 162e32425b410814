"""A dipole from a Python function."""

from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec.dipoles.base import Dipole, DipoleFunction, probe
from vibspec.molecules.origins import ORIGINS
from vibspec.support.arrays import Array
from vibspec.support.loading import load_object, takes_batches
from vibspec.support.validators import one_of
from vibspec.surfaces import Surface


@frozen(eq=False)
class PythonDipole(Dipole):
    """A function from positions to vectors in their frame, taking a batch or one geometry."""

    function: Any
    length_unit: str = field()
    unit: str = field()
    batch: bool | None = None
    folder: Path = field(default=Path(), repr=False)
    dipole_origin: str | None = field(default=None, validator=one_of(None, *ORIGINS), kw_only=True)

    @property
    def title(self) -> str:
        return str(getattr(self.function, "__name__", self.function))

    def vectors(self, positions: Array) -> Array:
        function = load_object(self.function, self.folder)
        return np.array([function(x) for x in positions]) if self.batch is False else function(positions)

    def on(self, surface: Surface) -> DipoleFunction | None:
        if self.batch is not None:
            return super().on(surface)
        function, positions = load_object(self.function, self.folder), probe(surface, self.length_unit)[0]
        return evolve(self, batch=takes_batches(function, positions, (3,), f"The dipole {self.title}")).on(surface)
