"""Harmonic oscillators, coupled or not."""

import numpy as np
from attrs import field, frozen

from vibspec.arrays import Points, Values
from vibspec.errors import InputError
from vibspec.potentials.base import Potential
from vibspec.validators import as_array, counting, positive, positive_each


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
        self.__dict__.update(dimension=size, masses=np.full(size, self.mass), geometry=np.zeros(size), _force=force)

    def energy(self, points: Points) -> Values:
        return 0.5 * ((points @ self.__dict__["_force"]) * points).sum(axis=1)
