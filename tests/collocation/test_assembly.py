import tracemalloc

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import vibspec
from vibspec.collocation import Sample
from vibspec.executors.memory import available_memory, lay_out

CALCULATION = vibspec.compose("morse", recipe="paper", size=40, ratio=8, levels=1, grid="sobol-rejection")


@given(st.integers(8, 400))
def test_sums_over_row_blocks_equal_the_whole_products(rows):
    assembly, points = evolve(CALCULATION.assembly, rows_at_once=rows), CALCULATION.sample.points
    pencils = assembly.empty()
    assembly.add(pencils, CALCULATION.sample)
    pencil, values = assembly.finish(pencils[0]), assembly.basis.values(points)
    applied = assembly.kinetic.apply(assembly.basis, points) + CALCULATION.potential.energy(points)[:, None] * values
    assert np.allclose(pencil.overlap, values.T @ values)
    assert np.allclose(pencil.hamiltonian, values.T @ applied)


def test_memory_does_not_grow_with_the_points():
    peaks = []
    for copies in (20, 200):
        sample = Sample(np.tile(CALCULATION.sample.points, (copies, 1)), np.ones(320 * copies))
        tracemalloc.start()
        CALCULATION.assembly.add(CALCULATION.assembly.empty(), sample)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@given(st.integers(100, 4000), st.sampled_from([1, 2, 4, 8]), st.floats(6e8, 1e10))
def test_a_layout_fits_its_budget_and_covers_every_block(size, blocks, memory):
    layout = lay_out([size] * blocks, 12 * size, 6, lambda n: 4000 * n, memory)
    assert layout.peak <= memory
    assert [k for group in layout.passes for k in group] == list(range(blocks))


def test_a_containers_limit_bounds_the_budget(tmp_path):
    (tmp_path / "memory.max").write_text("1000000\n")
    (tmp_path / "memory.stat").write_text("anon 400000\n")
    limited = available_memory(tmp_path)
    (tmp_path / "memory.max").write_text("101000000\n")
    assert available_memory(tmp_path) - limited == pytest.approx(1e8, rel=0.05)
