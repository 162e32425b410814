import numpy as np
import pytest
from vibspec_gegenbauer import GegenbauerAxis

import vibspec
import vibspec.testing


class Quartic(vibspec.Potential):
    masses, geometry = (1.0,), (0.1,)

    def energy(self, points):
        return (points**2 + points**4).sum(axis=1) / 2


def test_it_conforms():
    vibspec.testing.check_axis("gegenbauer")


def test_it_gives_the_levels_of_hermites_functions_and_survives_a_file(tmp_path):
    options = {"levels": 3, "tolerance": 5e-3}
    own = vibspec.run(
        Quartic(),
        basis={"name": "product", "axis": {"name": "gegenbauer"}},
        output=tmp_path / "gegenbauer.h5",
        **options,
    )
    assert own.converged
    assert own.energies == pytest.approx(vibspec.run(Quartic(), **options).energies, abs=5e-3)
    again, points = vibspec.read(tmp_path / "gegenbauer.h5").wavefunctions, np.array([[0.3]])
    assert again.space.last == GegenbauerAxis()
    assert again(points) == pytest.approx(own.wavefunctions(points))
