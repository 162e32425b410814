"""The identities that the sparse engine's transforms, operators and iteration rest on."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibspec.bases.axes import HERMITE
from vibspec.solvers.base import Eigenproblem
from vibspec.solvers.davidson import Davidson
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.ladder_operators import ladders, normal_ordered
from vibspec.sparse.transforms import Factors, Transform, nodes_at

seeds = st.integers(0, 10**6)
NODES = np.array([0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 2.8, -2.8])


def transform_and_state(seed):
    rng = np.random.default_rng(seed)
    basis = IndexSet.of(rng.integers(0, 4, (4, 3))).closed()
    # This grid holds the product of any function with the first coordinate.
    grid = IndexSet.of(basis.indices, basis.indices + np.array([1, 0, 0]))
    transform = Transform([Factors.of(HERMITE, NODES)] * 3, basis, grid)
    coefficients = rng.standard_normal((1, len(basis)))
    return transform, coefficients, transform.spread(coefficients, np.arange(len(basis)))


@given(seeds)
def test_sweeps_give_the_sum_of_products_at_each_point_and_undo_each_other(seed):
    transform, coefficients, x = transform_and_state(seed)
    points, before = nodes_at(transform.factors, transform.grid.indices), x.copy()
    products = np.prod([HERMITE.values(points[:, k])[:, transform.basis.indices[:, k]] for k in range(3)], axis=0)
    transform.to_values(x)
    assert x[:, 0] == pytest.approx(products @ coefficients[0])
    transform.to_surpluses(x)
    transform.to_coefficients(x)
    assert x == pytest.approx(before, abs=1e-9)


@given(seeds)
def test_a_coordinate_acts_on_the_grid_as_its_matrix_does(seed):
    transform, coefficients, x = transform_and_state(seed)
    quanta, points = transform.basis.indices.astype(int), nodes_at(transform.factors, transform.grid.indices)
    others_alike = (quanta[:, None, 1:] == quanta[:, 1:]).all(axis=2)
    up = others_alike * (quanta[:, None, 0] == quanta[:, 0] + 1) * np.sqrt(quanta[:, None, 0] / 2)
    transform.to_values(x)
    assert transform.multiplied(x, points[:, 0])[: len(quanta), 0] == pytest.approx((up + up.T) @ coefficients[0])


@given(seeds)
def test_ladder_operators_add_up_to_the_polynomial(seed):
    rng, lowering = np.random.default_rng(seed), np.diag(np.sqrt(np.arange(1, 9)), 1)
    terms = {tuple(sorted(rng.integers(0, 2, degree).tolist())): rng.normal() for degree in (1, 2, 3, 3, 4, 4)}

    def on(mode, matrix):
        return np.kron(*(matrix if mode == k else np.eye(9) for k in range(2)))

    def chain(modes, matrix):
        return reduce(np.matmul, [on(mode, matrix) for mode in modes if mode != 255], np.eye(81))

    expected = sum(value * chain(modes, (lowering + lowering.T) / np.sqrt(2)) for modes, value in terms.items())
    tree, found, path = ladders(normal_ordered(terms), np.ones(2), downward=False), 0, []
    for node, depth in enumerate(tree.depth):
        path = [*path[: depth - 1], tree.mode[node]] if depth else []
        for k in range(tree.first[node], tree.first[node + 1]):
            found = found + tree.weight[k] * chain(tree.raised[k], lowering.T) @ chain(path, lowering)
    low = [9 * a + b for a, b in product(range(4), repeat=2)]
    assert found[np.ix_(low, low)] == pytest.approx(expected[np.ix_(low, low)])


@given(seeds, st.integers(1, 6))
def test_davidson_finds_the_lowest_eigenvalues_and_bounds_what_it_leaves(seed, count):
    rng = np.random.default_rng(seed)
    couplings = 0.05 * rng.standard_normal((150, 150))
    matrix = np.diag(np.repeat(np.arange(75.0), 2)) + couplings + couplings.T
    problem = Eigenproblem(lambda rows: rows @ matrix, np.diag(matrix), 0.5)
    found = Davidson().iterate(problem, np.eye(count + 2, 150), np.full(count + 2, 1e-9))
    assert found.values.real[:count] == pytest.approx(np.linalg.eigvalsh(matrix)[:count], abs=1e-7)
    assert found.vectors @ found.vectors.T == pytest.approx(np.eye(count + 2), abs=1e-9)
    assert (found.errors <= 1e-9).all()
