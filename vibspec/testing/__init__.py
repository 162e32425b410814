"""Conformance checks for plugin authors. Each raises `AssertionError` with what is wrong.

    def test_my_grid_conforms():
        vibspec.testing.check_grid(MyGrid())

Each takes its part as an instance, a class, a registered name or a mapping of `name` and settings.
"""

from vibspec.testing.parts import (
    check_axis,
    check_basis,
    check_distribution,
    check_grid,
    check_iterative_solver,
    check_kinetic,
    check_nested_grid,
    check_potential,
    check_solver,
    check_weak_form,
)
from vibspec.testing.series import check_fitter, check_sampler, check_state_solver

__all__ = [
    "check_axis",
    "check_basis",
    "check_distribution",
    "check_fitter",
    "check_grid",
    "check_iterative_solver",
    "check_kinetic",
    "check_nested_grid",
    "check_potential",
    "check_sampler",
    "check_solver",
    "check_state_solver",
    "check_weak_form",
]
