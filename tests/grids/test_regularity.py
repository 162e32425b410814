import numpy as np
import pytest

from vibspec import Distribution
from vibspec.distributions import Semiclassical
from vibspec.grids import PseudoRandom, QuasiRegular, SobolRejection, neighbour_spread, pair_correlation, pair_energy
from vibspec.potentials import Morse

MORSE = Semiclassical(Morse(), 11.5, 1.0)


class Bell(Distribution):
    dimension = 2

    def density(self, points):
        return np.exp(-(points**2).sum(axis=1) / 2)


def lay(grid, size=200, distribution=MORSE):
    return grid.generate(distribution, size, np.random.default_rng(0))


@pytest.fixture(scope="module")
def regular():
    return lay(QuasiRegular())


def test_a_quasi_regular_grid_is_far_more_even_than_sampled_ones(regular):
    assert neighbour_spread(regular, MORSE) < 0.06
    assert 0.25 < neighbour_spread(lay(SobolRejection()), MORSE) < neighbour_spread(lay(PseudoRandom()), MORSE)


def test_its_pair_correlation_has_an_empty_core_and_a_first_shell(regular):
    distances, correlation = pair_correlation(regular, MORSE)
    peak = distances[correlation.argmax()]
    assert not correlation[distances < 0.6 * peak].any()


def test_both_optimisers_lower_the_papers_energy(regular):
    annealed = lay(QuasiRegular("annealing", sweeps=40))
    assert pair_energy(regular, MORSE) < pair_energy(annealed, MORSE) < 1e-3 * pair_energy(lay(PseudoRandom()), MORSE)


def test_a_density_alone_is_enough():
    points = lay(QuasiRegular(), 150, Bell())
    assert neighbour_spread(points, Bell()) < 0.12
    assert np.mean((points**2).sum(axis=1) < 2 * np.log(2)) == pytest.approx(0.5, abs=0.12)
