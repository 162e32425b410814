"""Uncoupled Morse oscillators, whose levels are known exactly."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import field, fields, frozen

from vibspec.errors import InputError
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Points, Values
from vibspec.support.validators import counting, derive, positive, positive_each, with_owner

_PAPER_STIFFNESS = (0.2041241, 0.18371169)


def _stiffness(given: Sequence[float], morse: "Morse") -> tuple[float, ...]:
    counting(morse, fields(Morse).dimension, morse.dimension)
    size = morse.dimension or len(given) or 2
    default = [*_PAPER_STIFFNESS, *(_PAPER_STIFFNESS[1] * 0.9 ** np.arange(1, size))][:size]
    return tuple(positive_each(given if len(given) else default, size, "stiffness").tolist())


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
    stiffness: tuple[float, ...] = field(default=(), **with_owner(_stiffness))
    mass: float = field(default=1.0, validator=positive)

    def __attrs_post_init__(self) -> None:
        derive(self, dimension=len(self.stiffness))

    @cached_property
    def masses(self) -> Values:  # type: ignore[override]
        return np.full(len(self.stiffness), self.mass)

    @cached_property
    def geometry(self) -> Values:
        return np.zeros(len(self.stiffness))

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
