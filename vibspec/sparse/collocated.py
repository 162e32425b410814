"""H by collocation on a sparse grid: ∫ ρ (½ ∂p′·G·∂p + E_local p′ p), never stored."""

import threading
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial

import numpy as np
from attrs import define, frozen

from vibspec.bases.axes import LENGTH
from vibspec.sparse.compiler import LANES, add_scaled, lanes, load, store, zero
from vibspec.sparse.fields import Fields, FieldSource
from vibspec.sparse.hamiltonian import Discretisation, Hamiltonian, Remainder, best_first
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.space import ZeroOrder
from vibspec.sparse.transforms import Factors, Transform, add_along, nodes_at
from vibspec.support.arrays import Array, Values, slices
from vibspec.support.kernels import kernel
from vibspec.support.progress import report
from vibspec.support.threads import in_threads, thread_count

# The grid surrounds every point worth this share of the least gain that joins the basis. With a larger share
# aliasing takes over, and with a smaller one the grid grows for nothing.
_MARGIN = 0.05
# Points whose fields are computed at a time. More leave the cache, and fewer are lost in Python's overhead.
_BATCH = 2048
# If a valley's ground state needs no higher function than this, the grid's layers reach its wells.
_SHALLOW = 4

_scratch = threading.local()


@kernel
def _contract(x: Array, metric: Array, local: Values, work: Array) -> None:
    """Multiply the derivatives, which come first, by G/2 and the last field by the local energy."""
    size, count = x.shape[0] - 1, x.shape[1]
    for point in range(count):
        for k in range(size):
            store(work, k, load(x, k * count + point))
        for k in range(size):
            total = zero()
            for j in range(size):
                entry = k * (k + 1) // 2 + j if j <= k else j * (j + 1) // 2 + k
                total = add_scaled(total, 0.5 * metric[point, np.uint64(entry)], load(work, j))
            store(x, k * count + point, total)
        store(x, size * count + point, add_scaled(zero(), local[point], load(x, size * count + point)))


@kernel
def _add_products(total: Array, first: Array, second: Array) -> None:
    for k in range(len(total)):
        total[k] += first[k] * second[k]


@frozen(slots=False, eq=False)
class Collocated(Hamiltonian):
    """`layer` is 0 for the points of the grid that were asked for, and counts the layers around them."""

    basis: IndexSet
    transform: Transform
    zero_order: ZeroOrder
    fields: Fields
    layer: Array

    @property
    def points(self) -> int:
        return len(self.layer)

    @property
    def grid(self) -> tuple[Array, Values]:
        return self.transform.grid.indices, self.fields.reach

    @property
    def _derivatives(self) -> int:
        """The fields beside the function itself. Uncoupled oscillators need none."""
        return self.basis.indices.shape[1] * bool(self.fields.metric.size)

    @cached_property
    def _excitations(self) -> Values:
        return self.zero_order.excitations(self.transform.grid.indices)

    @cached_property
    def _places(self) -> Array:
        return self.transform.grid.find(self.basis.indices)

    @cached_property
    def _outside_blocks(self) -> Array:
        """The symmetry block of each function of the grid, or −1 if the basis has it."""
        blocks = self.zero_order.space.blocks_of(self.transform.grid.indices)
        blocks[self._places] = -1
        return blocks

    def _product(self, rows: Array, vectors: Array, contributions: Array | None = None) -> Array:
        """H times the vectors, on the basis. With an array for each point's part in ⟨H⟩, on the whole grid."""
        transform, count = self.transform, self._derivatives
        if getattr(_scratch, "x", np.zeros(0)).shape != (count + 1, self.points, LANES):
            _scratch.x = None
            _scratch.x = lanes(count + 1, self.points)
        x = _scratch.x

        def fill(field: Array, k: int) -> Array:
            field.fill(0)
            if k < count:
                add_along(field, coefficients, *transform.basis_lines[k], transform.factors[k].slope)
            else:
                field[rows, : len(vectors)] = vectors.T
            return field

        coefficients = fill(x[count], count)
        for k in range(count + 1):
            transform.to_values(fill(x[k], k) if k < count else coefficients)
        _contract(x, self.fields.metric, self.fields.local, lanes(count + 1))
        if contributions is not None:
            coefficients, left = transform.spread(vectors, rows), lanes(self.points)
        for k, field in enumerate(x):
            transform.to_surpluses(field)
            if contributions is not None:
                transform.to_sensitivities(fill(left, k))
                _add_products(contributions.ravel(), left.ravel(), field.ravel())
            transform.to_coefficients(field)
        lines = transform.basis_lines if contributions is None else transform.grid.lines
        for k in range(count):
            add_along(x[count], x[k], *lines[k], transform.factors[k].slope_adjoint)
        if not count:
            x[0][rows, : len(vectors)] += (self._excitations[rows] * vectors).T
        return x[count]

    def block(self, members: Array) -> Callable[[Array], Array]:
        return partial(self._apply, self._places[members])

    def _apply(self, rows: Array, vectors: Array) -> Array:
        result = np.empty(vectors.shape)

        def work(part: slice) -> None:
            result[part] = self._product(rows, vectors[part])[rows, : part.stop - part.start].T

        in_threads(work, slices(len(vectors), LANES))
        return result

    def examine(self, members: Array, vectors: Array, excitations: Values, goals: Values) -> list[Remainder]:
        rows, transform = self._places[members], self.transform
        block = self.zero_order.space.blocks_of(self.basis.indices[members[:1]])
        outside, tamed = np.flatnonzero(self._outside_blocks == block), self.fields.reach < 1
        depth = int(self.layer.max())

        def work(part: slice) -> list[Remainder]:
            contributions, weights = lanes(self.points), np.zeros(LANES)
            residuals = self._product(rows, vectors[part], contributions)[outside].T
            if tamed.any():
                values = transform.spread(vectors[part], rows)
                transform.to_values(values)
                weights = np.einsum(
                    "vn,nv->v", vectors[part], transform.multiplied(values, tamed)[rows, : len(vectors[part])]
                )
            found = []
            for residual, added, weight, excitation in zip(
                residuals, contributions.T, weights, excitations[part], strict=False
            ):
                amplitudes = -residual / np.maximum(
                    self._excitations[outside] - excitation, self.zero_order.quantum / 2
                )
                gains, added = -residual * amplitudes, added.copy()
                best = best_first(gains, len(gains))
                # The outer layers' sums may vanish by chance, but their scatter does not.
                sums, squares = (np.bincount(self.layer, terms, depth + 1)[-2:] for terms in (added, added**2))
                aliasing = np.abs(sums).sum() + np.sqrt(squares.sum())
                worth = np.abs(added).astype(np.float32)
                worth[outside] = np.maximum(worth[outside], gains)
                indices = transform.grid.indices[outside[best]]
                found.append(
                    Remainder(gains.sum(), indices, gains[best], amplitudes[best], aliasing, abs(weight), worth)
                )
            return found

        return [each for found in in_threads(work, slices(len(vectors), LANES)) for each in found]

    def margin(self, remainders: list[Remainder], thresholds: Values, allowances: Values) -> Array:
        wanted, rim = self.layer == 0, self.layer >= self.layer.max() - 1
        for remainder, threshold, allowance in zip(remainders, thresholds, allowances, strict=True):
            least = _MARGIN * threshold
            if remainder.aliasing > allowance:
                squares = np.sort(remainder.worth[rim]).astype(float) ** 2
                share = max(allowance / remainder.aliasing, 0.2) ** 2
                least = min(least, squares[np.searchsorted(np.cumsum(squares), share * squares.sum())] ** 0.5)
            wanted |= remainder.worth >= least
        return self.transform.grid.indices[wanted]


@define(eq=False)
class OnGrid(Discretisation):
    """Lays a grid around each basis, and computes the fields only at the points that are new.

    Parameters
    ----------
    spread
        Maps a function over batches of points, here or on a cluster.
    """

    source: FieldSource
    factors: Sequence[Factors]
    layers: int
    spread: Callable[[Callable[[Array], Fields], Iterable[Array]], Iterable[Fields]] = map
    _known: tuple[IndexSet, Fields] | None = None

    def prepare(self, basis: IndexSet, margin: Array, states: int) -> tuple[IndexSet, int, Callable[[], Hamiltonian]]:
        space = self.source.zero_order.space
        basis, size = basis.closed(space.paired), space.coordinates.dimension
        grid = self._deepened(IndexSet.of(basis.indices, margin).closed(space.paired))
        edges = [len(grid)]
        for _ in range(self.layers):
            grid = grid.layered(np.full(size, LENGTH))
            grid = self._deepened(grid.closed(space.paired) if space.paired else grid)
            edges.append(len(grid))
        layer = np.searchsorted(edges, np.arange(len(grid)), side="right").astype(np.uint8)
        fields, entries = (1, 0) if self.source.constant_metric else (size + 1, size * (size + 1) // 2)
        each = 8 * entries + 16 * size + 100 + thread_count() * 8 * LANES * (fields + 5) + 6 * states
        return basis, each * len(grid), partial(self._make, basis, grid, layer)

    def _deepened(self, grid: IndexSet) -> IndexSet:
        """With every line along a valley long enough to reach the wells.

        The first nodes lie between wells that are far apart, where no state has weight. A line of only those would
        seem to add nothing, and its error would go unseen.
        """
        zero_order = self.source.zero_order
        if zero_order.depth <= _SHALLOW:
            return grid
        ends = grid.indices[grid.indices[:, -1] == 0]
        ends[:, -1] = zero_order.depth
        return IndexSet.of(grid.indices, ends).closed(zero_order.space.paired)

    def on(self, basis: IndexSet, grid: IndexSet) -> Collocated:
        """H on a grid that was laid before."""
        return self._make(basis, grid, np.zeros(len(grid), np.uint8))

    def _make(self, basis: IndexSet, unsorted: IndexSet, layer: Array) -> Collocated:
        grid = unsorted.sorted()
        size = 0 if self.source.constant_metric else grid.indices.shape[1]
        fields = Fields(np.empty((len(grid), size * (size + 1) // 2)), np.empty(len(grid)), np.empty(len(grid)))
        new = np.arange(len(grid))
        if self._known:
            old = self._known[0].find(grid.indices)
            for rows in (new[old >= 0][part] for part in slices(int((old >= 0).sum()), 16 * _BATCH)):
                fields.put(rows, self._known[1][old[rows]])
            new = new[old < 0]
        self._known = None
        batches = [new[part] for part in slices(len(new), _BATCH)]
        points = (nodes_at(self.factors, grid.indices[rows]) for rows in batches)
        for done, (rows, found) in enumerate(zip(batches, self.spread(self.source, points), strict=True), 1):
            fields.put(rows, found)
            report("Computing energies", done, len(batches))
        self._known = grid, fields
        transform = Transform(self.factors, basis, grid)
        _ = transform.basis_lines, grid.lines
        return Collocated(basis, transform, self.source.zero_order, fields, layer[unsorted.find(grid.indices)])


Collocation = OnGrid
"""Its released name."""
