"""Sets of multi-indices, which number both the product functions and the points of a sparse grid."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array
from vibspec.support.kernels import bare_kernel, kernel

STEPS = np.random.default_rng(1).integers(-(2**63), 2**63, 256)
"""An index's key is Σ n_k · STEPS[k] modulo 2⁶⁴. Among 10⁷ indices, two share a key once in 400,000 sets."""


@kernel
def keys_of(indices: Array, steps: Array) -> Array:
    keys = np.zeros(len(indices), np.int64)
    for row in range(len(indices)):
        for k in range(indices.shape[1]):
            keys[row] += indices[row, k] * steps[k]
    return keys


@bare_kernel
def _first_slot(key: int, size: int) -> int:
    return (key ^ (key >> 32)) & (size - 1)


@bare_kernel
def slot_of(key: int, keys: Array, table: Array) -> int:
    """Where a hash table holds the row with this key, or else the free slot that would."""
    mask, slot = len(table) - 1, _first_slot(key, len(table))
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@bare_kernel
def record_of(key: int, records: Array) -> int:
    """The same for a table of records, each with its own `key`, and a `row` that is 0 while it is free."""
    slot = _first_slot(key, len(records))
    while records[slot]["row"] and records[slot]["key"] != key:
        slot = (slot + 1) & (len(records) - 1)
    return slot


@kernel
def _enter(keys: Array, table: Array, first: Array) -> None:
    for row in range(len(keys)):
        slot = slot_of(keys[row], keys, table)
        if table[slot] < 0:
            table[slot], first[row] = row, True


@kernel
def _find(wanted: Array, keys: Array, table: Array) -> Array:
    rows = np.empty(len(wanted), np.int32)
    for k in range(len(wanted)):
        rows[k] = table[slot_of(wanted[k], keys, table)]
    return rows


@kernel
def _admissible(indices: Array, keys: Array, table: Array, steps: Array, lengths: Array, found: Array) -> None:
    size = indices.shape[1]
    for row in range(len(indices)):
        # Each new index is reached once, by raising its last axis that is not 0.
        for k in range(size - 1, -1, -1):
            key = keys[row] + steps[k]
            new = indices[row, k] + 1 < lengths[k] and table[slot_of(key, keys, table)] < 0
            for other in range(k):
                if new and indices[row, other]:
                    new = table[slot_of(key - steps[other], keys, table)] >= 0
            found[row, k] = new
            if indices[row, k]:
                break


@kernel
def _lines(column: Array, keys: Array, table: Array, step: int, rows: Array, starts: Array) -> int:
    count = lines = 0
    for row in range(len(column)):
        if column[row] == 1:
            key = keys[row] - step
            found = table[slot_of(key, keys, table)]
            while found >= 0:
                rows[count] = found
                count, key = count + 1, key + step
                found = table[slot_of(key, keys, table)]
            lines += 1
            starts[lines] = count
    return lines


def empty_table(count: int) -> Array:
    """A hash table that `count` keys leave at least half empty."""
    return np.full(1 << (2 * count).bit_length(), -1, np.int32)


@frozen(slots=False, eq=False)
class IndexSet:
    """Distinct rows of `indices`, shape (n, d), with a way to look them up."""

    indices: Array
    keys: Array
    table: Array

    @classmethod
    def of(cls, *parts: Array) -> "IndexSet":
        """The distinct rows of the parts, in their order."""
        indices = np.ascontiguousarray(np.concatenate(parts), dtype=np.uint8)
        keys, table, first = keys_of(indices, STEPS), empty_table(len(indices)), np.zeros(len(indices), bool)
        _enter(keys, table, first)
        return cls(indices, keys, table) if first.all() else cls.of(indices[first])

    @staticmethod
    def table_of(keys: Array) -> Array:
        """The hash table of distinct keys, for `slot_of`."""
        table = empty_table(len(keys))
        _enter(keys, table, np.zeros(len(keys), bool))
        return table

    def __len__(self) -> int:
        return len(self.indices)

    def rows_of(self, keys: Array) -> Array:
        """The row with each key, or −1."""
        return _find(keys, self.keys, self.table)

    def find(self, indices: Array) -> Array:
        """The row of each index, or −1."""
        return self.rows_of(keys_of(np.ascontiguousarray(indices, dtype=np.uint8), STEPS))

    def sorted(self) -> "IndexSet":
        """In dictionary order, which keeps the rows of neighbouring lines close in memory."""
        return IndexSet.of(self.indices[np.lexsort(self.indices.T[::-1])])

    def closed(self, paired: tuple[int, ...] = ()) -> "IndexSet":
        """With every smaller index appended. Along the `paired` axes, each odd index brings the next with it."""
        partners = self.indices.copy()
        partners[:, paired] += partners[:, paired] % 2
        whole, done = IndexSet.of(self.indices, partners) if paired else self, 0
        while done < len(whole):
            rows, axes = np.nonzero(whole.indices[done:])
            rows, done = rows + done, len(whole)
            missing = _find(whole.keys[rows] - STEPS[axes], whole.keys, whole.table) < 0
            if missing.any():
                lower = whole.indices[rows[missing]]
                lower[np.arange(len(lower)), axes[missing]] -= 1
                whole = IndexSet.of(whole.indices, IndexSet.of(lower).indices)
        return whole

    def layered(self, lengths: Array) -> "IndexSet":
        """This closed set, followed by each index below `lengths` that has all of its predecessors in it."""
        found = np.zeros(self.indices.shape, bool)
        _admissible(self.indices, self.keys, self.table, STEPS, lengths, found)
        rows, axes = np.nonzero(found)
        new = self.indices[rows]
        new[np.arange(len(new)), axes] += 1
        return IndexSet.of(self.indices, new)

    @cached_property
    def lines(self) -> list[tuple[Array, Array]]:
        """For each axis of a closed set: the rows of its lines of two or more, and where each line starts."""
        found = []
        for column, step in zip(np.ascontiguousarray(self.indices.T), STEPS, strict=False):
            count = np.count_nonzero(column == 1)
            rows, starts = np.empty(np.count_nonzero(column) + count, np.uint32), np.zeros(count + 1, np.uint32)
            _lines(column, self.keys, self.table, step, rows, starts)
            found.append((rows, starts))
        return found
