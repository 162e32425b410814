"""Polarizabilities, which give the Raman activities."""

from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.support.arrays import Array
from vibspec.support.loading import load_object, takes_batches
from vibspec.surfaces.readings import Property, converted


def _unit(name: object) -> str:
    spelt = str(name).strip().lower().replace("**", "^").replace("³", "^3").replace("å", "angstrom")
    return units.canonical("bohr^3" if spelt in ("au", "a.u.") else spelt, units.POLARIZABILITY, "unit")


@frozen(eq=False)
class PythonPolarizability:
    """A function from positions to tensors (n, 3, 3) in their frame, taking a batch or one geometry."""

    function: Any
    length_unit: str = field()
    unit: str = field(converter=_unit)
    batch: bool | None = None
    folder: Path = field(default=Path(), repr=False)

    @property
    def title(self) -> str:
        return f"The polarizability {getattr(self.function, '__name__', self.function)}"

    def near(self, positions: Array) -> Property:
        """From Å to Å³. It is tried at these positions, to learn whether it takes batches."""
        function, length = load_object(self.function, self.folder), units.per_angstrom(self.length_unit)
        batch = takes_batches(function, positions * length, (3, 3), self.title) if self.batch is None else self.batch
        batched = function if batch else lambda many: np.array([function(x) for x in many])
        return converted(batched, length, units.POLARIZABILITY[self.unit], (3, 3), self.title)
