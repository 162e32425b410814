"""Uncoupled Morse oscillators, whose levels are known exactly."""

import numpy as np
from attrs import field, frozen

from vibspec.arrays import Points, Values
from vibspec.errors import InputError
from vibspec.potentials.base import Potential
from vibspec.validators import counting, positive, positive_each

_PAPER_STIFFNESS = (0.2041241, 0.18371169)


@frozen(slots=False)
class Morse(Potential):
    """V = D Σ (exp(−w_k q_k) − 1)², with ħ = 1. The default is the paper's two-dimensional model.

    Parameters
    ----------
    dimension
        Needed only without `stiffness`, which then goes on from the paper's two values in steps of 0.9.
    depth
        The paper's D.
    stiffness
        The paper's w, one for each coordinate.
    """

    dimension: int | None = field(default=None, validator=counting)
    depth: float = field(default=12.0, validator=positive)
    stiffness: tuple[float, ...] = ()
    mass: float = field(default=1.0, validator=positive)

    def __attrs_post_init__(self) -> None:
        size = self.dimension or len(self.stiffness) or 2
        default = [*_PAPER_STIFFNESS, *(_PAPER_STIFFNESS[1] * 0.9 ** np.arange(1, size))][:size]
        stiffness = positive_each(self.stiffness if len(self.stiffness) else default, size, "stiffness")
        self.__dict__.update(dimension=size, stiffness=tuple(stiffness.tolist()))
        self.__dict__.update(masses=np.full(size, self.mass), geometry=np.zeros(size))

    def energy(self, points: Points) -> Values:
        return self.depth * (np.expm1(-np.array(self.stiffness) * points) ** 2).sum(axis=1)

    def exact_levels(self, count: int) -> Values:
        """The lowest levels in closed form, measured from the minimum."""
        levels = np.zeros(1)
        for frequency in np.array(self.stiffness) * np.sqrt(2 * self.depth / self.mass):
            harmonic = frequency * np.arange(0.5, 2 * self.depth / frequency)
            levels = np.sort((levels[:, None] + harmonic - harmonic**2 / (4 * self.depth)).ravel())[:count]
        if len(levels) < count:
            raise InputError(f"This Morse potential has only {len(levels)} bound levels.")
        return levels
