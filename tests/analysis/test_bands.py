import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vibspec
from benchmarks import oracles, systems
from vibspec import VibspecError

MASSES = np.array([systems.OXYGEN, systems.HYDROGEN, 2.01410177812])
START = np.array([[0.0, 0, 0], [1.0, 0, 0], [-0.25, 0.97, 0]])


class Stiff(systems.Molecular):
    """A nearly harmonic ion: three stiff springs, and a fixed charge on each atom."""

    charge, charges, lengths = 1.0, np.array([0.2, 0.5, 0.3]), (1.0, 1.0, 1.6)

    def __init__(self, order=(0, 1, 2), geometry=START):
        self.atoms, self.geometry = np.array(["O", "H", "D"])[list(order)].tolist(), geometry[list(order)]
        self.back = np.argsort(order)

    def energy(self, positions):
        gaps = [systems.distance(positions[:, self.back], *pair) for pair in ((0, 1), (0, 2), (1, 2))]
        return 2e7 * sum((gap - length) ** 2 for gap, length in zip(gaps, self.lengths, strict=True))

    def dipole(self, positions):
        return 4.80320 * self.charges @ positions[:, self.back]


@pytest.fixture(scope="module")
def stiff():
    return vibspec.run(Stiff(), levels=9, size=200)


def test_formaldehydes_fundamentals_have_their_conventional_labels(formaldehyde):
    found = {level.assignment: level for level in formaldehyde.levels}
    known = {"v4": 1166.7, "v6": 1250.6, "v3": 1500.1, "v2": 1746.6, "v1": 2781.3, "v5": 2842.6}
    assert {label: found[label].energy for label in known} == pytest.approx(known, abs=1)
    assert "v3+v6" in [partner.label for partner in found["v5"].partners]
    assert {level.intensity for level in formaldehyde.levels if level.symmetry == "A2"} == {0}


def test_a_morse_diatomic_has_the_intensities_and_labels_of_a_grid_calculation():
    molecule = systems.Diatomic()
    curve = lambda r: systems.morse(r, molecule.depth, molecule.stiffness, molecule.length)  # noqa: E731
    r, levels, vectors = oracles.line(curve, 0.45, 2.2, molecule.mass)
    exact = 2.506643 * (levels - levels[0]) * (1.5 * (vectors[:, 0] * r) @ vectors) ** 2
    spectrum = vibspec.run(molecule, levels=8)
    assert spectrum.intensities[1:4] == pytest.approx(exact[1:4], rel=0.01)
    assert [level.assignment for level in spectrum.levels[2:]] == [f"{n}v1" for n in range(2, 8)]


def test_a_nearly_harmonic_molecule_has_its_double_harmonic_intensities(stiff):
    positions = stiff.surface.angstroms(stiff.surface.minimum[None])[0]
    wilson = np.zeros((3, 3, 3))
    for row, (i, j) in zip(wilson, ((0, 1), (0, 2), (1, 2)), strict=True):
        row[i] = (positions[i] - positions[j]) / np.linalg.norm(positions[i] - positions[j])
        row[j] = -row[i]
    modes = np.linalg.svd((wilson / np.sqrt(MASSES)[:, None]).reshape(3, 9))[2][:3].reshape(3, 3, 3)
    exact = 42.255 * ((4.80320 * (Stiff.charges / np.sqrt(MASSES)) @ modes) ** 2).sum(axis=1)
    found = {level.assignment: level.intensity for level in stiff.levels}
    assert [found[f"v{k}"] for k in (1, 2, 3)] == pytest.approx(exact, rel=0.02)


def test_an_ions_intensities_ignore_its_placing_and_the_order_of_its_atoms(stiff):
    moved = vibspec.run(Stiff((2, 0, 1), START @ Rotation.random(rng=1).as_matrix() + 5), levels=9, size=200)
    assert moved.intensities[1:] == pytest.approx(stiff.intensities[1:], rel=2e-3, abs=1e-4)


def test_a_dipole_in_a_frame_of_its_own_is_refused():
    class Fixed(Stiff):
        def dipole(self, positions):
            return np.tile([0.0, 0.0, 1.0], (len(positions), 1))

    with pytest.raises(VibspecError, match="does not turn"):
        vibspec.run(Fixed(), levels=2)


def test_a_hot_band_follows_the_harmonic_rule(water):
    bands = {(band.lower, band.upper): band.intensity for band in water.bands}
    population = np.exp(-water.energies[1] / 695.03)
    assert bands[1, 2] / bands[0, 1] == pytest.approx(2 * population, rel=0.1)


def test_wavefunctions_are_orthonormal_on_a_grid_of_our_own(water):
    functions = water.wavefunctions
    r, angle = np.linspace(0.62, 1.55, 22), np.linspace(0.7, 3.1, 34)
    points = np.stack(np.meshgrid(r, r, angle), axis=-1).reshape(-1, 3)
    weights = (points[:, 0] * points[:, 1]) ** 2 * np.sin(points[:, 2]) * (r[1] - r[0]) ** 2 * (angle[1] - angle[0])
    values = functions(points)
    assert np.abs(values.T @ (weights[:, None] * values) - np.eye(10)).max() < 1e-2
    assert np.allclose(functions(functions.positions(points[:9])), values[:9], atol=1e-8)


def test_averages_lie_near_the_rigid_values(stiff):
    functions = stiff.wavefunctions
    length = functions.expectation(lambda x: systems.distance(x, 0, 1), cartesian=True)[0]
    arms = functions.positions(functions.reference[None])[0]
    assert length == pytest.approx(1.0, abs=2e-3)
    assert functions.rotational_constants()[0, 2] == pytest.approx(16.8576 / (MASSES @ arms**2).sum(), rel=5e-3)
