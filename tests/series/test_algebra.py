"""The identities that the series and its solver rest on."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibspec.series.fitting import GradientDesign, draw
from vibspec.sparse.indices import IndexSet
from vibspec.vci.bands import Curve
from vibspec.vci.dressing import Dressing
from vibspec.vci.elements import Image, Matrix
from vibspec.vci.moves import Products, Symbol
from vibspec.vci.probes import probes_of_carriers
from vibspec.vci.subspace import carrying_states, lowest_states
from vibspec.vci.terms import NONE, HermiteSeries, all_terms, degrees_of, term_values

seeds = st.integers(0, 10**6)
OMEGA = np.array([700.0, 1150.0, 2900.0])


def box(size, modes=3):
    return IndexSet.of(np.array(list(product(range(size), repeat=modes))))


def random_series(seed, degree, scale=30.0):
    terms = all_terms(np.arange(3), {degree: degree})
    return HermiteSeries(
        terms, scale * np.random.default_rng(seed).standard_normal(len(terms)) / 2.0 ** degrees_of(terms)
    )


def oscillators(series):
    """Σ ω a†a beside the series."""
    squares = np.where(np.arange(8) < 2, np.arange(3)[:, None], NONE).astype(np.uint8)
    both = Symbol.of_positions(squares, OMEGA / 2) + Symbol(squares, squares != NONE, OMEGA / 2)
    return Products.of(Symbol.of_positions(series.terms, series.coefficients) + both)


def dense(products, basis):
    return Matrix.of(basis, products.downward().moves(), OMEGA, 1.0).block(np.arange(len(basis)))


@given(seeds)
def test_normal_order_and_plain_powers_are_the_same_function(seed):
    series, q = random_series(seed, 6), np.random.default_rng(seed).standard_normal((5, 3))
    plain = series.smoothed(-0.5)
    powers = np.column_stack([q, np.ones(5)])[:, np.minimum(plain.terms, 3)].prod(axis=2)
    assert powers @ plain.coefficients == pytest.approx(series(q))


@given(seeds)
def test_elements_are_those_of_powers_of_the_position_matrix(seed):
    plain, basis = random_series(seed, 4), box(4)
    position = np.diag(np.sqrt(np.arange(1, 9) / 2), 1)
    position += position.T
    expected = np.diag(basis.indices @ OMEGA)
    for term, coefficient in zip(plain.terms, plain.coefficients, strict=True):
        factors = [np.linalg.matrix_power(position, (term == k).sum())[:4, :4] for k in range(3)]
        expected = expected + coefficient * reduce(np.kron, factors)
    assert dense(oscillators(plain.smoothed(0.5)), basis) == pytest.approx(expected, abs=1e-3)


@given(seeds)
def test_the_closed_second_order_is_the_sum_over_a_whole_basis(seed):
    products, basis = oscillators(random_series(seed, 5)), box(8)
    couplings = products.couplings(3)
    inside = Matrix.of(basis, products.downward().moves(), couplings.frequencies, 60.0).inside
    deep = basis.indices.max(axis=1) <= 2
    assert inside[deep] == pytest.approx(Dressing.of(products, couplings, 60.0)(basis.indices[deep]), abs=1e-9)


@given(seeds)
def test_a_late_function_loses_only_its_weak_elements(seed):
    products, basis = oscillators(random_series(seed, 3)), box(4)
    rows, moves = np.arange(len(basis)), products.downward().moves()
    whole, least = dense(products, basis), np.median(moves.strength)
    spared = Matrix.of(basis, moves, OMEGA, 1.0, least * (rows >= 20)).block(rows)
    lost = spared != whole
    assert lost.any()
    assert not lost[:20, :20].any()
    assert not spared[lost].any()
    assert np.abs(whole[lost]).max() < 4 * least


@given(seeds)
def test_an_image_is_the_matrix_times_the_state(seed):
    products, small, large = oscillators(random_series(seed, 4)), box(2), box(6)
    vector = np.random.default_rng(seed).standard_normal(len(small))
    image, expected = Image.of(small, vector, products.moves(), 0.0), np.zeros(len(large), complex)
    expected[large.rows_of(image.keys)] = image.values
    assert dense(products, large)[:, large.find(small.indices)] @ vector == pytest.approx(expected, abs=1e-3)


@given(seeds)
def test_a_fit_recovers_a_series_from_its_gradients(seed):
    series = random_series(seed, 4)
    series, (q, weights) = series.where(degrees_of(series.terms) > 0), draw(80, 3, seed)
    gradients = np.column_stack([(series(q + step) - series(q - step)) / 2e-5 for step in 1e-5 * np.eye(3)])
    found, residuals = GradientDesign(q, weights, series.terms, np.zeros(3, int)).fit(gradients, 1e-8)
    assert found.coefficients == pytest.approx(series.coefficients, abs=2e-3)
    assert np.abs(residuals).max() < 0.01


def test_terms_are_orthogonal_under_the_weighted_points():
    terms, (q, weights) = all_terms(np.arange(3), {2: 2}), draw(100_000, 3, 0)
    overlaps = (term_values(terms, q) * weights) @ term_values(terms, q).T / weights.sum()
    assert overlaps - np.diag(np.diag(overlaps)) == pytest.approx(0, abs=0.015)


def test_the_subspace_gives_the_lowest_states_and_the_curve_of_the_whole_matrix():
    products, whole = oscillators(random_series(1, 4, 150.0)), box(9)
    basis = IndexSet.of(np.array([[0, 0, 1]]), whole.indices[whole.indices @ OMEGA < 14_000])
    matrix = Matrix.of(basis, products.downward().moves(), OMEGA, 1.0)
    energies, vectors = np.linalg.eigh(dense(products, basis))
    none = np.zeros((0, len(basis)))
    assert lowest_states(matrix, 6, none).energies == pytest.approx(energies[:6], abs=0.01)
    peak = carrying_states(matrix, 20.0, none)[1].curve.peak(20.0)
    assert peak == pytest.approx(Curve(energies, vectors[0] ** 2).peak(20.0), abs=0.05)


def test_a_dense_band_has_the_peak_of_the_whole_matrix_and_its_response_gives_the_shift():
    rng, size = np.random.default_rng(0), 1200
    whole = np.tril(rng.standard_normal((size, size)) * (rng.random((size, size)) < 0.02) * 12, -1)
    whole[1:, 0] = 1.2 * rng.standard_normal(size - 1)
    rows, columns = np.nonzero(whole)
    diagonal = np.append(3000.0, rng.uniform(2500, 3500, size - 1))
    piece = 0, np.searchsorted(rows, np.arange(size + 1)), columns.astype(np.int32), whole[rows, columns].astype("f4")
    states, band = carrying_states(Matrix(diagonal, np.zeros(size), [piece]), 20.0, np.zeros((0, size)))

    def exact_peak(change):
        energies, vectors = np.linalg.eigh(whole + np.diag(diagonal + change))
        return Curve(energies, vectors[0] ** 2).peak(20.0)

    assert band.curve.peak(20.0) == pytest.approx(exact_peak(0), abs=0.5)
    # Moving the dark states hardly moves the peak, though they make up a good part of its state.
    dark, response = 1.0 * (np.arange(size) > 0), probes_of_carriers(states, band, 20.0)[0].vector
    assert np.abs(response) ** 2 @ dark > 0.25
    assert (response**2 @ dark / (response @ response)).real == pytest.approx(exact_peak(dark) - exact_peak(0), abs=0.1)


@given(seeds)
def test_an_index_set_finds_its_rows_and_closes_downwards(seed):
    rows = np.random.default_rng(seed).integers(0, 4, (6, 3))
    closed = IndexSet.of(rows).closed()
    assert (closed.indices[closed.find(rows)] == rows).all()
    assert {tuple(row) for row in closed.indices} == {below for row in rows for below in np.ndindex(*row + 1)}
