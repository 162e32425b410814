"""The exact matrix elements of `Moves`: within a basis, and from a state to the functions outside it."""

from typing import NamedTuple

import numpy as np
from attrs import frozen

from vibspec.sparse.compiler import LANES, add_scaled, lanes, load, store
from vibspec.sparse.indices import STEPS, IndexSet, record_of, slot_of
from vibspec.support.arrays import Array, Values
from vibspec.support.kernels import bare_kernel
from vibspec.vci.moves import Moves
from vibspec.vci.terms import HIGHEST, NONE

# The elements in one piece of a matrix, and the groups of moves that one function can undergo.
_PIECE, _MOST_GROUPS = 2**21, 2**14
# The first size of the table of functions that a state reaches, for each in its basis.
_REACH = 60
_REACHED = np.dtype([("key", np.int64), ("value", np.complex64), ("row", np.int32), ("move", np.int32)])


class _Room(NamedTuple):
    """The working space of a kernel. `left` has a function's quanta, less those that a group has taken."""

    groups: Array
    factors: Values
    left: Array
    modes: Array
    taken: Array
    steps: Array


def _room() -> _Room:
    left, modes, taken = np.zeros((3, NONE + 1), np.int64)
    return _Room(np.empty(_MOST_GROUPS, np.int64), np.empty(_MOST_GROUPS), left, modes, taken, STEPS)


@bare_kernel
def _groups(quanta: Array, keys: Array, table: Array, room: _Room) -> int:
    """How many groups' quanta this function has. `room` gets each, with its factor √(n!/(n − lowered)!)."""
    found, factors, modes, taken, steps = room.groups, room.factors, room.modes, room.taken, room.steps
    excited = count = key = total = 0
    for mode in range(len(quanta)):
        room.left[mode], modes[excited], taken[excited] = quanta[mode], mode, 0
        excited += quanta[mode] > 0
    while count < len(found):
        group = table[slot_of(key, keys, table)]
        if group >= 0:
            square = 1.0
            for k in range(excited):
                for step in range(taken[k]):
                    square *= quanta[modes[k]] - step
            found[count], factors[count] = group, np.sqrt(square)
            count += 1
        k = 0
        while k < excited and (taken[k] == quanta[modes[k]] or total == HIGHEST):
            key, total, taken[k] = key - taken[k] * steps[modes[k]], total - taken[k], 0
            k += 1
        if k == excited:
            break
        key, total, taken[k] = key + steps[modes[k]], total + 1, taken[k] + 1
    return count


@bare_kernel
def _sum_groups(quanta: Array, keys: Array, table: Array, coefficients: Values, sums: Values, room: _Room) -> None:
    for row in range(len(quanta)):
        for g in range(_groups(quanta[row], keys, table, room)):
            sums[row] += coefficients[room.groups[g]] * room.factors[g] ** 2


def sum_over_subsets(quanta: Array, keys: Array, table: Array, coefficients: Values) -> Values:
    """Σ coefficient · Π n!/(n − l)! for each row of quanta n, where each key is that of some quanta l."""
    sums = np.zeros(len(quanta))
    _sum_groups(quanta, keys, table, coefficients, sums, _room())
    return sums


@bare_kernel
def _take(left: Array, moves: Moves, group: int, sign: int) -> None:
    for mode in moves.lowered[moves.groups[group]]:
        if mode != NONE:
            left[mode] -= sign


@bare_kernel
def _amplitude(left: Array, moves: Moves, move: int, frequencies: Values) -> tuple[float, float, float]:
    """A move's amplitude on the quanta that its lowering has left, the dressed part of that, and its energy."""
    whole, dressed, square, energy = 0.0, 0.0, 1.0, 0.0
    for part in range(moves.parts[move], moves.parts[move + 1]):
        value, k = moves.weights[part], 0
        while value and moves.watched[part, k] != NONE:
            value *= left[moves.watched[part, k]] + 1.0 - moves.watched_repeats[part, k]
            k += 1
        whole += value
        dressed += value * moves.dressed[part]
    for k in range(HIGHEST):
        up, down = moves.raised[move, k], moves.lowered[move, k]
        if up == NONE and down == NONE:
            break
        square *= left[up] + moves.raised_repeats[move, k]
        energy += frequencies[up] - frequencies[down]
    return whole * np.sqrt(square), dressed * np.sqrt(square), energy


@bare_kernel
def _fill(
    basis: tuple[Array, Array, Array], moves: Moves, gaps: tuple[Values, float], least: Values, start: int,
    piece: tuple[Array, ...], sums: tuple[Values, Values], room: _Room,
) -> int:  # fmt: skip
    """Rows from `start` until the piece is half full. `sums` gain the diagonal, and the second order inside."""
    (indices, keys, table), (frequencies, width), (diagonal, inside) = basis, gaps, sums
    ends, columns, values = piece[0], piece[1], piece[2]
    found, factors, left = room.groups, room.factors, room.left
    count = 0
    for row in range(start, len(indices)):
        for g in range(_groups(indices[row], moves.group_keys, moves.group_table, room)):
            weakest = least[row] / factors[g]
            if moves.strength[moves.groups[found[g]]] < weakest:
                continue
            _take(left, moves, found[g], 1)
            for move in range(moves.groups[found[g]], moves.groups[found[g] + 1]):
                if moves.strength[move] < weakest:
                    break
                column = table[slot_of(keys[row] + moves.shift[move], keys, table)]
                if column < 0:
                    continue
                whole, dressed, gap = _amplitude(left, moves, move, frequencies)
                if column == row:
                    diagonal[row] += whole
                elif whole:
                    columns[count], values[count] = column, factors[g] * whole
                    count += 1
                    gain = (factors[g] * dressed) ** 2 * gap / (gap**2 + width**2)
                    inside[row] -= gain
                    inside[column] += gain
            _take(left, moves, found[g], -1)
        ends[row - start + 1] = count
        if 2 * count > len(values):
            return row - start + 1
    return len(indices) - start


@bare_kernel
def _multiply(start: int, ends: Array, columns: Array, values: Array, vectors: Array, products: Array) -> None:
    for row in range(start, start + len(ends) - 1):
        own, total = load(vectors, row), load(products, row)
        for k in range(ends[row - start], ends[row - start + 1]):
            column, value = columns[k], np.float64(values[k])
            total = add_scaled(total, value, load(vectors, column))
            store(products, column, add_scaled(load(products, column), value, own))
        store(products, row, total)


@bare_kernel
def _gather(start: int, ends: Array, columns: Array, values: Array, places: Array, block: Array) -> None:
    for row in range(start, start + len(ends) - 1):
        for k in range(ends[row - start], ends[row - start + 1] if places[row] >= 0 else 0):
            if places[columns[k]] >= 0:
                block[places[row], places[columns[k]]] = block[places[columns[k]], places[row]] = values[k]


@frozen(eq=False)
class Matrix:
    """A symmetric matrix, as its diagonal and one of each other pair of elements.

    `inside` is the second-order energy that each function gets from the others by the dressed terms.
    """

    diagonal: Values
    inside: Values
    pieces: list[tuple[int, Array, Array, Array]]

    @classmethod
    def of(
        cls, basis: IndexSet, downward: Moves, frequencies: Values, width: float, least: Values | None = None
    ) -> "Matrix":
        """Without the moves from each function that are weaker than its `least`."""
        least = np.zeros(len(basis)) if least is None else least
        size, start, pieces = len(basis), 0, []
        sums, room = (np.zeros(size), np.zeros(size)), 2 * size + min(_PIECE, size * size)
        piece = np.zeros(size + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.float32)
        while start < size:
            arrays = basis.indices, basis.keys, basis.table
            rows = _fill(arrays, downward, (_padded(frequencies), width), least, start, piece, sums, _room())
            count = piece[0][rows]
            pieces.append((start, piece[0][: rows + 1].copy(), piece[1][:count].copy(), piece[2][:count].copy()))
            start += rows
        return cls(*sums, pieces)

    @property
    def elements(self) -> int:
        return sum(len(piece[3]) for piece in self.pieces)

    def times(self, rows: Array) -> Array:
        """The product with each row, shape (vectors, functions)."""
        found = rows * self.diagonal
        for first in range(0, len(rows), LANES):
            part = rows[first : first + LANES]
            vectors, products = lanes(rows.shape[1]), lanes(rows.shape[1])
            vectors[:, : len(part)] = part.T
            for piece in self.pieces:
                _multiply(*piece, vectors, products)
            found[first : first + LANES] += products[:, : len(part)].T
        return found

    def block(self, rows: Array) -> Array:
        places, block = np.full(len(self.diagonal), -1), np.diag(self.diagonal[rows])
        places[rows] = np.arange(len(rows))
        for piece in self.pieces:
            _gather(*piece, places, block)
        return block


@bare_kernel
def _scatter(
    basis: tuple[Array, Array, Array], moves: Moves, gaps: tuple[Values, float], vector: Values, least: float,
    reached: Array, dressing: Values, room: _Room,
) -> int:  # fmt: skip
    """How many functions are reached, or −1 if the table is too small. `dressing` gains that of each step."""
    (indices, keys, table), (frequencies, width) = basis, gaps
    found, factors, left = room.groups, room.factors, room.left
    count, mask = 0, len(reached) - 1
    for row in range(len(vector)):
        for g in range(_groups(indices[row], moves.group_keys, moves.group_table, room)):
            scale, weakest = vector[row] * factors[g], least / (abs(vector[row]) * factors[g])
            if moves.strength[moves.groups[found[g]]] <= weakest:
                continue
            _take(left, moves, found[g], 1)
            for move in range(moves.groups[found[g]], moves.groups[found[g] + 1]):
                if moves.strength[move] <= weakest:
                    break
                key = keys[row] + moves.shift[move]
                if table[slot_of(key, keys, table)] >= 0:
                    continue
                whole, dressed, gap = _amplitude(left, moves, move, frequencies)
                dressing[row] -= (factors[g] * dressed) ** 2 * gap / (gap**2 + width**2)
                slot = record_of(key, reached)
                if not reached[slot]["row"]:
                    reached[slot]["key"], reached[slot]["row"], reached[slot]["move"] = key, row + 1, move
                    count += 1
                    if 3 * count > 2 * mask:
                        return -1
                reached[slot]["value"] += scale * whole
            _take(left, moves, found[g], -1)
    return count


def _padded(frequencies: Values) -> Values:
    return np.pad(frequencies, (0, NONE + 1 - len(frequencies)))


@frozen(eq=False)
class Image:
    """An operator times a state. Each function that it reaches has a key, a value, and a row and a move to it.

    `dressing` is the part of each function's dressing that came from the steps taken here.
    """

    keys: Array
    values: Values
    rows: Array
    moves: Array
    dressing: Values

    @classmethod
    def of(
        cls, basis: IndexSet, vector: Values, moves: Moves, least: float, gaps: tuple[Values, float] | None = None
    ) -> "Image":
        """Without steps below `least`. Given the frequencies and the softening width, only outside the basis."""
        frequencies, width = gaps or (np.zeros(0), 1.0)
        arrays = basis.indices, basis.keys, basis.table if gaps else np.full(1, -1, np.int32)
        gaps = _padded(frequencies), width
        size, count = 1 << (_REACH * len(basis) + 20_000).bit_length(), -1
        while count < 0:
            reached, dressing, size = np.zeros(size, _REACHED), np.zeros(len(vector)), 4 * size
            count = _scatter(arrays, moves, gaps, vector.astype(complex), least, reached, dressing, _room())
        reached = reached[reached["row"] > 0]
        return cls(reached["key"].copy(), reached["value"].copy(), reached["row"] - 1, reached["move"].copy(), dressing)

    def functions(self, basis: IndexSet, moves: Moves, chosen: Array) -> Array:
        """The quanta of the chosen functions."""
        size, places = basis.indices.shape[1], np.arange(len(chosen))
        quanta = np.zeros((len(chosen), size + 1), np.uint8)
        quanta[:, :size] = basis.indices[self.rows[chosen]]
        for up, down in zip(moves.raised[self.moves[chosen]].T, moves.lowered[self.moves[chosen]].T, strict=True):
            quanta[places, np.minimum(up, size)] += 1
            quanta[places, np.minimum(down, size)] -= 1
        return quanta[:, :size]
