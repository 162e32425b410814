"""Shift-invert on matrices that no one machine holds.

A tile is a few whole columns. LU can then pivot over every row, which it must for matrices this nearly
singular, and which `dask.array.linalg.lu` on square tiles does not.
"""

from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import delayed
from numpy.typing import NDArray
from scipy.linalg import lu_factor, solve_triangular
from scipy.linalg.blas import dgemm

from vibspec.collocation import Assembly, Sample, Store
from vibspec.solvers.base import conditioning, nearest_to_zero
from vibspec.support import WIDEST, report, slices
from vibspec_dask.cluster import Cluster, Task
from vibspec_dask.krylov import largest_eigenpairs

Array = NDArray[Any]
Factor = tuple[Array, Array]

# One matrix's tile takes this share of a task's memory. A task holds about six, and Dask spills from 60 %.
_SHARE = 0.04


def _assemble(assembly: Assembly, sample: Sample, block: int, columns: slice) -> tuple[Array, Array]:
    """These columns of SᵀH and of SᵀS."""
    own = assembly.basis.blocks[block]
    width = columns.stop - columns.start
    hamiltonian, overlap = (np.zeros((own.size, width), order="F") for _ in range(2))
    for rows in slices(len(sample), int(np.clip(width, 128, 1024))):
        s, h = np.empty((2, rows.stop - rows.start, own.size))
        assembly.fill(sample[rows], [(own.columns, s, h)])
        dgemm(1.0, s.T, h[:, columns], 1.0, hamiltonian, overwrite_c=True)
        dgemm(1.0, s.T, s[:, columns], 1.0, overlap, overwrite_c=True)
    return hamiltonian, overlap


def _diagonals(tiles: tuple[Array, Array], columns: slice) -> Array:
    return np.array([np.diag(tile[columns]) for tile in tiles])


def _scaled(tiles: tuple[Array, Array], which: int, columns: slice, scale: Array, ridge: float) -> Array:
    tile = tiles[which] * scale[:, None]
    tile *= scale[columns]
    tile[columns][np.diag_indices(tile.shape[1])] += ridge
    return tile


def _factor(tile: Array, columns: slice) -> Factor:
    """The tile with L and U in place from the diagonal down, and the order in which it took the rows."""
    factors, pivots = lu_factor(tile[columns.start :], check_finite=False)
    order = np.arange(len(tile))
    for row, pivot in enumerate(pivots + columns.start, columns.start):
        order[row], order[pivot] = order[pivot], order[row]
    return np.vstack([tile[: columns.start], factors]), order


def _eliminate(factor: Factor, columns: slice, other: Array) -> Array:
    """One step of forward substitution, on a later tile or on right-hand sides."""
    tile, order = factor
    other = other[order]
    other[columns] = solve_triangular(tile[columns], other[columns], lower=True, unit_diagonal=True, check_finite=False)
    other[columns.stop :] -= tile[columns.stop :] @ other[columns]
    return other


def _substitute(factor: Factor, columns: slice, vectors: Array) -> Array:
    tile, vectors = factor[0], vectors.copy()
    vectors[columns] = solve_triangular(tile[columns], vectors[columns], check_finite=False)
    vectors[: columns.start] -= tile[: columns.start] @ vectors[columns]
    return vectors


def _sums(
    cluster: Cluster, assembly: Assembly, sample: Sample, block: int, tiles: list[slice], store: Store, key: str
) -> tuple[list[Task], Array]:
    """Each tile of the two matrices, from the checkpoint where it has them, and their diagonals."""
    shared, points = cluster.send(assembly), cluster.send(sample)
    sums, new, diagonals = [], [], []
    for k, tile in enumerate(tiles):
        if saved := store.load(f"{key}-{tile}"):
            sums.append(cluster.send((saved["hamiltonian"], saved["overlap"])))
        else:
            sums.append(cluster.submit(_assemble, shared, points, block, tile, priority=-k))
        new.append(not saved)
        diagonals.append(cluster.submit(_diagonals, sums[k], tile, priority=1))
    for k, tile in enumerate(tiles):
        diagonals[k].result()
        if new[k] and store.keeps:
            store.save(f"{key}-{tile}", dict(zip(("hamiltonian", "overlap"), sums[k].result(), strict=True)))
        report("Assembling on the cluster", k + 1, len(tiles))
    return sums, np.hstack([part.result() for part in diagonals])


def solve_on_tiles(
    cluster: Cluster, assembly: Assembly, sample: Sample, block: int, count: int, store: Store, key: str
) -> tuple[Array, Array]:
    """The lowest eigenpairs of one symmetry block."""
    size = assembly.basis.blocks[block].size
    widest = min(-(-size // cluster.slots), WIDEST)
    tiles = slices(size, int(np.clip(_SHARE * cluster.task_memory / (8 * size), 16, widest)))
    sums, diagonals = _sums(cluster, assembly, sample, block, tiles, store, key)
    scale, ridge = conditioning(*diagonals)
    columns, overlaps = [], []
    for tile in tiles:
        pair = sums.pop(0)
        columns.append(cluster.submit(_scaled, pair, 0, tile, scale, ridge))
        overlaps.append(cluster.submit(_scaled, pair, 1, tile, scale, 0.0))
        # Waiting lets each pair go before the next is copied.
        cluster.client.gather([cluster.submit(len, copy) for copy in (columns[-1], overlaps[-1])])
    del pair
    factors = []
    for k, tile in enumerate(tiles):
        factors.append(cluster.submit(_factor, columns.pop(0), tile))
        columns = [cluster.submit(_eliminate, factors[k], tile, later) for later in columns]
        cluster.client.gather([cluster.submit(len, later) for later in columns])
        report("Factorising on the cluster", k + 1, len(tiles))
    shapes = [(size, tile.stop - tile.start) for tile in tiles]
    overlap = da.hstack([da.from_delayed(delayed(f), shape, float) for f, shape in zip(overlaps, shapes, strict=True)])

    def step(vectors: Array) -> Array:
        """H⁻¹ S times a block of vectors. S is symmetric, so each tile gives whole rows of the product."""
        product = da.map_blocks(
            np.matmul, overlap.T, vectors, chunks=(overlap.chunks[1], vectors.shape[1:]), dtype=float
        )
        result = cluster.client.compute(product)
        for factor, tile in zip(factors, tiles, strict=True):
            result = cluster.submit(_eliminate, factor, tile, result)
        for factor, tile in zip(factors[::-1], tiles[::-1], strict=True):
            result = cluster.submit(_substitute, factor, tile, result)
        return result.result()

    inverses, vectors = largest_eigenpairs(step, size, count)
    for tile in tiles:
        store.discard(f"{key}-{tile}")
    values, vectors = nearest_to_zero(1 / inverses, vectors, count)
    return values, scale[:, None] * vectors
