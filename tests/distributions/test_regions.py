import numpy as np
import pytest

from vibspec import Potential, VibspecError
from vibspec.distributions import Semiclassical, Uniform
from vibspec.grids import SobolRejection
from vibspec.potentials import Harmonic, Morse


class Holed(Potential):
    """A well at 0, a barrier of 4/27 at 2/3, and no bottom beyond it."""

    masses, geometry = (1.0,), (0.1,)

    def energy(self, points):
        return points[:, 0] ** 2 - points[:, 0] ** 3


def test_the_box_is_found_from_the_potential():
    low, high = Uniform(Harmonic(frequencies=(1.0, 4.0)), 8.0).bounds
    assert high == pytest.approx([4, 1], rel=0.1)
    assert (high >= [4, 1]).all()
    assert (low <= [-4, -1]).all()


def test_only_the_basin_of_the_minimum_counts():
    points = SobolRejection().generate(Uniform(Holed(), 0.14), 500, np.random.default_rng(0))
    assert 0.5 < points.max() < 2 / 3


def test_the_semiclassical_density_has_its_exponent():
    density = Semiclassical(Harmonic(1), 5.0, 1.0, 3.0).density(np.array([[0.0], [2.0], [3.2]]))
    assert density == pytest.approx([6**3, 4**3, 0])


@pytest.mark.parametrize(("cutoff", "cause"), [(-1.0, "minimum"), (13.0, "not bound")])
def test_a_cutoff_outside_the_well_is_refused(cutoff, cause):
    with pytest.raises(VibspecError, match=cause):
        _ = Uniform(Morse(), cutoff).bounds
