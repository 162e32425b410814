import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from vibspec.coordinates import Coordinates, ZMatrix
from vibspec.errors import InputError

CHAIN = ZMatrix([(0,), (1, 0), (2, 1, 0), (3, 2, 1, 0), (4, 1, 0, 2)])
points = st.tuples(*[st.floats(1.5, 3)] * 4, *[st.floats(1, 2.6)] * 3, *[st.floats(0, 6.28)] * 2).map(
    lambda values: np.array([values])
)


@given(points, st.integers(0, 1000))
def test_internal_coordinates_ignore_how_a_molecule_is_placed(point, seed):
    positions = CHAIN.to_cartesian(point) @ Rotation.random(rng=seed).as_matrix() + [1.0, -2.0, 0.5]
    assert np.abs(CHAIN.difference(CHAIN.to_internal(positions), point)).max() < 1e-9


@given(points)
def test_closed_form_kinetic_terms_match_numerical_ones_even_on_the_branch_cut(point):
    masses = np.array([1.0, 0.1, 0.3, 0.7, 0.2])
    exact, numerical = CHAIN.kinetic_terms(point, masses), Coordinates.kinetic_terms(CHAIN, point, masses)
    for first, second in zip(exact, numerical, strict=True):
        assert first == pytest.approx(second, abs=1e-6)


@given(points, points)
def test_the_volume_element_matches_the_general_formula(first, second):
    both = np.concatenate([first, second])
    ratios = CHAIN.volume(both) / Coordinates.volume(CHAIN, both)
    assert ratios[0] == pytest.approx(ratios[1], rel=1e-5)


def test_a_row_cannot_refer_to_a_later_atom():
    with pytest.raises(InputError, match="Row 2"):
        ZMatrix([(0,), (1, 2), (2, 0, 1)])
