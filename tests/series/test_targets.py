"""When a followed state has settled, and what is said where it has not."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec.results.fundamentals import Fundamental
from vibspec.series.calculation import SeriesCalculation
from vibspec.support.notes import Kind
from vibspec.vci.causes import long_parts
from vibspec.vci.growth import BasisGrowth
from vibspec.vci.modes import Tolerance
from vibspec.vci.targets import Target

WIDTH = 20.0


def target(rounds, spent=0.0):
    """Each round is a mapping of energies to their shares of the function."""

    def made(shares):
        energies, weights, none = np.array(list(shares), float), np.array(list(shares.values())), np.zeros(len(shares))
        curve = np.array([energies, weights])
        return SimpleNamespace(
            energies=energies, weights=weights, curve=curve, corrections=none, residuals=none, doubts=none
        )

    return Target(np.ones((1, 1), np.uint8), Tolerance(10, 10), spent, rounds=list(map(made, rounds)))


@pytest.mark.parametrize(("high", "low"), [(0.52, 0.45), (0.33, 0.3)], ids=["levels", "humps"])
def test_twins_that_take_turns_at_being_the_strongest_are_each_traced_and_both_named(high, low):
    turns = target([{2900: high, 2950: low}, {2900: low, 2950: high}] * 4)
    assert turns.history(WIDTH)[:, 0] == pytest.approx([2950] * 8, abs=0.2)
    assert turns.twin(WIDTH) == pytest.approx(2900, abs=1)
    assert turns.settled(WIDTH)


def test_a_leap_to_a_rival_is_followed_until_it_has_proved_final():
    leapt = [{2900: 0.4, 2950: 0.2}] * 6 + [{2900: 0.2, 2950: 0.4}] * 3
    fresh, held, final = (target(leapt[:count]) for count in (7, 8, 9))
    assert fresh.bars(WIDTH)[0] > 49
    assert fresh.rival(WIDTH) == pytest.approx(2900, abs=1)
    assert not fresh.wanders(WIDTH)
    assert held.settled(WIDTH)
    assert held.twin(WIDTH) == pytest.approx(2900, abs=1)
    assert final.twin(WIDTH) is None


def test_a_steady_level_needs_only_half_of_what_lies_near():
    steady = target([{1388.5: 0.49, 1397: 0.44, 4200: 0.07}] * 6)
    assert not steady.is_band
    assert steady.history(WIDTH)[-1, 0] == 1388.5


def test_a_level_that_comes_and_goes_in_a_dense_band_leaves_the_peak():
    split, joined = {2906: 0.35, 2912: 0.35, 4200: 0.3}, {2909: 0.7, 4200: 0.3}
    flickering = target([split, joined] * 3)
    assert flickering.is_band
    assert flickering.history(WIDTH)[:, 0] == pytest.approx([2909] * 6, abs=0.1)


def test_an_even_fermi_doublet_gets_a_note_with_both_of_its_places(tmp_path):
    """The overtone meets v2 at 1400 cm⁻¹ through an element of 42.4/2, so the levels lie about 21 to each side."""
    (tmp_path / "frequencies.csv").write_text("frequency_cm-1\n702\n1400\n")
    (tmp_path / "terms.csv").write_text("modes,coefficient_cm-1\n1 1 2,42.4\n")
    field = {"name": "force-field", "frequencies": tmp_path / "frequencies.csv", "terms": tmp_path / "terms.csv"}
    found = vibspec.run(field, fundamentals=True, recipe="series")
    (note,) = found.notes_of(Kind.TWIN)
    places = sorted(map(float, re.search(r"v2 at (\d+) and (\d+)", note).groups()))
    assert places == pytest.approx([1379, 1421], abs=3)


def test_a_level_that_only_drifts_has_no_rival_and_is_given_up():
    drifting = target([{1000 - 3 * k**2: 0.9} for k in range(8)])
    assert drifting.rival(WIDTH) is None
    assert drifting.wanders(WIDTH)


@pytest.mark.parametrize(("spent", "settled"), [(5, True), (8, False), (9.5, True)])
def test_a_state_goes_finer_only_where_that_meets_the_tolerance(spent, settled):
    swaying = target([{1000 + 0.7 * (-1) ** k: 0.9} for k in range(6)], spent)
    assert swaying.bars(WIDTH)[0] == pytest.approx(2.1)
    assert swaying.settled(WIDTH) == settled


def test_a_block_that_looks_settled_goes_on_while_another_drifts(monkeypatch):
    monkeypatch.setattr(BasisGrowth, "_limit", lambda *_: None)
    still, drifting = (target([{500 - step * k: 1.0} for k in range(5)]) for step in (0, 5))
    follower = BasisGrowth(None, (), WIDTH, 1000, None, "")
    assert follower._going(still, [still, drifting]) == [drifting]
    still.lowest = drifting.lowest = 1
    assert follower._going(still, [still, drifting]) == [still, drifting]
    assert follower._going(still, [still]) == []


def test_only_the_large_parts_of_a_bar_are_named():
    row = Fundamental("v3", 1400.0, None, 1380.0, 8.0)
    rival, highest, several = long_parts(row, 1400.0, 3.0, 3.0)
    assert ("at 1400 cm⁻¹ as at 1380" in rival, "add 3.0" in highest, "several quanta" in several) == (True,) * 3
    assert not list(long_parts(row, None, 1.0, 1.0))


class Cut(models.Peroxide):
    """Its source fails on the far side of the torsion."""

    def energy(self, x):
        return np.where(np.linalg.norm(x[:, 2] - x[:, 3], axis=1) > 2.02, super().energy(x), np.nan)


def test_a_valley_that_breaks_off_leaves_a_harmonic_row_with_a_long_bar():
    found = vibspec.run(Cut(), fundamentals=True, recipe="series")
    torsion = found.fundamentals[0]
    assert not found.converged
    assert torsion.energy == torsion.harmonic < 2 * torsion.error
    assert "The valley breaks off" in found.notes_of(Kind.WIDE_MOTION)[0]


def test_a_soft_mode_that_no_series_fits_is_tried_as_a_wide_one(monkeypatch):
    flap = models.Star("BHHH", [[0, 0, 0.75], [1.1, 0, 0], [-0.55, 0.9526, 0], [-0.55, -0.9526, 0]])
    flap.bending = 12_000
    plain = vibspec.run(flap, fundamentals=True, recipe="series", tolerance=20)
    softest = min(plain.fundamentals, key=lambda row: (row.symmetry != "A1", row.harmonic))
    place = plain.fundamentals.index(softest)
    monkeypatch.setattr(SeriesCalculation, "_noisiest", lambda self, *_: () if self.unfit else (place,))
    wide = vibspec.run(flap, fundamentals=True, recipe="series", tolerance=20)
    assert wide.notes_of(Kind.WIDE_MOTION)
    assert not plain.notes_of(Kind.WIDE_MOTION)
    for ours, theirs in zip(wide.fundamentals, plain.fundamentals, strict=True):
        assert ours.energy == pytest.approx(theirs.energy, abs=ours.error + theirs.error)


def test_a_start_at_a_saddle_point_leads_to_the_minimum_with_a_note():
    class Straightened(models.Star):
        def energy(self, x):
            return models.water().energy(x)

    found = vibspec.run(Straightened("OHH", [[0, 0, 0], [0, 0, 1], [0, 0, -1]]), fundamentals=True, recipe="series")
    usual = vibspec.run(models.water(), fundamentals=True, recipe="series")
    assert any("saddle point" in note for note in found.notes)
    assert [row.energy for row in found.fundamentals] == pytest.approx([r.energy for r in usual.fundamentals], abs=1)
