"""The paper's kinetic operator."""

from functools import partial

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.bases.base import Basis
from vibspec.errors import InputError
from vibspec.kinetic.base import KineticOperator
from vibspec.support.arrays import Array, Points, differentiate
from vibspec.support.validators import one_of, positive


@frozen(slots=False)
class FiniteDifference(KineticOperator):
    """T = −½ Σ ∂²/∂x², by a stencil along each mass-scaled Cartesian coordinate of each atom.

    Parameters
    ----------
    stencil
        3, 5 or 7 points, for an error of order 2, 4 or 6 in the step.
    step
        In bohr times the root of the electron's mass, as in the paper, or in a model's own units.
    """

    stencil: int = field(default=5, validator=one_of(3, 5, 7))
    step: float = field(default=0.01, validator=positive)

    def __attrs_post_init__(self) -> None:
        if self.potential.coordinates.constrained:
            raise InputError("Cartesian steps would move the frozen coordinates. Use the chain-rule operator.")

    def apply(self, basis: Basis, points: Points) -> Array:
        surface, coordinates = self.potential, self.potential.coordinates
        electron = 1.0 if surface.units == units.MODEL else units.ELECTRON_MASS
        steps = self.step * np.sqrt(electron / surface.masses) / surface.bohr
        positions = coordinates.to_cartesian(points)
        centre = coordinates.to_internal(positions)
        values = basis.values(points)

        def change(atom: int, axis: int, count: int) -> Array:
            moved = positions.copy()
            moved[:, atom, axis] += count * steps[atom]
            # Taken as a difference, a dihedral stays on the branch where it started.
            return basis.values(points + coordinates.difference(coordinates.to_internal(moved), centre)) - values

        result = np.zeros_like(values)
        for atom, axis in np.ndindex(positions.shape[1:]):
            second = differentiate(partial(change, atom, axis), self.stencil)[1]
            result -= surface.inverse_masses[atom] / (2 * steps[atom] ** 2) * second
        return result
