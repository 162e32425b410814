import pytest

import vibspec
from vibspec.testing import check_state_solver


def test_it_conforms():
    check_state_solver({"name": "fixed-ci", "quanta": 6})


def test_a_basis_past_the_limit_is_refused():
    with pytest.raises(vibspec.VibspecError, match="at most 7,000"):
        vibspec.run("formaldehyde", fundamentals=True, state_solver={"name": "fixed-ci", "quanta": 30})
