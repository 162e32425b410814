"""Jobs small enough for each kernel to run uncompiled too, as `make coverage` has them do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vibspec
from tests.potentials.test_force_field import field
from tests.series import models
from vibspec.grids import LejaGrid
from vibspec.molecules import Atom
from vibspec.support.exponential import exponentiate
from vibspec.surrogate.fits.products import Series
from vibspec.valence.internals import Internals

TERMS = "modes,coefficient_cm-1\n1 1 2,25\n1 1 1 1,2\n2 2 2,-20\n2 2 2 2,2\n1 1 2 2,1\n"


@given(st.lists(st.floats(-700, 700), min_size=1, max_size=20), st.floats(-200, 0))
def test_the_compiled_exponential_is_numpys(numbers, lowest):
    x = np.array(numbers)
    exponentiate(x, lowest)
    assert x == pytest.approx(np.exp(np.maximum(numbers, lowest)), rel=1e-15, abs=0)


def test_exact_elements_a_grid_and_the_series_agree_on_a_field(tmp_path):
    potential, options = field(tmp_path, TERMS), {"levels": 4, "tolerance": 0.05}
    exact = vibspec.run(potential, recipe="sparse", **options)
    for recipe in ({"name": "sparse", "exact": False}, "series"):
        other = vibspec.run(potential, recipe=recipe, **options)
        assert (np.abs(other.energies - exact.energies) <= other.errors + exact.errors).all()


def test_a_small_grid_gives_a_triatomics_bend_within_its_bar():
    found = vibspec.run("water", levels=2, tolerance=30, grid=LejaGrid(layers=2), dipole=False)
    assert found.energies[1] == pytest.approx(1594.7, abs=found.errors[1])


ACETYLENE = models.Star("CCHH", [[0, 0, 0], [0, 0, 1.2], [0, 0, -1.06], [0, 0, 2.26]])
AMMONIA = models.Star("NHHH", [[0, 0, 0.38], [0.94, 0, 0], [-0.47, 0.81, 0], [-0.47, -0.81, 0]])
KINKED = models.Star("NCOH", [[0, 0, 0], [0, 0, 1.21], [0.02, 0, 2.38], [0.83, 0, -0.56]])


@pytest.mark.parametrize("molecule", [models.Peroxide(), AMMONIA, ACETYLENE, KINKED])
def test_the_valence_coordinates_derivatives_are_their_differences(molecule):
    valence = Internals.about(tuple(map(Atom.parse, molecule.atoms)), molecule.geometry, straight=molecule is ACETYLENE)
    x, step = molecule.geometry + 0.05 * np.random.default_rng(0).standard_normal((1, 4, 3)), 1e-3
    moves = step * np.eye(12).reshape(12, 4, 3)
    up, middle, down = valence(x + moves), valence(x), valence(x - moves)
    assert valence.slopes(x)[0] == pytest.approx((up - down).T / (2 * step), abs=1e-4)
    assert valence.laplacians(x, np.ones(12))[0] == pytest.approx((up + down - 2 * middle).sum(0) / step**2, abs=1e-3)


def test_a_tree_of_products_is_the_sum_of_its_monomials():
    rng = np.random.default_rng(0)
    exponents = np.array([[0, 0], [1, 0], [0, 2], [2, 1], [1, 3]])
    coefficients, points = rng.standard_normal((5, 2)), rng.standard_normal((70, 2))
    monomials = (points[:, None] ** exponents).prod(axis=2)
    assert Series(exponents, coefficients, periodic=False)(points) == pytest.approx(monomials @ coefficients)
