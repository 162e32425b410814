"""The eigenstates of a large matrix under a time limit."""

import numpy as np
import pytest

from vibspec.rotation.dense import eigenstates
from vibspec.support.progress import time_limit


@pytest.mark.parametrize("limit", [None, 100.0])
def test_a_time_limit_changes_no_eigenstate(limit):
    matrix = np.random.default_rng(0).standard_normal((20, 20))
    matrix += matrix.T
    with time_limit(limit):
        energies, vectors = eigenstates(matrix.copy())
    assert (vectors * energies) @ vectors.T == pytest.approx(matrix)
