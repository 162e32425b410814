"""Complexes with a top: their species, and the limits that have closed forms."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vibspec
from tests.jobs import dimers
from tests.jobs.test_complexes import WATER, complex_of, free_rotors, well
from vibspec.molecules.geometry import centred, inertia
from vibspec.symmetry.vibrations import HBAR_SQUARED

METHANE = [[1, 2, 3, 4, 5], [6]]


@pytest.fixture(scope="module")
def argon_methane(tmp_path_factory):
    potential = complex_of(tmp_path_factory.mktemp("top"), dimers.argon_methane(), dimers.atom_pairs, rigid=METHANE)
    return vibspec.run(potential, levels=6, J=1, tolerance=0.05)


def test_an_atom_beside_a_spherical_top_has_the_species_of_td(argon_methane):
    assert (argon_methane.group, argon_methane.converged) == ("Td(M)", True)
    assert [level.irrep for level in argon_methane.levels] == ["A1", "F2", "F2", "F2", "E", "E"]
    assert np.ptp(argon_methane.energies[1:4]) == 0
    # One quantum of end-over-end rotation is odd under the inversion.
    assert (argon_methane.rotational_levels[1].J, argon_methane.rotational_levels[1].irrep) == (1, "A2")


def test_a_turned_top_without_its_symmetry_has_the_same_levels(argon_methane, tmp_path):
    rows = [line.split() for line in dimers.argon_methane().splitlines()]
    turned = Rotation.from_rotvec([0.3, -1.1, 0.5]).apply([list(map(float, row[1:])) for row in rows])
    potential = complex_of(tmp_path, dimers.xyz([row[0] for row in rows], turned), dimers.atom_pairs, rigid=METHANE)
    plain = vibspec.run(potential, levels=6, tolerance=0.05, symmetry=False)
    assert (np.abs(plain.energies - argon_methane.energies) <= plain.errors + argon_methane.errors + 1e-3).all()


def test_two_free_waters_have_their_own_levels_and_the_species_of_g16(tmp_path):
    second = "O 0 0 3.6\nH 0 0.757 4.186\nH 0 -0.757 4.186"
    potential, radial = free_rotors(tmp_path, f"{WATER}\n{second}", 3)
    masses = np.array([atom.mass for atom in potential.atoms[:3]])
    _, b, c = HBAR_SQUARED / 2 / np.linalg.eigvalsh(inertia(potential.geometry[None, :3], masses)[0])
    spectrum = vibspec.run(potential, levels=3, tolerance=1.0)
    # Either molecule may be in its lowest ortho level, 1₀₁, with one quantum of orbit to make J = 0.
    assert spectrum.energies[1:] == pytest.approx([b + c + radial(1)[0] - radial(0)[0]] * 2, abs=0.02)
    assert (spectrum.group, [level.irrep for level in spectrum.levels]) == ("G16", ["A1+", "E+", "E+"])


def test_a_top_that_is_stiffly_held_is_a_pendulum(tmp_path):
    ammonia = np.array([[0, 0, 0], *([0.94 * np.cos(a), 0.94 * np.sin(a), 0.38] for a in 2 * np.pi * np.arange(3) / 3)])
    masses, stiffness = np.array([14.003074, 1.007825, 1.007825, 1.007825]), 900

    def energy(x):
        line, axis = x[:, 4] - masses @ x[:, :4] / masses.sum(), x[:, 0] - x[:, 1:4].mean(axis=1)
        distance = np.linalg.norm(line, axis=1)
        cosine = (line * axis).sum(axis=1) / distance / np.linalg.norm(axis, axis=1)
        return 8 * well(distance) + stiffness * (1 - cosine) * (distance < 30)

    atoms = dimers.xyz(["N", "H", "H", "H", "Ar"], [*centred(ammonia, masses), [0, 0, -3.6]])
    spectrum = vibspec.run(complex_of(tmp_path, atoms, energy, rigid=[[1, 2, 3, 4], [5]]), levels=1, tolerance=0.05)
    reduced = 1 / (1 / masses.sum() + 1 / 39.962383)
    turning = HBAR_SQUARED / 2 * (1 / inertia(ammonia[None], masses)[0, 0, 0] + 1 / (reduced * 3.62**2))
    stretch = 1.5 * np.sqrt(2 * 1200 * HBAR_SQUARED / reduced)
    # A Morse oscillator, and a pendulum in two dimensions to the next order in 1/√stiffness.
    expected = stretch / 2 - stretch**2 / (16 * 1200) + np.sqrt(2 * stiffness * turning) - turning / 2
    assert spectrum.zero_point_energy == pytest.approx(expected, abs=0.15)
    assert spectrum.group == "C3v(M)"
