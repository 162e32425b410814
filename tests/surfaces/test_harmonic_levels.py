import tracemalloc

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vibspec.potentials import Harmonic
from vibspec.surfaces import as_surface

SURFACE = as_surface(Harmonic(frequencies=[1.0, 1.0, 2.7]))


@given(st.integers(1, 300))
def test_no_level_is_left_out(count):
    quanta = np.indices((40, 40, 40)).reshape(3, -1).T
    expected = np.sort((quanta + 0.5) @ SURFACE.quanta)[:count]
    np.testing.assert_allclose(SURFACE.harmonic_levels(count), expected)


def test_memory_does_not_grow_as_the_square_of_the_count():
    tracemalloc.start()
    SURFACE.harmonic_levels(5000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
