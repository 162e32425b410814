import pytest

import vibspec
from vibspec.grids import neighbour_spread
from vibspec.potentials import Morse
from vibspec.testing import check_grid


def test_it_conforms():
    check_grid("voronoi")


def test_it_is_more_even_than_sobol_and_gives_the_morse_levels():
    ours, sobol = (vibspec.compose("morse", recipe="paper", grid=grid) for grid in ("voronoi", "sobol-rejection"))
    spreads = [neighbour_spread(each.centres, each.distribution) for each in (ours, sobol)]
    assert spreads[0] < spreads[1] / 2
    spectrum = vibspec.run("morse", levels=6, grid="voronoi")
    assert spectrum.zero_point_energy + spectrum.energies == pytest.approx(Morse().exact_levels(6), abs=1e-3)
