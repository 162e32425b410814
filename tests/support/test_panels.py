import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import lu_factor

import vibspec
from vibspec.support import panels


def narrow(patch, panel):
    patch.setattr(panels, "WIDEST", 0)
    patch.setattr(panels, "PANEL", panel)


@given(size=st.integers(1, 40), panel=st.integers(1, 50), seed=st.integers(0, 99))
def test_panels_give_the_factors_of_one_call_in_place(size, panel, seed):
    matrix = np.asfortranarray(np.random.default_rng(seed).standard_normal((size, size)))
    expected, swaps = lu_factor(matrix)
    with pytest.MonkeyPatch.context() as patch:
        narrow(patch, panel)
        factors, pivots = panels.factorise(matrix)
    assert factors is matrix
    assert pivots.tolist() == swaps.tolist()
    np.testing.assert_allclose(factors, expected, atol=1e-10)


@given(size=st.integers(1, 40), panel=st.integers(1, 50))
def test_panels_add_to_the_upper_triangle(size, panel):
    rows = np.random.default_rng(size).standard_normal((7, size))
    total = np.ones((size, size), order="F")
    with pytest.MonkeyPatch.context() as patch:
        narrow(patch, panel)
        panels.add_gram(total, rows)
    np.testing.assert_allclose(np.triu(total), np.triu(1 + rows.T @ rows), atol=1e-12)


def test_panels_leave_the_levels_unchanged(monkeypatch):
    calculation = vibspec.compose("formaldehyde", recipe="paper", size=150, ratio=4)
    whole = calculation.solve(5).energies
    narrow(monkeypatch, 32)
    monkeypatch.setattr(panels, "dsyrk", None)
    np.testing.assert_allclose(calculation.solve(5).energies, whole, atol=1e-5)
