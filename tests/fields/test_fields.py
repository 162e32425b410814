"""Force fields that a user holds, and corrections in them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import vibspec
from tests.series import models
from vibspec import testing
from vibspec.errors import InputError
from vibspec.fields import ValenceField
from vibspec.recipes import Auto, SeriesRecipe
from vibspec.vci import StateSolver, position
from vibspec.vci.selected import SelectedCI

SERIES = {"fundamentals": True, "recipe": "series"}


@pytest.fixture(scope="module")
def field():
    return vibspec.fit(models.methane())


def assert_agree(ours, theirs, slack=0.0):
    for own, other in zip(ours.fundamentals, theirs.fundamentals, strict=True):
        assert own.energy == pytest.approx(other.energy, abs=own.error + other.error + slack)


@pytest.mark.parametrize(
    ("check", "name"),
    [
        (testing.check_sampler, "ground-state"),
        (testing.check_sampler, "along-modes"),
        (testing.check_fitter, "local"),
        (testing.check_state_solver, "polyads"),
        (testing.check_state_solver, "adaptive"),
    ],
)
def test_the_built_in_parts_conform(check, name):
    assert check(name) is None


def test_an_isotopologue_from_a_saved_field_agrees_with_a_direct_run(field, tmp_path):
    field.save(tmp_path / "methane.json")
    ours, theirs = (
        vibspec.run(e, isotopes="C,D,D,H,H", **SERIES) for e in (tmp_path / "methane.json", models.methane())
    )
    assert_agree(ours, theirs)
    for own, other in zip(ours.fundamentals, theirs.fundamentals, strict=True):
        assert own.intensity == pytest.approx(other.intensity, rel=0.05, abs=0.05)


@given(st.lists(st.floats(-3, 3), min_size=3, max_size=3), st.permutations([1, 2, 3, 4]))
def test_a_field_does_not_change_with_the_frame_or_with_the_order_of_like_atoms(field, turn, order):
    x = field.geometry + 0.05 * np.sin(np.arange(15.0)).reshape(5, 3)
    moved = Rotation.from_rotvec(turn).apply(x[[0, *order]]) + turn
    assert field.energy(moved[None]) == pytest.approx(field.energy(x[None]), abs=1e-3)


def test_fields_add_and_one_for_other_atoms_is_refused(field):
    x = 1.02 * field.geometry[None]
    assert (field + field).energy(x) == pytest.approx(2 * field.energy(x))
    with pytest.raises(InputError, match="for the atoms"):
        _ = field + ValenceField("OHH", np.eye(3))


@pytest.mark.parametrize("kept", [0.0, 0.3, 0.9])
def test_a_saved_field_that_is_cut_short_is_refused(field, tmp_path, kept):
    field.save(path := tmp_path / "field.json")
    path.write_text(path.read_text()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=r"field\.json"):
        ValenceField.load(path)


def stiffer(potential):
    found = type(potential)(potential.atoms, 1.01 * potential.geometry)
    found.bending = 18_000
    return found


@pytest.mark.parametrize("make", [models.water, models.dioxide])
def test_a_correction_gives_the_better_surfaces_levels(make):
    corrected = vibspec.run(make(), correction=stiffer(make()), **SERIES)
    assert corrected.converged
    assert_agree(corrected, vibspec.run(stiffer(make()), **SERIES))


def test_a_correction_moves_a_torsions_barrier():
    better = type("Better", (models.Peroxide,), {"twisting": 1500})
    corrected, exact = vibspec.run(models.Peroxide(), correction=better(), **SERIES), vibspec.run(better(), **SERIES)
    assert_agree(corrected, exact)
    assert exact.fundamentals[0].energy > vibspec.run(models.Peroxide(), **SERIES).fundamentals[0].energy + 25


@pytest.mark.parametrize("base", [Auto, SeriesRecipe])
def test_a_subclass_of_a_recipe_has_its_run_used(base):
    calls = []

    class Counting(base):
        def run(self, surface, job, resources):
            calls.append(job)
            return super().run(surface, job, resources)

    assert vibspec.run(models.dioxide(), fundamentals=True, recipe=Counting()).recipe == "series"
    assert len(calls) == 1


def test_states_give_expectation_values_and_transition_moments():
    kept = []

    class Keeping(StateSolver):
        def solve(self, problem):
            kept.append(SelectedCI().solve(problem))
            return kept[-1]

    vibspec.run(models.methane(), state_solver=Keeping(), **SERIES)
    bend = kept[0].sets[0]
    assert kept[0].expectation(position(bend.mode, bend.mode), bend) == pytest.approx(1.5, rel=0.1)
    assert abs(kept[0].transition_moments(position(bend.mode))[0][bend.own]) == pytest.approx(0.5**0.5, rel=0.1)


def test_a_bar_is_the_sum_of_its_budget_and_a_job_can_set_its_floor():
    usual, wide = (vibspec.run(models.water(), bars={"floor": each}, **SERIES).fundamentals[0] for each in (0.4, 1.0))
    assert sum(usual.budget.values()) == pytest.approx(usual.error)
    assert wide.budget["kinetic_energy"] == pytest.approx(2.5 * usual.budget["kinetic_energy"], rel=0.01)
