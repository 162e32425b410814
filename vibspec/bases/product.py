"""Pruned products of one-dimensional functions."""

from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from attrs import evolve, field, frozen

from vibspec.bases.axes import HERMITE, Axis
from vibspec.bases.base import Basis, Block
from vibspec.coordinates import Coordinates
from vibspec.coordinates.valley import ValleyChart
from vibspec.errors import InputError
from vibspec.registry.parts import build
from vibspec.support.arrays import Array, Points, Values
from vibspec.symmetry.group import Group

# Stands for a straight angle, where the volume elements of q and of z are 0 and infinite.
_STRAIGHT = np.pi - 1e-7


def _as_axis(part: Any) -> Axis | None:
    return None if part is None else build("axes", part)


@frozen(eq=False)
class ProductSpace:
    """Every function √(ρ/J) Π p_n(z) that a product basis may take, J being the volume element of z.

    Attributes
    ----------
    last
        The functions along the chart's valley. Every normal coordinate has Hermite's.
    mirrors
        The signs that each operation of `group` gives to the axes, shape (g, d).
    """

    coordinates: Coordinates
    chart: ValleyChart
    group: Group
    mirrors: Array
    last: Axis = HERMITE

    @property
    def axes(self) -> list[Axis]:
        return [HERMITE] * (self.coordinates.dimension - 1) + [self.last]

    @property
    def paired(self) -> tuple[int, ...]:
        return tuple(k for k, axis in enumerate(self.axes) if axis.paired)

    def blocks_of(self, indices: Array) -> Array:
        """The symmetry block of each product."""
        odd = (indices % 2).astype(np.uint8) @ (self.mirrors < 0).T.astype(np.uint8) % 2
        bits = 1 << np.arange(self.group.order)
        codes = (self.group.characters < 0) @ bits
        return np.argsort(codes)[np.searchsorted(np.sort(codes), odd @ bits)]

    def log_density(self, z: Points, order: int = 0) -> Array:
        """ln ρ along each axis, or one of its derivatives."""
        return np.column_stack([axis.log_density(x, order) for axis, x in zip(self.axes, z.T, strict=True)])

    def volume(self, points: Points) -> Values:
        """The volume element J of z."""
        points = points.copy()
        for k in self.coordinates.bends:
            points[:, k] = np.minimum(points[:, k], _STRAIGHT)
        return self.coordinates.volume(points) * self.chart.volume(points)


@frozen(slots=False, eq=False)
class ProductBasis(Basis):
    """The sparse engine's basis: those products of Hermite functions in the normal modes that the levels need.

    Parameters
    ----------
    morse
        Whether to take the skew out of each lopsided coordinate first.
    valley
        The name of a coordinate to give an axis of its own, with functions that suit its motion. The default
        chooses one where there are several wells, a free rotation, or a bend that can become straight.
    axis
        The functions along the valley, in place of those that suit its kind: an `Axis`, or the name of one. Without
        a valley, the widest coordinate becomes one.
    """

    morse: bool = True
    valley: str | None = None
    space: ProductSpace | None = field(default=None, repr=False)
    indices: Array = field(factory=lambda: np.zeros((0, 0), np.uint8), repr=False)
    axis: Any = field(default=None, converter=_as_axis, kw_only=True, repr=False)

    engine: ClassVar[str | None] = "sparse"

    def build(self, centres: Points) -> Self:
        raise InputError("The product basis needs the sparse grid, and cannot be placed on scattered centres.")

    def select(self, space: ProductSpace, indices: Array) -> Self:
        """The basis of these products, with those of each symmetry block together and in their order."""
        return evolve(self, space=space, indices=indices[np.argsort(space.blocks_of(indices), kind="stable")])

    @property
    def _space(self) -> ProductSpace:
        if self.space is None:
            raise InputError("A product basis has no functions until a SparseCalculation has selected them.")
        return self.space

    @property
    def size(self) -> int:
        return len(self.indices)

    @property
    def block_count(self) -> int:
        return self._space.group.order

    @property
    def characters(self) -> Array:
        return self._space.group.characters

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        edges = np.searchsorted(self._space.blocks_of(self.indices), np.arange(self.block_count + 1)).tolist()
        return tuple(Block(label, slice(*edges[k : k + 2])) for k, label in enumerate(self._space.group.labels))

    def equivalents(self, points: Points) -> Array:
        group = self._space.group
        images = group.origin + np.einsum("gkl,nl->ngk", group.matrices, points - group.origin)
        return group.origin + self._space.coordinates.difference(images, group.origin)

    def values(self, points: Points) -> Array:
        space = self._space
        z = space.chart.forward(points)
        rows = np.tile(np.exp(space.log_density(z).sum(axis=1) / 2) / np.sqrt(space.volume(points)), (self.size, 1))
        for axis, x, (raised, quanta) in zip(space.axes, z.T, self._raised, strict=True):
            rows[raised] *= axis.values(x).T[quanta]
        return rows.T

    @cached_property
    def _raised(self) -> list[tuple[Array, Array]]:
        return [(np.flatnonzero(column), column[column > 0]) for column in self.indices.T]
