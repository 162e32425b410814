import numpy as np

import vibspec
from vibspec.solvers import ShiftInvert


class Perturbed(ShiftInvert):
    def solve(self, pencil, count):
        values, vectors = super().solve(pencil, count)
        return values + np.array([0, 0.01j, -0.01j, 0]), vectors


def test_a_complex_level_is_reported_as_not_converged():
    spectrum = vibspec.run("morse", recipe="paper", size=60, levels=4, solver=Perturbed())
    assert [level.converged for level in spectrum.levels] == [True, False, False, True]
    assert any("complex" in note for note in spectrum.notes)
