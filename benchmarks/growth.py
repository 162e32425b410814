"""How the sparse engine's time and memory grow with its grid: `python -m benchmarks.growth [TARGET]`."""

import sys
import timeit
import tracemalloc
from functools import partial

import numpy as np

import vibspec
from vibspec.jobs.jobfile import as_job
from vibspec.problems.sources import potential_of
from vibspec.sparse import SparseCalculation
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.space import lowest_indices
from vibspec.symmetry.survey import survey_surface

STATES = 8


def measure(growth, size):
    """The points, the seconds of one product of H with several states, and the bytes to make H and apply it."""
    indices = lowest_indices(growth.zero_order.ladders, size)
    tracemalloc.start()
    basis, _, make = growth.discretisation.prepare(IndexSet.of(indices), indices, STATES)
    hamiltonian = make()
    members = np.arange(len(basis.indices))
    product = partial(hamiltonian.block(members), np.random.default_rng(0).random((STATES, len(members))))
    product()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return hamiltonian.points, min(timeit.repeat(product, number=1, repeat=5)), peak


if __name__ == "__main__":
    calculation = SparseCalculation(potential_of(as_job(*sys.argv[1:2] or ["formaldehyde"])), exact=False)
    growth = calculation.growth(50, vibspec.Resources(), survey_surface(calculation.potential, 50))[0]
    measure(growth, 100)
    print("| points | ms for a product | MB |\n|---|---|---|")
    for size in (1000, 3000, 20_000, 60_000, 900_000):
        points, seconds, peak = measure(growth, size)
        print(f"| {points:,} | {1000 * seconds:.1f} | {peak / 1e6:.0f} |", flush=True)
