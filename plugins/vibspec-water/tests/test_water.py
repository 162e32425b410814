import pytest

import vibspec
from vibspec.testing import check_potential

# From the minimum, by a variational calculation in a product basis.
LEVELS = [4634.765, 6229.423, 7786.259, 8291.876, 8390.595]


def test_it_conforms():
    check_potential("water")


def test_the_lowest_levels_are_the_variational_ones():
    spectrum = vibspec.run("water", levels=5, tolerance=0.05)
    assert spectrum.zero_point_energy + spectrum.energies == pytest.approx(LEVELS, abs=0.05)
    assert [level.assignment for level in spectrum.levels] == ["ground", "v2", "2v2", "v1", "v3"]
