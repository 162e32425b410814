"""Any property from a Python function."""

from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.dipoles.quantities import Quantity
from vibspec.support.arrays import Array
from vibspec.support.loading import load_object, takes_batches
from vibspec.surfaces.readings import Property, converted


def _spelt(unit: object) -> str:
    spelt = str(unit).strip().lower().replace("**", "^").replace("³", "^3").replace("å", "angstrom")
    return "bohr^3" if spelt in ("au", "a.u.") else spelt


@frozen(eq=False)
class PythonProperty:
    """A function from positions to a vector or a tensor in their frame, taking a batch or one geometry."""

    function: Any
    length_unit: str = field()
    unit: str = field(converter=_spelt)
    batch: bool | None = None
    folder: Path = field(default=Path(), repr=False)

    def title(self, quantity: Quantity) -> str:
        return f"The {quantity.name} {getattr(self.function, '__name__', self.function)}"

    def near(self, quantity: Quantity, positions: Array) -> Property:
        """From Å to the quantity's own unit. It is tried at these positions, to learn whether it takes batches."""
        function, length = load_object(self.function, self.folder), units.per_angstrom(self.length_unit)
        who, scale = self.title(quantity), units.factor(self.unit, quantity.scales, f"The {quantity.name}'s unit")
        batch = takes_batches(function, positions * length, quantity.shape, who) if self.batch is None else self.batch
        batched = function if batch else lambda many: np.array([function(x) for x in many])
        return converted(batched, length, scale, quantity.shape, who)
