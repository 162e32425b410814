"""Nearly straight chains, limp bends, hydrogen bonds and high overtones, on xTB."""

from contextlib import chdir

import numpy as np
import pytest
from attrs import evolve

import vibspec
from vibspec.analysis.descriptions import ModeShares
from vibspec.molecules import Atom
from vibspec.molecules.bonds import fragments
from vibspec.molecules.motions import NamedMotions
from vibspec.recipes import Auto, SeriesRecipe
from vibspec.results.tables import fundamental_table
from vibspec.vci.polyads import Polyads

XTB = {"method": "xtb", "fundamentals": True}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_nearly_straight_chain_has_the_same_levels_from_a_local_field():
    whole = vibspec.run("smiles:OC#N", **XTB)
    local = vibspec.run(vibspec.fit("smiles:OC#N", **XTB), fundamentals=True)
    assert whole.converged
    assert max(row.error for row in whole.fundamentals) <= 2
    for ours, theirs in zip(whole.fundamentals, local.fundamentals, strict=True):
        assert ours.energy == pytest.approx(theirs.energy, abs=ours.error + theirs.error)


def test_a_limp_bend_is_solved_about_its_mean_frequency():
    found = vibspec.run("smiles:C#[N+][O-]", **XTB)
    bend = found.fundamentals[0]
    assert (found.converged, bend.vpt2) == (True, None)
    assert bend.energy > 1.5 * bend.harmonic


def test_a_lone_stretch_is_given_up_to_three_quanta():
    found = vibspec.run("smiles:ClC(Cl)Cl", **XTB)
    bands = {each.label: each for each in found.whole_spectrum}
    first, second, third = (bands[name] for name in ("v1", "2v1", "3v1"))
    assert (second.estimate, third.estimate) == (False, True)
    assert 2 * first.wavenumber - 200 < second.wavenumber < 2 * first.wavenumber - 100
    assert third.wavenumber == pytest.approx(7850, abs=third.error)
    assert third.intensity < second.intensity


def test_a_darling_dennison_pair_has_two_names():
    """The levels are the grid's."""
    levels = {level.assignment: level for level in vibspec.run("smiles:O", **XTB).levels}
    pair = sorted((levels[name] for name in ("2v1", "2v3")), key=lambda level: level.energy)
    for level, exact in zip(pair, (6736.3, 6900.0), strict=True):
        assert level.energy == pytest.approx(exact, abs=level.error)


@pytest.mark.parametrize(("second", "parts"), [(1.2, 1), (1.5, 2)])
def test_a_hydrogen_bond_is_no_chemical_bond_unless_the_hydrogen_is_shared(second, parts):
    first = 2.4 - second if parts == 1 else 1.02
    positions = np.array([[0, 0, -first], [0, 0, 0], [0, 0, second]])
    assert len(fragments([Atom.parse(each) for each in "OHO"], positions)) == parts


def test_a_hydrogen_bond_leaves_a_double_bond_its_name():
    acid = np.array(
        [[-1.889, -0.18, 0], [-1.493, 1.074, 0], [-1.17, -1.167, 0], [-2.979, -0.259, 0], [-0.499, 1.107, 0]]
    )
    motions = list(NamedMotions([Atom.parse(each) for each in "COOHH" * 2], np.vstack([acid, -acid])))
    names = [each.name for each in motions]
    assert [names.count(f"{bond} stretch") for bond in ("C=O", "CO", "OH")] == [2, 2, 2]
    assert all(
        each.name.startswith("intermolecular") for each in motions if each.slopes[:5].any() and each.slopes[5:].any()
    )


@pytest.mark.parametrize("base", [Auto, SeriesRecipe])
def test_a_subclass_of_a_recipe_runs_benzene(base):
    class Stopped(Exception):
        pass

    class Own(base):
        def run(self, surface, job, resources):
            raise Stopped(surface.title)

    with pytest.raises(Stopped, match="c1ccccc1"):
        vibspec.run("smiles:c1ccccc1", recipe=Own, **XTB)


def test_no_band_shows_a_level_with_half_of_its_mode():
    bands = [row for row in vibspec.run("smiles:OC=O", **XTB).fundamentals if row.band]
    assert bands
    assert all((row.weight or 0) < 0.5 for row in bands)


def test_a_stick_has_a_modes_name_only_where_its_row_lies():
    found = vibspec.run("smiles:CCO", quality="draft", state_solver="polyads")
    assert any(row.band for row in found.fundamentals)
    for row in found.fundamentals:
        assert all(abs(each.wavenumber - row.energy) < 20 for each in found.whole_spectrum if each.label == row.mode)


@pytest.fixture(scope="module")
def acetone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("acetone")
    with chdir(folder):
        found = vibspec.run("smiles:CC(C)=O", quality="draft", dipole=False, save_surface="field.json")
    return found, folder / "field.json"


def test_two_geared_tops_have_the_levels_of_a_finer_scan(acetone):
    """That has nine points in each period."""
    rows = acetone[0].fundamentals[:2]
    assert [row.energy for row in rows] == pytest.approx([48.1, 90.8], abs=2)
    assert all(row.error < 10 and row.description == "CH3 torsion" for row in rows)


def test_no_rotor_is_turned_on_a_saved_field_of_one_well(acetone):
    found = vibspec.run(acetone[1], fundamentals=True, temperature=298.15, state_solver="polyads")
    assert [rotor.scanned for rotor in found.partition.rotors] == [False, False]
    for ours, theirs in zip(found.fundamentals[2:], acetone[0].fundamentals[2:], strict=True):
        assert ours.energy == pytest.approx(theirs.energy, abs=ours.error + theirs.error)


def test_a_mode_that_the_others_push_below_zero_is_held(acetone):
    class Pushing(Polyads):
        def solve(self, problem):
            found = super().solve(problem)
            if len(found.sets) < 22:
                return found
            return evolve(found, sets=[evolve(e, position=-3.0) if e.mode == 0 else e for e in found.sets])

    rows = vibspec.run(acetone[1], fundamentals=True, state_solver=Pushing).fundamentals
    assert (rows[2].energy, rows[2].converged) == (rows[2].harmonic, False)
    assert all(row.energy > 0 for row in rows)


def test_a_pucker_whose_hump_lies_below_its_ground_state_lengthens_the_bars_that_it_moves():
    found = vibspec.run("smiles:C1CSC1", quality="draft", dipole=False)
    assert not found.converged
    # Thietane's pucker and two of its rocks: the harmonic frequency, and the level about the flat mean shape from the
    # whole series.
    for harmonic, level in ((79, 32), (756, 764), (825, 763)):
        row = min(found.fundamentals, key=lambda row: abs(row.harmonic - harmonic))
        assert row.energy == pytest.approx(level, abs=row.error)


def test_a_nearly_free_rotor_takes_no_other_motions_name(acetone):
    equilibrium = vibspec.compose(acetone[1], fundamentals=True).equilibrium
    frequencies = np.append(0.3, equilibrium.vibrations.frequencies[1:])
    shares = ModeShares(equilibrium.atoms, evolve(equilibrium.vibrations, frequencies=frequencies))
    assert [shares.description(mode) for mode in (0, 1)] == ["CH3 torsion"] * 2


def test_an_overtone_that_borrows_a_little_from_a_fundamental_is_a_level():
    """The value is the grid's."""
    found = vibspec.run("smiles:C=O", **XTB)
    (level,) = (each for each in found.levels if each.assignment == "2v3")
    assert level.energy == pytest.approx(2927.2, abs=level.error + 1)
    assert [each.wavenumber for each in found.whole_spectrum if each.label == "2v3"] == [level.energy]


def test_an_evenly_mixed_state_is_listed_once():
    """On this surface the CD stretch and 2v5 each have 48 % of one level."""
    found = vibspec.run("smiles:C=O", isotopes="C,O,H,D", correct="xtb:gfn1", **XTB)
    stretch = found.fundamentals[4]
    there = [each for each in found.whole_spectrum if abs(each.wavenumber - stretch.energy) < 8]
    assert [each.label for each in there] == [stretch.mode]
    table = fundamental_table(found)[1]
    assert "2v5" not in " ".join(table[4])
