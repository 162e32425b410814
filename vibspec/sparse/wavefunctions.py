"""Wavefunctions in a product basis, with integrals by the sparse grid's own rule."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from attrs import field, frozen

from vibspec.bases.axes import HERMITE, LENGTH
from vibspec.bases.product import ProductBasis, ProductSpace
from vibspec.coordinates import Chart
from vibspec.coordinates.valley import ValleyChart
from vibspec.grids.sample import Sample
from vibspec.results.states import Eigenvectors
from vibspec.results.wavefunctions import LadderMaker, ValleyStates, Wavefunctions
from vibspec.sparse.compiler import LANES
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.space import ZeroOrder, lowest_indices
from vibspec.sparse.transforms import Factors, Transform, nodes_at
from vibspec.support.arrays import Array, Points, Values, slices
from vibspec.support.threads import in_threads

# Integrals take this many layers of points around the basis. With fewer they alias, and more take longer than
# the solve.
_LAYERS = 2
# Smaller coefficients change no label, and no picture.
_VISIBLE = 3e-4
# A sample is a full product of Gauss's rules up to this many points, and beyond it a random part of one.
_SAMPLE = 20_000


@frozen(eq=False)
class GridRecord:
    """What integrals need of the grid that was solved on.

    Attributes
    ----------
    nodes
        A row for each axis.
    indices, reach
        The points, and the share of each that is sound. Exact elements have none, and every point is sound.
    trusted
        The sound part of the last axis.
    """

    nodes: Array
    indices: Array
    reach: Values
    trusted: Array


@frozen(slots=False, eq=False)
class SparseWavefunctions(Wavefunctions):
    """Its `sample` serves pictures and estimates. `matrix` and `expectation` do not use it."""

    grid: GridRecord = field(kw_only=True, repr=False)
    zero_order: ZeroOrder | None = field(default=None, kw_only=True, repr=False)

    @property
    def space(self) -> ProductSpace:
        assert self.products.space is not None
        return self.products.space

    @property
    def products(self) -> ProductBasis:
        assert isinstance(self.basis, ProductBasis)
        return self.basis

    @cached_property
    def scale(self) -> Values:
        """The coefficients are normalised already."""
        return np.ones(len(self))

    @cached_property
    def transform(self) -> Transform:
        """Between the basis and the points of its integrals."""
        space = self.space
        grid = basis = IndexSet.of(self.products.indices).closed(space.paired)
        for _ in range(_LAYERS):
            grid = grid.layered(np.full(len(space.axes), LENGTH)).closed(space.paired)
        if len(self.grid.indices):
            grid = IndexSet.of(grid.indices[IndexSet.of(self.grid.indices).find(grid.indices) >= 0])
        return Transform(factors_of(space, self.grid.nodes), basis, grid.sorted())

    def integration_points(self) -> Points:
        indices, chart = self.transform.grid.indices, self.space.chart
        z = nodes_at(self.transform.factors, indices)
        if len(self.grid.indices):
            z[:, : chart.normal] *= self.grid.reach[IndexSet.of(self.grid.indices).find(indices), None]
        z[:, -1] = np.clip(z[:, -1], *self.grid.trusted)
        return chart.inverse(z)

    def matrix(
        self, function: Callable[[Array], Array], *, cartesian: bool = False, rows: slice = slice(None)
    ) -> Array:
        transform, blocks = self.transform, self.states.blocks
        places = transform.grid.find(self.products.indices)
        images = [
            self._values_of(function, points, cartesian) for points, _ in self._images_of(self.integration_points())
        ]
        shape, characters = images[0].shape[1:], self.basis.characters
        # The part of the function that has each symmetry joins only the states whose product has it.
        parts = np.einsum(
            "bg,gnc->bcn", characters / len(images), np.reshape(images, (len(images), len(images[0]), -1))
        )
        chosen = np.arange(len(self))[rows]
        total = np.zeros((len(chosen), len(self), parts.shape[1]))

        def work(batch: Array) -> None:
            block = blocks[chosen[batch[0]]]
            columns = self.basis.blocks[block].columns
            values = transform.spread(self.states.coefficients[chosen[batch], : len(places[columns])], places[columns])
            transform.to_values(values)
            for other in np.unique(blocks):
                members, targets = np.flatnonzero(blocks == other), places[self.basis.blocks[other].columns]
                for component, part in enumerate(
                    parts[(characters @ (characters[block] * characters[other])).argmax()]
                ):
                    product = transform.multiplied(values, part)[targets, : len(batch)]
                    total[batch[:, None], members, component] = (
                        self.states.coefficients[members, : len(targets)] @ product
                    ).T

        groups = [np.flatnonzero(blocks[chosen] == block) for block in np.unique(blocks[chosen])]
        in_threads(work, [group[part] for group in groups for part in slices(len(group), LANES)])
        if np.array_equal(chosen, np.arange(len(self))):
            total = (total + total.transpose(1, 0, 2)) / 2
        return total.reshape(*total.shape[:2], *shape)

    def projections(self, chart: Chart, ladder: LadderMaker, quanta: Array) -> Array | None:
        own = self.space.chart
        same = all(
            np.allclose(getattr(own.chart, name), getattr(chart, name), atol=1e-7)
            for name in ("origin", "matrix", "morse")
        )
        if own.valley or not same:
            return None
        indices, coefficients = visible_part(self.products, self.states)
        products = np.ones((len(quanta), len(indices)))
        for k, column in enumerate(indices.T):
            extent = float(np.sqrt(2 * int(column.max()) + 1) + 2.5)
            z, step = np.linspace(-extent, extent, 400, retstep=True)
            functions = HERMITE.values(z) * np.exp(HERMITE.log_density(z) / 2)[:, None]
            products *= (step * ladder(k, (-extent, extent))(z) @ functions)[quanta[:, k]][:, column]
        return products @ coefficients.T

    def valley_projections(self, ladder: Callable[[ValleyChart, int, Values], Array], most: int) -> ValleyStates | None:
        if self.zero_order is None or (states := self.zero_order.states) is None:
            return None
        chart, quanta = self.space.chart, lowest_indices(self.zero_order.ladders, most)
        indices, coefficients = visible_part(self.products, self.states)
        products = states.T[quanta[:, -1]][:, indices[:, -1]]
        for k, column in enumerate(indices.T[:-1]):
            extent = float(np.sqrt(2 * int(max(column.max(), quanta[:, k].max())) + 1) + 2.5)
            z, step = np.linspace(-extent, extent, 400, retstep=True)
            functions = HERMITE.values(z) * np.exp(HERMITE.log_density(z) / 2)[:, None]
            products = products * (step * ladder(chart, k, z) @ functions)[quanta[:, k]][:, column]
        x, cells = self.space.last.rule(LENGTH)
        densities = (self.space.last.values(x) @ states).T ** 2 * cells
        return ValleyStates(chart, quanta, (products @ coefficients.T) ** 2, self.zero_order.ladders[-1], x, densities)

    @cached_property
    def amplitudes(self) -> Array:
        indices, coefficients = visible_part(self.products, self.states)
        z, weights = _rule(self.space, indices, coefficients)
        tables = [axis.values(column).T for axis, column in zip(self.space.axes, z.T, strict=True)]
        amplitudes = np.empty((len(z), len(self)))
        for rows in slices(len(z), max(10**6 // len(indices), 16)):
            products = np.tile(np.sqrt(weights[rows]), (len(indices), 1))
            for table, column in zip(tables, indices.T, strict=True):
                products[column > 0] *= table[column[column > 0], rows]
            amplitudes[rows] = (coefficients @ products).T
        return amplitudes / np.linalg.norm(amplitudes, axis=0)


def factors_of(space: ProductSpace, nodes: Array) -> list[Factors]:
    """Only the last axis can differ from the others."""
    last = Factors.of(space.last, nodes[-1])
    return [last if space.last is HERMITE else Factors.of(HERMITE, nodes[0])] * (len(nodes) - 1) + [last]


def visible_part(basis: ProductBasis, states: Eigenvectors) -> tuple[Array, Array]:
    """The functions with a coefficient that shows, and a row of those coefficients for each state."""
    parts = []
    for number, block in enumerate(basis.blocks):
        own = states.coefficients[:, : block.size] * (states.blocks == number)[:, None]
        kept = np.abs(own).max(axis=0, initial=0) > _VISIBLE
        parts.append((basis.indices[block.columns][kept], own[:, kept]))
    return np.concatenate([indices for indices, _ in parts]), np.hstack([rows for _, rows in parts])


def _rule(space: ProductSpace, indices: Array, coefficients: Array) -> tuple[Points, Values]:
    """Points z that are real geometries, with their weights under ρ."""
    counts = np.minimum(indices.max(axis=0).astype(int) + 3, LENGTH)
    rules = [axis.rule(count) for axis, count in zip(space.axes, counts, strict=True)]
    if np.prod(counts, dtype=float) <= _SAMPLE:
        chosen, weights = np.indices(counts).reshape(len(counts), -1), np.ones(counts.prod())
    else:
        rng, squares = np.random.default_rng(0), (coefficients**2).sum(axis=0)
        chosen, weights = np.empty((len(counts), _SAMPLE), int), np.full(_SAMPLE, 1 / _SAMPLE)
        for k, (axis, (nodes, cells)) in enumerate(zip(space.axes, rules, strict=True)):
            # Each node is drawn about as often as the states visit it, and the rarer ones a little more.
            chances = (cells * (axis.values(nodes) ** 2 @ np.bincount(indices[:, k], squares, LENGTH))) ** 0.8
            chances /= chances.sum()
            draws = np.searchsorted(np.cumsum(chances), (rng.permutation(_SAMPLE) + 0.5) / _SAMPLE)
            chosen[k] = np.minimum(draws, len(nodes) - 1)
            weights /= chances[chosen[k]]
    z = np.column_stack([nodes[rows] for (nodes, _), rows in zip(rules, chosen, strict=True)])
    weights *= np.prod([cells[rows] for (_, cells), rows in zip(rules, chosen, strict=True)], axis=0)
    points, (low, high) = space.chart.inverse(z), space.coordinates.limits
    kept = ((points > low) & (points < high)).all(axis=1) & (weights > 0)
    return z[kept], weights[kept]


def _sample(basis: ProductBasis, states: Eigenvectors) -> Sample:
    space = basis.space
    assert space is not None
    z, weights = _rule(space, *visible_part(basis, states))
    points = space.chart.inverse(z)
    return Sample(points, np.exp(np.log(weights) - space.log_density(z).sum(axis=1)) * space.volume(points))


def sparse_wavefunctions(
    basis: ProductBasis,
    states: Eigenvectors,
    masses: Array,
    angstrom: float,
    grid: GridRecord,
    coarser: Wavefunctions | None = None,
) -> SparseWavefunctions:
    space = basis.space
    assert space is not None
    sample = partial(_sample, basis, states)
    return SparseWavefunctions(
        basis, states, space.coordinates, masses, space.group.origin, angstrom, sample, coarser, grid=grid
    )
