import numpy as np
import pytest

import vibspec
from vibspec.errors import PotentialError

# The slopes of the polarizability along the bond and across it, in Å².
ALONG, ACROSS = 1.8, 0.6


class Spring(vibspec.Potential):
    atoms, length_unit, energy_unit = ("N", "N"), "angstrom", "cm-1"
    geometry = np.array([[0, 0, 0], [0, 0, 1.1]])

    def energy(self, x):
        return 5e5 * (np.linalg.norm(x[:, 1] - x[:, 0], axis=1) - 1.1) ** 2


def tensor(x):
    """For one geometry."""
    length = np.linalg.norm(x[1] - x[0])
    return ACROSS * length * np.eye(3) + (ALONG - ACROSS) * np.outer(x[1] - x[0], x[1] - x[0]) / length


def section(function):
    return {"function": function, "length_unit": "angstrom", "unit": "Å³"}


def test_a_harmonic_bond_has_placzeks_activity_and_no_overtone():
    spectrum = vibspec.run(Spring(), levels=3, tolerance=0.01, polarizability=section(tensor))
    mean, anisotropy, (_, first, second) = (ALONG + 2 * ACROSS) / 3, ALONG - ACROSS, spectrum.levels
    assert first.raman_activity == pytest.approx((45 * mean**2 + 7 * anisotropy**2) / (spectrum.masses[0] / 2), 1e-4)
    assert first.depolarisation == pytest.approx(3 * anisotropy**2 / (45 * mean**2 + 4 * anisotropy**2), 1e-4)
    assert second.raman_activity < 1e-6 * first.raman_activity


def test_a_polarizability_in_a_frame_of_its_own_is_refused():
    with pytest.raises(PotentialError, match="does not turn with the molecule"):
        vibspec.run(Spring(), levels=2, polarizability=section(lambda x: np.diag([1.0, 1.0, np.ptp(x) + 2])))
