import numpy as np
import pytest

from vibspec import GridGenerator, Potential, Solver, testing
from vibspec.bases import Gaussian
from vibspec.solvers import Dense

BUILT_IN = {
    testing.check_potential: ["formaldehyde", "morse", "harmonic"],
    testing.check_distribution: ["semiclassical", "uniform", "boltzmann"],
    testing.check_grid: ["quasi-regular", "sobol-rejection", "pseudo-random", "direct-product", "metropolis"],
    testing.check_basis: ["gaussian"],
    testing.check_kinetic: ["chain-rule", "finite-difference"],
    testing.check_solver: ["dense", "shift-invert"],
    testing.check_axis: ["polynomial", "fourier"],
    testing.check_nested_grid: ["sparse"],
    testing.check_weak_form: ["weak-form"],
    testing.check_iterative_solver: ["davidson", "dense"],
}


class Unseeded(GridGenerator):
    def generate(self, distribution, size, rng):
        return np.random.default_rng().random((size, 2))


class Realist(Solver):
    def solve(self, pencil, count):
        values, vectors = Dense().solve(pencil, count)
        return values.real, vectors


class Careless(Potential):
    masses, geometry = (1.0,), (0.0,)

    def energy(self, points):
        points **= 2
        return points[:, 0]


class Hasty(Gaussian):
    def act(self, points, operator):
        return self.values(points), self.values(points)


@pytest.mark.parametrize(("check", "name"), [(check, name) for check, names in BUILT_IN.items() for name in names])
def test_built_in_parts_conform(check, name):
    check(name)


@pytest.mark.parametrize(
    ("check", "part", "fault"),
    [
        (testing.check_grid, Unseeded, "randomness"),
        (testing.check_solver, Realist, "complex"),
        (testing.check_potential, Careless, "must not change the array"),
        (testing.check_basis, Hasty, "act must agree"),
    ],
)
def test_faulty_parts_fail(check, part, fault):
    with pytest.raises(AssertionError, match=fault):
        check(part)
