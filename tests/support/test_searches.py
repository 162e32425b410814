"""The one list of the lowest states, and the one way to a minimum."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibspec.support.newton import Step, minimise
from vibspec.support.oscillators import lowest_harmonic_states, lowest_products


@given(st.lists(st.floats(1, 10), min_size=1, max_size=3), st.integers(1, 14))
def test_the_lowest_harmonic_states_are_those_of_the_whole_list(spacings, count):
    quanta, energies = lowest_harmonic_states(np.array(spacings), count)
    every = np.array(list(product(range(count), repeat=len(spacings)))) @ spacings
    assert energies == pytest.approx(np.sort(every)[:count])
    assert quanta @ spacings == pytest.approx(energies)
    assert len(np.unique(quanta, axis=0)) == count


def test_a_degenerate_set_is_kept_whole():
    assert lowest_products([np.arange(5.0)] * 3, 5, ties=True)[1].tolist() == [0, 1, 1, 1, 2, 2, 2, 2, 2, 2]


def test_a_start_on_a_saddle_ends_in_a_well():
    def step_at(point):
        x, y = point
        return Step.of(np.array([4 * x * (x**2 - 1), 2 * y]), np.diag([12 * x**2 - 4, 2]), 1e-6)

    point, last = minimise(step_at, lambda at, step: at + step.within(0.2), np.zeros(2), settled=1e-6, iterations=30)
    assert np.abs(point + last.move) == pytest.approx([1, 0], abs=1e-9)


def test_a_slope_with_no_end_is_not_taken_for_a_minimum():
    down = Step.of(np.ones(1), np.zeros((1, 1)), 1e-6)
    assert not minimise(lambda _: down, lambda at, step: at + step.within(1), np.zeros(1), settled=1, iterations=9)[1]
