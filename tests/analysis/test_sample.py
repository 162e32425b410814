"""Descriptions, rotational constants, thermochemistry and curves, against exact levels and closed forms."""

import json

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants

import vibspec
from tests.series import models
from vibspec import units
from vibspec.analysis import match_modes
from vibspec.results import recorded_curve, thermochemistry
from vibspec.results.contours import contours
from vibspec.results.partition import ladder
from vibspec.results.sample import HinderedRotor, PartitionModel

SERIES = {"fundamentals": True, "recipe": "series"}
MEGAHERTZ = constants.c / 1e4


@pytest.fixture(scope="module")
def model():
    return vibspec.run(models.water(), temperature=[298.15, 1000], **SERIES)


def test_modes_are_described_and_matched_to_their_parents(model):
    words = {row.mode: row.description for row in model.fundamentals}
    assert words == {"v1": "OH2 symmetric stretch", "v2": "OH2 bend", "v3": "OH2 antisymmetric stretch"}
    half = vibspec.run(models.water(), isotopes="O,H,D", **SERIES)
    assert [row.description for row in half.fundamentals][1:] == ["OD stretch", "OH stretch"]
    assert match_modes(half, model)[0] == ("v3", "v2", pytest.approx(1, abs=0.05))


def test_an_uncalibrated_method_says_that_its_error_is_unknown(model):
    assert [row.method_error for row in model.fundamentals] == [None] * 3
    assert any("against experiment is unknown" in note for note in model.notes)


def test_the_ground_states_constants_and_distortion_give_the_exact_rotational_levels(model):
    exact = vibspec.run(models.water(), levels=2, J=2, tolerance=0.01).rotational_levels
    lowest = {(each.J, each.Ka, each.Kc): each.energy * MEGAHERTZ for each in exact if each.level == 0}
    j, jk, k, skew, skew_k = model.rotor.distortion.values()
    bc = lowest[1, 0, 1] + 4 * j
    ac, ab = (lowest[1, 1, kc] + 4 * j + 2 * jk + k + sign * (4 * skew + 2 * skew_k) for kc, sign in ((1, -1), (0, 1)))
    exact = np.array([ab + ac - bc, ab + bc - ac, ac + bc - ab]) / 2
    ours, theirs = (np.subtract(model.rotor.equilibrium, each) for each in (model.rotor.ground, exact))
    assert ours == pytest.approx(theirs, rel=0.03)


def test_a_diatomic_has_the_alpha_of_pekeris_and_the_distortion_of_kratzer():
    class Diatomic(models.Star):
        def energy(self, x):
            return 37_000 * np.expm1(1.9 * (1.3 - models.way(x, 0, 1)[1])) ** 2

    found = vibspec.run(Diatomic(["Cl", "H"], [[0, 0, 0], [0, 0, 1.3]]), fundamentals=True, dipole=False)
    omega, b = found.fundamentals[0].harmonic, found.rotor.equilibrium[1] / MEGAHERTZ
    assert found.rotor.alpha[0][1] / MEGAHERTZ == pytest.approx(6 * b**2 / omega * (1.9 * 1.3 - 1), rel=0.005)
    assert found.rotor.distortion["D_J"] / MEGAHERTZ == pytest.approx(4 * b**3 / omega**2, rel=1e-3)


def vibrational(energies, temperature):
    """S and Cp of a ladder."""
    x = np.asarray(energies) / (units.BOLTZMANN * temperature)
    p = np.exp(-x) / np.exp(-x).sum()
    return constants.R * np.array([-p @ np.log(p), p @ x**2 - (p @ x) ** 2])


def test_a_torsions_thermochemistry_is_that_of_the_grids_levels():
    found = vibspec.run(models.Peroxide(), temperature=298.15, **SERIES)
    grid = vibspec.run(models.Peroxide(), up_to=2100, tolerance=1)
    # The grid's levels hold both wells, and only half of the rotational levels of each exist.
    frozen = evolve(found.partition, frequencies=(), errors=(), rotors=(), weight=0.5)
    rest, own = thermochemistry(evolve(frozen, harmonic=()), 298.15), found.thermochemistry
    entropy, capacity = vibrational(grid.energies, 298.15)
    assert own.entropy == pytest.approx(rest.entropy + entropy, abs=own.entropy_error)
    assert own.heat_capacity == pytest.approx(rest.heat_capacity + capacity, abs=own.heat_capacity_error)
    assert max(own.entropy_error, own.heat_capacity_error) < 1.5


def test_water_has_its_tabulated_entropy(model):
    assert (model.thermochemistry.entropy, model.thermochemistry.heat_capacity) == pytest.approx((188.8, 33.6), abs=0.4)
    assert [each.temperature for each in model.thermochemistry_table] == [298.15, 1000]


@given(st.floats(50, 3000))
def test_the_state_functions_agree_with_each_other(model, temperature):
    own, warmer = (thermochemistry(model.partition, temperature + step) for step in (0, 0.1))
    assert own.gibbs == pytest.approx(own.enthalpy - temperature * own.entropy / 1e3)
    assert (warmer.enthalpy - own.enthalpy) * 1e4 == pytest.approx(own.heat_capacity, rel=2e-3)


def test_a_free_rotor_has_the_squares_for_its_ladder():
    assert ladder(HinderedRotor("", 5.0, 1.0, (0.0,) * 12))[:5] == pytest.approx([0, 5, 5, 20, 20])


def test_nasa_polynomials_give_the_entropy_and_the_heat_capacity(model, tmp_path):
    vibspec.write(model, tmp_path / "water.yaml")
    for a in json.loads((tmp_path / "water.yaml").read_text())["species"][0]["thermo"]["data"]:
        powers, own = 1000.0 ** np.arange(5), model.thermochemistry_table[1]
        assert constants.R * powers @ a[:5] == pytest.approx(own.heat_capacity, abs=0.1)
        entropy = a[0] * np.log(1000) + powers[1:] / np.arange(1, 5) @ a[1:5] + a[6]
        assert constants.R * entropy == pytest.approx(own.entropy, abs=0.1)


def test_a_result_with_all_of_this_is_stored_whole(model, tmp_path):
    vibspec.write(model, tmp_path / "water.h5")
    assert vibspec.read(tmp_path / "water.h5") == model


def test_overtones_in_darling_dennison_resonance_are_the_grids_levels():
    series, grid = vibspec.run("formaldehyde", **SERIES), vibspec.run("formaldehyde", up_to=3500, tolerance=0.5)
    exact = {level.assignment: level for level in grid.levels}
    solved = [each for each in series.whole_spectrum if each.error and each.label in exact]
    assert len(solved) >= 3
    for each in solved:
        assert each.wavenumber == pytest.approx(exact[each.label].energy, abs=each.error + 0.5)


@pytest.mark.parametrize("plain", [False, True])
def test_a_curve_has_the_bands_whole_intensity(model, plain):
    x, y = recorded_curve(model, 10, plain=plain)
    assert y.sum() * x[1] == pytest.approx(sum(size for _, size, _ in model.sticks), rel=0.01)


@pytest.mark.parametrize("constant", [0.01, 0.39, 2.0])
def test_a_linear_molecules_branches_lie_where_they_should(constant):
    step = constant**0.5 / 2
    along, across, _ = contours((constant,), (constant,), 207.0, step, 400)
    shifts = step * np.arange(-400, 401)
    assert along @ shifts**2 == pytest.approx(4 * constant * 207, rel=0.05)
    assert (along[400], across[400]) == pytest.approx((0, 0.5), abs=0.02)


def test_each_axis_of_an_asymmetric_top_has_the_second_moment_of_its_two_rotations():
    a, b, c = 9.4, 1.3, 1.13
    moments = contours((a, b, c), (a, b, c), 207.0, 0.5, 1400) @ (0.5 * np.arange(-1400, 1401)) ** 2
    assert moments == pytest.approx(2 * 207 * np.array([b + c, a + c, a + b]), rel=0.06)


def test_two_free_rotors_that_share_a_soft_mode_count_it_once():
    """With no barrier, the entropy is that of two free rotors, however soft the shared mode seems."""

    def entropy(soft, stiff=100.0):
        relaxed = np.sqrt(2 / (soft**-2 + stiff**-2))
        rotors = (HinderedRotor("top", 5.6, relaxed, (0.0, 0.1, 0.2, 0.1) * 3),) * 2
        modes, coupling = (soft, stiff), np.log(soft * stiff / relaxed**2)
        model = PartitionModel(58.0, (0.3, 0.3, 0.2), 0.0, 1.0, 1.0, modes, modes, (0, 0), 0.0, 0.0, rotors, coupling)
        return thermochemistry(model, 1000).entropy

    assert entropy(0.5) == pytest.approx(entropy(5.0), abs=1.0)
