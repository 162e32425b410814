"""The answers of a source at some geometries, from which a force field is fitted."""

from collections.abc import Mapping

import numpy as np
from attrs import field, frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Property, Reader
from vibspec.valence.equilibrium import Equilibrium


@frozen(eq=False)
class Dataset:
    """In Å and cm⁻¹, about this `equilibrium`. A value that the source failed to give is NaN.

    Attributes
    ----------
    gradients
        None for a source with energies alone.
    properties
        For the dipole in debye, or the polarizability in Å³: the values at as many of the first positions.
    charge
        That which the dipoles show when the molecule is moved.
    """

    equilibrium: Equilibrium
    positions: Array
    energies: Values
    gradients: Array | None = None
    properties: Mapping[Quantity, Array] = field(factory=dict)
    charge: float = 0.0

    @classmethod
    def collect(
        cls,
        read: Reader,
        equilibrium: Equilibrium,
        positions: Array,
        properties: Mapping[Quantity, Property] | None = None,
        charge: float = 0.0,
    ) -> "Dataset":
        found, values = read(positions), {name: each(positions) for name, each in (properties or {}).items()}
        return cls(equilibrium, positions, found.energies, found.gradients, values, charge)

    @property
    def sound(self) -> Array:
        """Whether the source gave its energy, and its gradient if it has any, at each position."""
        graded = True if self.gradients is None else np.isfinite(self.gradients).all(axis=(1, 2))
        return np.isfinite(self.energies) & graded

    def less(self, other: "Dataset") -> "Dataset":
        """The difference from another source's answers at the same positions."""
        graded = self.gradients is not None and other.gradients is not None
        gradients = np.subtract(self.gradients, other.gradients) if graded else None  # type: ignore[arg-type]
        common = {
            name: own - other.properties[name] for name, own in self.properties.items() if name in other.properties
        }
        return Dataset(self.equilibrium, self.positions, self.energies - other.energies, gradients, common)
