import numpy as np
import pytest
from vibspec_box import BoxAxis

import vibspec
import vibspec.testing


class Quartic(vibspec.Potential):
    masses, geometry = (1.0,), (0.1,)

    def energy(self, points):
        return (points**2 + points**4).sum(axis=1) / 2


def test_it_conforms():
    vibspec.testing.check_axis("box")


def test_it_gives_the_levels_of_hermites_functions_and_survives_a_file(tmp_path):
    options = {"levels": 3, "tolerance": 1e-4}
    boxed = vibspec.run(Quartic(), basis={"name": "product", "axis": "box"}, output=tmp_path / "box.h5", **options)
    assert boxed.converged
    assert boxed.energies == pytest.approx(vibspec.run(Quartic(), **options).energies, abs=2e-4)
    again, points = vibspec.read(tmp_path / "box.h5").wavefunctions, np.array([[0.3]])
    assert again.space.last == BoxAxis()
    assert again(points) == pytest.approx(boxed.wavefunctions(points))
