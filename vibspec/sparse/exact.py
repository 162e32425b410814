"""H for a polynomial force field, from exact matrix elements: stored sparse inside the basis, and screened outside."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from attrs import define, frozen

from vibspec.bases.axes import LENGTH
from vibspec.sparse.compiler import LANES, add_scaled, lanes, load, store, zero
from vibspec.sparse.hamiltonian import Discretisation, Hamiltonian, Remainder, best_first
from vibspec.sparse.indices import IndexSet, record_of, slot_of
from vibspec.sparse.ladder_operators import Ladders, Modes, ladders, normal_ordered
from vibspec.sparse.space import ZeroOrder
from vibspec.support.arrays import Array, Values, slices
from vibspec.support.kernels import kernel
from vibspec.support.threads import in_threads, thread_count

# Terms of a residual are dropped, the smallest first, up to this share of the error that matters to the state.
# Their squares still count. With more, their signs would matter, and with less they take most of the run.
_SCREENED = 0.1
# A residual has at most this many terms for each function of its block, and this many in any case.
_MOST_TERMS, _AMPLE = 150, 400_000
_ROOTS = np.sqrt(np.arange(300.0))
_RESIDUAL = np.dtype([("key", np.int64), ("value", np.float64), ("row", np.int32), ("operator", np.int32)])


@kernel
def _lowerings(index: Array, terms: Ladders, nodes: Array, factors: Values, cores: Array) -> int:
    """The lowerings that leave something of this function: each one's place, its factor, and what is left."""
    parents = np.zeros(terms.raised.shape[1] + 1, np.int64)
    nodes[0], factors[0], count, node = 0, 1.0, 1, 1
    for k in range(len(index)):
        cores[0, k] = index[k]
    while node < len(terms.mode):
        parent, mode = parents[terms.depth[node] - 1], terms.mode[node]
        if cores[parent, mode] == 0:
            node = terms.after[node]
            continue
        for k in range(len(index)):
            cores[count, k] = cores[parent, k]
        cores[count, mode] -= 1
        nodes[count], factors[count] = node, factors[parent] * _ROOTS[cores[parent, mode]]
        parents[terms.depth[node]] = count
        count, node = count + 1, node + 1
    return count


@kernel
def _raising(raised: Array, operator: int, cores: Array, core: int) -> float:
    factor, last, repeats = 1.0, 255, 1
    for place in range(raised.shape[1]):
        mode = raised[operator, place]
        if mode == 255:
            break
        repeats = repeats + 1 if mode == last else 1
        factor, last = factor * _ROOTS[cores[core, mode] + repeats], mode
    return factor


@kernel
def _half_matrix(
    indices: Array, keys: Array, table: Array, terms: Ladders, start: int, ends: Array, columns: Array, values: Values
) -> int:
    """Rows of M from `start` on, where V = M + Mᵀ, until the room for them or for their elements runs out."""
    nodes, factors = np.empty(len(terms.mode), np.int64), np.empty(len(terms.mode))
    cores, places = np.empty((len(terms.mode), indices.shape[1]), np.int64), np.full(len(keys), -1, np.int32)
    filled, width = 0, terms.raised.shape[1]
    for row in range(start, start + len(ends)):
        if filled + len(terms.weight) > len(values):
            return row - start
        begun = filled
        for core in range(_lowerings(indices[row], terms, nodes, factors, cores)):
            node = nodes[core]
            depth = terms.depth[node]
            for operator in range(terms.first[node], terms.first[node + 1]):
                column = table[slot_of(keys[row] + terms.shift[operator], keys, table)]
                level = depth == 0 or (depth <= width and terms.raised[operator, depth - 1] != 255)
                if column < 0 or (level and column > row):
                    continue
                value = factors[core] * terms.weight[operator] * _raising(terms.raised, operator, cores, core)
                if places[column] < begun:
                    places[column], columns[filled], values[filled] = filled, column, 0.0
                    filled += 1
                values[places[column]] += value / 2 if column == row else value
        ends[row - start] = filled
    return len(ends)


@kernel
def _multiply(start: int, ends: Array, columns: Array, values: Values, x: Array, y: Array) -> None:
    begun = 0
    for place in range(len(ends)):
        own, total = load(x, start + place), zero()
        for k in range(begun, ends[place]):
            column, value = columns[np.uint64(k)], values[np.uint64(k)]
            total = add_scaled(total, value, load(x, column))
            store(y, column, add_scaled(load(y, column), value, own))
        store(y, start + place, add_scaled(load(y, start + place), 1.0, total))
        begun = ends[place]


@kernel
def _residual(
    indices: Array, keys: Array, terms: Ladders, vector: Values, rows: Array, least: float, table: Array
) -> tuple[int, float]:
    """Sum the terms of H·vector above `least` into a hash table, or only count them if it is empty.

    Returns their number, or −1 if the table filled, and the sum of the others' squares.
    """
    nodes, factors = np.empty(len(terms.mode), np.int64), np.empty(len(terms.mode))
    cores = np.empty((len(terms.mode), indices.shape[1]), np.int64)
    count, used, dropped, mask = 0, 0, 0.0, len(table) - 1
    for row in rows:
        for core in range(_lowerings(indices[row], terms, nodes, factors, cores)):
            factor, node = factors[core] * vector[row], nodes[core]
            for operator in range(terms.first[node], terms.first[node + 1]):
                if abs(factor) * terms.strength[operator] < least:
                    dropped += factor**2 * terms.tail[operator]
                    break
                count += 1
                if mask < 0:
                    continue
                key = keys[row] + terms.shift[operator]
                slot = record_of(key, table)
                if not table[slot]["row"]:
                    table[slot]["key"], table[slot]["row"], table[slot]["operator"] = key, row + 1, operator
                    used += 1
                table[slot]["value"] += factor * terms.weight[operator] * _raising(terms.raised, operator, cores, core)
        if mask >= 0 and used + len(terms.weight) > 0.8 * mask:
            return -1, 0.0
    return count, dropped


@kernel
def _outside(found: Array, keys: Array, table: Array) -> int:
    """Move the entries that are not in the basis to the front, and count them."""
    count = 0
    for slot in range(len(found)):
        if found[slot]["row"] and table[slot_of(found[slot]["key"], keys, table)] < 0:
            found[count] = found[slot]
            count += 1
    return count


@frozen(slots=False, eq=False)
class Exact(Hamiltonian):
    basis: IndexSet
    field: "ForceFieldElements"

    def block(self, members: Array) -> Callable[[Array], Array]:
        block, terms = IndexSet.of(self.basis.indices[members]), self.field.downward

        def rows(part: slice) -> list[tuple[int, Array, Array, Values]]:
            pieces, start = [], part.start
            columns, values = np.empty(2**21 + len(terms.weight), np.uint32), np.empty(2**21 + len(terms.weight))
            while start < part.stop:
                ends = np.empty(part.stop - start, np.int64)
                done = _half_matrix(block.indices, block.keys, block.table, terms, start, ends, columns, values)
                pieces.append((start, ends[:done], columns[: ends[done - 1]].copy(), values[: ends[done - 1]].copy()))
                start += done
            return pieces

        pieces = [piece for part in in_threads(rows, slices(len(block), 8192)) for piece in part]
        self.field.elements = sum(len(piece[2]) for piece in pieces) / len(block)
        return partial(_apply, pieces, self.field.zero_order.excitations(block.indices) + self.field.zero_point)

    def examine(self, members: Array, vectors: Array, excitations: Values, goals: Values) -> list[Remainder]:
        block = IndexSet.of(self.basis.indices[members])
        harmonic = self.field.zero_order.excitations(block.indices)
        return in_threads(
            lambda state: self._examine(block, harmonic, *state), zip(vectors, excitations, goals, strict=True)
        )

    def _examine(self, block: IndexSet, harmonic: Values, vector: Values, excitation: float, goal: float) -> Remainder:
        terms, zero_order = self.field.all, self.field.zero_order
        gap = 3 * zero_order.diagonal[:, 1].mean()
        walk = partial(_residual, block.indices, block.keys, terms)
        # A sample of the functions, which favours the large ones, prices each level of screening.
        chances = np.minimum(1, 300 * np.abs(vector) / np.abs(vector).sum() + 300 / len(vector))
        sample = np.flatnonzero(np.random.default_rng(0).random(len(vector)) < chances)
        groups = np.floor(np.log2(chances[sample]))
        least, most = np.sqrt(goal * gap), max(_MOST_TERMS * len(block), _AMPLE)
        count = 0.0
        for _ in range(40):
            prices = [
                np.array(walk(vector, sample[groups == group], least / 2, np.zeros(0, _RESIDUAL)))
                / chances[sample[groups == group]].mean()
                for group in np.unique(groups)
            ]
            more, dropped = np.sum(prices, axis=0)
            if more > most:
                break
            least, count = least / 2, more
            if dropped < _SCREENED * goal * gap:
                break
        room, kept = int(0.7 * count) + 2 * len(terms.weight), -1
        while kept < 0:
            table = np.zeros(1 << room.bit_length(), _RESIDUAL)
            kept, dropped = walk(vector, np.arange(len(vector)), least, table)
            room *= 2
        table = table[: _outside(table, block.keys, block.table)]
        rows, operators, residual = table["row"] - 1, table["operator"], table["value"]
        amplitudes = -residual / np.maximum(
            harmonic[rows] + terms.energy[operators] - excitation, zero_order.quantum / 2
        )
        gains = -residual * amplitudes
        best = best_first(gains, max(len(block), 2000))
        indices = block.indices[rows[best]] + self.field.changes[operators[best]]
        best, indices = (array[(indices < LENGTH).all(axis=1)] for array in (best, indices))
        return Remainder(
            gains.sum() + dropped / gap, indices.astype(np.uint8), gains[best], amplitudes[best].astype(np.float32)
        )


def _apply(pieces: list[tuple[int, Array, Array, Values]], diagonal: Values, vectors: Array) -> Array:
    result = np.empty(vectors.shape)

    def work(part: slice) -> None:
        (x, y), count = lanes(2, len(diagonal)), part.stop - part.start
        x[:, :count] = vectors[part].T
        np.multiply(x, diagonal[:, None], out=y)
        for piece in pieces:
            _multiply(*piece, x, y)
        result[part] = y[:, :count].T

    in_threads(work, slices(len(vectors), LANES))
    return result


@define(slots=False, eq=False)
class ForceFieldElements(Discretisation):
    """For H = Σ ½ω(p² + z²) + `terms`, where z are the axes of `zero_order`.

    Attributes
    ----------
    elements
        For each function of the last block that was built, from which the next one's memory is assessed.
    """

    terms: dict[Modes, float]
    zero_order: ZeroOrder
    elements: float = 50.0

    @property
    def zero_point(self) -> float:
        return float(self.zero_order.diagonal[:, 1].sum() / 2)

    @cached_property
    def _ordered(self) -> dict[Modes, float]:
        return normal_ordered(self.terms)

    @cached_property
    def all(self) -> Ladders:
        return ladders(self._ordered, self.zero_order.diagonal[:, 1], downward=False)

    @cached_property
    def downward(self) -> Ladders:
        return ladders(self._ordered, self.zero_order.diagonal[:, 1], downward=True)

    @cached_property
    def changes(self) -> Array:
        """What each operator of `all` adds to an index."""
        terms, size = self.all, len(self.zero_order.diagonal)
        lowered, path = np.zeros((len(terms.mode), size), np.int8), [0] * (terms.depth.max() + 1)
        for node in range(1, len(lowered)):
            lowered[node], path[terms.depth[node]] = lowered[path[terms.depth[node] - 1]], node
            lowered[node, terms.mode[node]] += 1
        raised = (terms.raised[:, :, None] == np.arange(size)).sum(axis=1, dtype=np.int8)
        return raised - np.repeat(lowered, np.diff(terms.first), axis=0)

    def prepare(self, basis: IndexSet, margin: Array, states: int) -> tuple[IndexSet, int, Callable[[], Hamiltonian]]:
        _ = self.downward, self.changes
        largest = np.bincount(self.zero_order.space.blocks_of(basis.indices)).max()
        solving = 12 * 1.2 * self.elements * min(thread_count() * largest, len(basis))
        examining = thread_count() * 30 * max(_MOST_TERMS * largest, _AMPLE)
        return basis, int(max(solving, examining)), partial(Exact, basis, self)
