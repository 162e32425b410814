"""The base class of basis sets."""

from abc import ABC, abstractmethod
from copy import copy
from functools import partial
from typing import ClassVar, Self

import numpy as np
from attrs import frozen

from vibspec.coordinates import Operator
from vibspec.support.arrays import Array, Points, differentiate
from vibspec.support.validators import derive

# The step of the default derivatives, as a share of the centres' range. A longer one is too coarse for
# narrow functions, and a shorter one loses digits to rounding.
_STEP = 5e-4


@frozen
class Block:
    """Basis functions that the Hamiltonian does not mix with the others."""

    label: str | None
    columns: slice

    @property
    def size(self) -> int:
        return self.columns.stop - self.columns.start


class Basis(ABC):
    """Functions placed on a grid. Write `values`, using `self.centres`.

    An instance holds settings only, until `build` returns a copy of it with `centres`, shape (m, d).
    """

    centres: Points
    engine: ClassVar[str | None] = "gaussian"
    """The only engine that this basis serves."""

    def build(self, centres: Points) -> Self:
        """This basis on these centres. Override it to work out anything else that depends on them."""
        return self._replaced(centres=np.asarray(centres, dtype=float))

    def _replaced(self, **attributes: object) -> Self:
        """A new basis. A subclass may have any constructor, so it starts as a copy, less what was cached."""
        new = copy(self)
        for name in [name for name in vars(new) if hasattr(getattr(type(self), name, None), "attrname")]:
            object.__delattr__(new, name)
        derive(new, **attributes)
        return new

    @abstractmethod
    def values(self, points: Points) -> Array:
        """Every function at every point, shape (n, size)."""

    @property
    def size(self) -> int:
        return len(self.centres)

    @property
    def functions_per_centre(self) -> int:
        return 1

    @property
    def block_count(self) -> int:
        return 1

    @property
    def characters(self) -> Array:
        """The sign that each block's functions take at each of a point's `equivalents`."""
        return np.ones((1, 1))

    def equivalents(self, points: Points) -> Array:
        """The points that symmetry makes equivalent to each, itself first. Shape (n, g, d)."""
        return points[:, None]

    def limited(self, size: int) -> Self:
        """The built basis with at most `size` functions, where the centres give a few more."""
        return self

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (Block(None, slice(0, self.size)),)

    def act(self, points: Points, operator: Operator) -> tuple[Array, Array]:
        """The values, and the operator applied to them. Override this where derivatives are known."""
        values = self.values(points)
        span = np.ptp(self.centres, axis=0)
        steps = _STEP * np.where(span > 0, span, 1.0)

        def change(direction: Array, count: int) -> Array:
            return self.values(points + count * direction * steps) - values

        # Along its principal axes, the second-order part needs no mixed derivatives.
        strengths, axes = np.linalg.eigh(operator.second / np.outer(steps, steps))
        drifts = np.einsum("nk,nkl->nl", operator.first / steps, axes)
        result = operator.zeroth[:, None] * values
        for k in range(points.shape[1]):
            first, second = differentiate(partial(change, axes[:, :, k]))
            result += drifts[:, k, None] * first + strengths[:, k, None] * second
        return values, result
