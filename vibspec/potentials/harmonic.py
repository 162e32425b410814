"""Harmonic oscillators, coupled or not."""

from functools import cached_property

import numpy as np
from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.validators import as_array, counting, derive, positive, positive_each


@frozen(slots=False)
class Harmonic(Potential):
    """V = ½ qᵀFq, with ħ = 1.

    Parameters
    ----------
    dimension
        Needed only without the next two. The frequencies are then 1, √2, √3 and so on. The default is 2.
    frequencies
        Of uncoupled oscillators.
    hessian
        The matrix F of coupled ones, in place of `frequencies`.
    """

    dimension: int | None = field(default=None, validator=counting)
    frequencies: tuple[float, ...] = ()
    hessian: tuple[tuple[float, ...], ...] = ()
    mass: float = field(default=1.0, validator=positive)

    def __attrs_post_init__(self) -> None:
        derive(self, dimension=len(self._force))

    @cached_property
    def masses(self) -> Values:  # type: ignore[override]
        return np.full(len(self._force), self.mass)

    @cached_property
    def geometry(self) -> Values:
        return np.zeros(len(self._force))

    @cached_property
    def _force(self) -> Array:
        size = self.dimension or len(self.frequencies) or len(self.hessian) or 2
        if len(self.hessian):
            if len(self.frequencies):
                raise InputError("give frequencies or hessian, not both.")
            force = as_array(self.hessian, "hessian")
            if force.shape != (size, size) or not np.allclose(force, force.T) or np.linalg.eigvalsh(force)[0] <= 0:
                raise InputError(f"hessian must be a symmetric, positive-definite {size} × {size} matrix.")
        else:
            wanted = self.frequencies if len(self.frequencies) else np.sqrt(np.arange(1, size + 1))
            force = self.mass * np.diag(positive_each(wanted, size, "frequencies") ** 2)
        return force

    def energy(self, points: Points) -> Values:
        return 0.5 * ((points @ self._force) * points).sum(axis=1)
