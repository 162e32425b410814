from functools import cache

import numpy as np
import pytest
from attrs import evolve

import vibspec
from benchmarks.paper.claim import Given
from vibspec import Basis, Calculation
from vibspec.bases import Gaussian
from vibspec.distributions import Semiclassical
from vibspec.kinetic import FiniteDifference
from vibspec.potentials import Harmonic, Morse

OSCILLATOR = Harmonic(frequencies=(1.0, 1.3))
REGION = Semiclassical(OSCILLATOR, 12.0, 3.0)
EXACT = [1.15, 2.15, 2.45, 3.15]


def absolute(spectrum):
    return spectrum.zero_point_energy + spectrum.energies


@cache
def centres(grid):
    return Given(Calculation(OSCILLATOR, REGION, grid, size=70).centres)


class ValuesOnly(Basis):
    def values(self, points):
        return np.exp(-0.5 * ((points[:, None] - self.centres) ** 2).sum(axis=2))


@pytest.mark.parametrize("solver", ["dense", "shift-invert"])
@pytest.mark.parametrize("kinetic", ["chain-rule", "finite-difference"])
@pytest.mark.parametrize("grid", ["quasi-regular", "sobol-rejection", "pseudo-random", "direct-product", "metropolis"])
def test_every_combination_gives_the_oscillators_levels(grid, kinetic, solver):
    calculation = Calculation(OSCILLATOR, REGION, centres(grid), Gaussian(exponent=35.0), kinetic, solver, size=70)
    assert absolute(calculation.run(4)) == pytest.approx(EXACT, abs=0.02)


@pytest.mark.parametrize("solver", ["dense", "shift-invert"])
@pytest.mark.parametrize("kinetic", ["chain-rule", "finite-difference"])
def test_a_file_grid_and_a_basis_with_only_values_work_with_everything(tmp_path, kinetic, solver):
    np.savetxt(tmp_path / "centres.csv", centres("quasi-regular").points, delimiter=",")
    grid = {"name": "file", "path": str(tmp_path / "centres.csv")}
    calculation = Calculation(OSCILLATOR, REGION, grid, ValuesOnly(), kinetic, solver)
    assert absolute(calculation.run(4)) == pytest.approx(EXACT, abs=0.01)


@pytest.mark.parametrize("ratio", [1, 6])
def test_the_two_solvers_agree(ratio):
    parts = OSCILLATOR, REGION, centres("quasi-regular")
    dense, sparse = (Calculation(*parts, solver=s, size=70, ratio=ratio).run(4) for s in ("dense", "shift-invert"))
    assert absolute(dense) == pytest.approx(absolute(sparse), abs=1e-8)


def test_the_papers_morse_model_meets_its_closed_form():
    spectrum = vibspec.run("morse", recipe="paper", size=350, ratio=20, levels=30)
    assert absolute(spectrum) == pytest.approx(Morse().exact_levels(30), abs=0.02)


def test_the_seed_decides_the_levels():
    first, again, other = (Calculation(OSCILLATOR, REGION, size=30, seed=seed).run(4).energies for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("stencil", [3, 5, 7])
def test_a_stencil_nears_the_chain_rule_at_its_order_on_formaldehyde(stencil, formaldehyde):
    surface = formaldehyde.surface
    points = surface.minimum + np.random.default_rng(0).standard_normal((40, 6)) @ surface.modes.T
    basis = Gaussian().build(points[:20])
    exact = vibspec.kinetic.ChainRule(surface).apply(basis, points)
    operator = FiniteDifference(surface, stencil)
    long, short = (np.abs(evolve(operator, step=h).apply(basis, points) - exact).max() for h in (0.8, 0.4))
    assert np.log2(long / short) == pytest.approx(stencil - 1, abs=0.15)
