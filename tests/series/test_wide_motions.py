"""Torsions and inversions in the series, against the grid."""

from types import SimpleNamespace

import numpy as np
import pytest

import vibspec
from benchmarks.floppy import Pyramid, cosine
from tests.series import models
from vibspec.molecules.atoms import Atom
from vibspec.series.large_amplitude import one_well
from vibspec.support.notes import Kind
from vibspec.valence.internals import Internals


def test_a_torsion_is_solved_along_its_valley_within_its_bar():
    series = vibspec.run(models.Peroxide(), fundamentals=True, recipe="series")
    grid = vibspec.run(models.Peroxide(), levels=4, tolerance=0.5)
    assert series.notes_of(Kind.WIDE_MOTION)
    assert abs(series.fundamentals[0].energy - grid.energies[2]) < series.fundamentals[0].error < 10


class Walled(models.Peroxide):
    twisting, skew = 2200, 0.0


@pytest.fixture(scope="module")
def walled_on_the_grid():
    return vibspec.run(Walled(), up_to=1600, tolerance=0.5).levels


def lowest(levels, mode):
    return next(level.energy for level in levels if level.assignment and level.assignment.unprimed == mode)


def test_a_torsion_between_high_walls_is_solved_in_one_well(walled_on_the_grid):
    series = vibspec.run(Walled(), fundamentals=True, recipe="series")
    assert "in one well" in series.notes_of(Kind.WIDE_MOTION)[0]
    assert series.converged
    for row in series.fundamentals[:4]:
        assert row.energy == pytest.approx(lowest(walled_on_the_grid, row.mode), abs=row.error)


def test_a_nearly_free_rotor_is_not_kept_to_one_well():
    def methyl(barrier, fundamental, tunnelling):
        return SimpleNamespace(barrier=barrier, fundamental=fundamental, tunnelling=(0, tunnelling))

    assert one_well.is_walled(methyl(907, 285, 0.3))
    assert not one_well.is_walled(methyl(78, 25, 14))


def test_the_steps_along_a_valley_do_not_lower_its_fundamental(walled_on_the_grid, monkeypatch):
    monkeypatch.setattr(one_well, "_HIGH_WALLS", np.inf)
    torsion = vibspec.run(Walled(), fundamentals=True, recipe="series").fundamentals[0]
    assert torsion.energy == pytest.approx(lowest(walled_on_the_grid, torsion.mode), rel=0.006)


def test_an_inversion_and_every_mode_across_it_are_within_their_bars():
    series, grid = (vibspec.run(Pyramid(), fundamentals=True, recipe=recipe) for recipe in ("series", "sparse"))
    assert "solved along its own valley" in series.notes_of(Kind.WIDE_MOTION)[0]
    for ours, theirs in zip(series.fundamentals, grid.fundamentals, strict=True):
        assert abs(ours.energy - theirs.energy) < ours.error < 25


class Resonant(models.Peroxide):
    """Twisting passes a quantum from the bends to the O–O stretch, which lies about one twist below them."""

    def energy(self, x):
        middle, bends = models.way(x, 0, 1)[1], cosine(x, 2, 0, 1) + cosine(x, 3, 1, 0) + 0.34
        twist = (models.way(x, 0, 2)[0] * models.way(x, 1, 3)[0]).sum(axis=1) + 0.4
        return super().energy(x) + 45_000 * twist * bends * np.tanh(middle - 1.46)


def test_a_resonance_with_a_torsion_moves_a_level_and_takes_part_of_its_weight():
    series = vibspec.run(Resonant(), fundamentals=True, recipe="series").fundamentals[1:4]
    grid = vibspec.run(Resonant(), up_to=1550, tolerance=1).levels
    for row in series:
        own = min((level for level in grid if level.assignment == row.mode), key=lambda level: level.energy)
        assert row.weight == pytest.approx(own.weight, abs=0.06)
        assert abs(row.energy - own.energy) < row.error
    assert series[-1].weight < 0.7


class Amine(models.Star):
    bending = 11_000


def test_a_flip_over_a_low_barrier_is_taken_for_wide():
    amine = Amine(["N", "Cl", "H", "H"], [[0, 0, 0], [0, 0, 1.72], [0.5, 0.84, -0.3], [0.5, -0.84, -0.3]])
    series = vibspec.run(amine, fundamentals=True, recipe="series")
    assert series.notes_of(Kind.WIDE_MOTION)
    assert max(row.error for row in series.fundamentals) < 40
    grid = vibspec.run(amine, up_to=1500, tolerance=2, dipole=False).levels
    for row in series.fundamentals[:3]:
        assert row.energy == pytest.approx(lowest(grid, row.mode), abs=row.error + 2)


def test_auto_takes_the_series_where_many_levels_lie_below_the_highest_fundamental():
    methane = models.methane()
    chloroform = models.Star(["C", "H", "Cl", "Cl", "Cl"], methane.geometry * [[1], [1], [1.62], [1.62], [1.62]])
    assert vibspec.plan(chloroform, fundamentals=True).recipe == "series"
    assert vibspec.plan(methane, fundamentals=True).recipe == "sparse"


def test_the_coordinates_beside_a_ring_of_three_are_smooth_where_a_bond_comes_into_line():
    ring = [[0, 0, 1.35], [0.65, 0, 0], [-0.65, 0, 0], [0, 0.91, 1.95], [0, -0.91, 1.95]]
    cyclopropene = np.array([*ring, [1.58, 0, -0.51], [-1.58, 0, -0.51]])
    valence = Internals.about([Atom.parse(element) for element in "CCCHHHH"], cyclopropene, straight=False)
    around = np.repeat(cyclopropene[None], 3, axis=0)
    around[:, 5] = [[1.71, side, 0.001] for side in (-0.002, 0, 0.002)]
    assert np.ptp(valence.slopes(around), axis=0).max() < 0.05


def test_the_modes_beside_a_lopsided_inversion_are_within_their_bars():
    """Its wag is mixed with one bend, and its overtone turns the other's tunnelling pair over."""
    amine = models.Star("NHHF", [[0, 0, 0.38], [1, 0, 0], [-0.5, 0.75**0.5, 0], [-0.5, -(0.75**0.5), 0]])
    grid = vibspec.run(amine, levels=13, tolerance=2, dipole=False)
    for row in vibspec.run(amine, fundamentals=True, recipe="series", dipole=False).fundamentals[:4]:
        own = next(level for level in grid.levels if level.assignment.unprimed == row.mode)
        assert row.energy == pytest.approx(own.energy, abs=row.error + own.error)
