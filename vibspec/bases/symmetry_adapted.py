"""Sums of a function's images, which split the problem into blocks."""

from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from attrs import field, frozen

from vibspec.bases.base import Basis, Block
from vibspec.coordinates import Operator
from vibspec.support.arrays import Array, Points
from vibspec.symmetry.group import Group


@frozen(slots=False, eq=False)
class SymmetryAdapted(Basis):
    """Σ_g χ(g) Φ(g q) for each function Φ of `primitive` and each representation χ of `group`.

    Parameters
    ----------
    periods
        For each coordinate, the period with which the functions must repeat, or 0.
    bends
        Angles about whose value π the functions must be even, because the molecule can become linear.
    """

    primitive: Basis
    group: Group
    periods: tuple[float, ...] = ()
    bends: tuple[int, ...] = ()
    _limit: int | None = field(default=None, init=False, repr=False)

    def build(self, centres: Points) -> Self:
        return super().build(centres)._replaced(primitive=self.primitive.build(centres))

    def limited(self, size: int) -> Self:
        return self._replaced(_limit=size)

    @property
    def functions_per_centre(self) -> int:
        return self.group.order * self.primitive.functions_per_centre

    @property
    def block_count(self) -> int:
        return self.group.order

    @property
    def characters(self) -> Array:
        return self.group.characters

    @property
    def size(self) -> int:
        return min(self.group.order * self.primitive.size, self._limit or 2**62)

    @property
    def blocks(self) -> tuple[Block, ...]:
        each = self.primitive.size
        return tuple(
            Block(label, slice(min(k * each, self.size), min((k + 1) * each, self.size)))
            for k, label in enumerate(self.group.labels)
        )

    @cached_property
    def _copies(self) -> tuple[Array, Array]:
        """The signs and shifts that give a point's copies: a period away, and beyond a straight angle."""
        size = len(self.group.origin)
        choices = [[(1.0, 0.0)] for _ in range(size)]
        for k in np.flatnonzero(self.periods).tolist():
            choices[k] += [(1.0, self.periods[k]), (1.0, -self.periods[k])]
        for k in self.bends:
            choices[k].append((-1.0, 2 * np.pi))
        copies = np.array(list(product(*choices)))
        return copies[:, :, 0], copies[:, :, 1]

    def equivalents(self, points: Points) -> Array:
        offsets = np.einsum("gkl,nl->ngk", self.group.matrices, points - self.group.origin)
        for k in np.flatnonzero(self.periods):
            offsets[..., k] -= self.periods[k] * np.round(offsets[..., k] / self.periods[k])
        return self.group.origin + offsets

    def _images(self, points: Points) -> Points:
        signs, shifts = self._copies
        return (self.equivalents(points)[:, :, None] * signs + shifts).reshape(-1, points.shape[1])

    def _sum(self, rows: Array) -> Array:
        characters = np.repeat(self.group.characters, len(self._copies[0]), axis=1)
        summed = characters @ rows.reshape(-1, characters.shape[1], rows.shape[1])
        return summed.reshape(len(summed), -1)[:, : self.size]

    def values(self, points: Points) -> Array:
        return self._sum(self.primitive.values(self._images(points)))

    def act(self, points: Points, operator: Operator) -> tuple[Array, Array]:
        size = points.shape[1]
        maps = (self._copies[0][None, :, :, None] * self.group.matrices[:, None]).reshape(-1, size, size)
        carried = Operator(
            (maps @ operator.second[:, None] @ maps.transpose(0, 2, 1)).reshape(-1, size, size),
            np.einsum("gkl,nl->ngk", maps, operator.first).reshape(-1, size),
            np.repeat(operator.zeroth, len(maps)),
        )
        values, applied = self.primitive.act(self._images(points), carried)
        return self._sum(values), self._sum(applied)
