import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.image import imread

import vibspec
from vibspec import plotting
from vibspec.distributions import Semiclassical
from vibspec.grids import QuasiRegular, pair_correlation
from vibspec.potentials import Morse


def test_broadening_keeps_the_total_intensity(water):
    wavenumbers = np.arange(-2e4, 3e4, 0.5)
    total = sum(intensity for _, intensity, _ in water.sticks)
    assert plotting.broaden(water, wavenumbers, 10.0).sum() * 0.5 == pytest.approx(total, rel=1e-3)


def test_a_spectrum_has_units_and_names_its_fundamentals(formaldehyde):
    ax = plotting.plot_spectrum(formaldehyde)
    pyplot.close(ax.figure)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("wavenumber (cm⁻¹)", "intensity (km/mol)")
    assert {f"ν{digit}" for digit in "₁₂₃₄₅₆"} <= {text.get_text() for text in ax.texts}


@pytest.mark.parametrize(
    "options",
    ["--overlay water.jdx --overlay water.h5", "--kind levels", "--kind wavefunction --level v2", "--kind convergence"],
)
def test_each_kind_of_picture_is_drawn_from_a_stored_result(water, cli, examples, options):
    for name in ("water.h5", "water.jdx"):
        vibspec.write(water, name)
    assert cli("plot", "water.h5", "-o", "picture.png", *options.split()).exit_code == 0
    assert np.ptp(imread("picture.png")[..., :3], axis=2).max() > 0.3


def test_a_grid_is_drawn_inside_its_edge_and_its_neighbours_peak_at_one_spacing():
    distribution = Semiclassical(Morse(2).surface, 8.0, 1.0)
    points = QuasiRegular().generate(distribution, 120, np.random.default_rng(0))
    grid, pairs = (
        plotting.plot_grid(points, distribution),
        plotting.plot_pair_correlation(*pair_correlation(points, distribution)),
    )
    pyplot.close("all")
    assert (len(grid.lines[0].get_xdata()), len(grid.collections)) == (120, 1)
    assert grid.get_xlabel().endswith("(model units)")
    distances, correlation = pairs.lines[0].get_data()
    assert distances[np.argmax(correlation * (distances < 1.5))] == pytest.approx(1, abs=0.2)
