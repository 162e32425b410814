"""Flips that are far from harmonic, but whose valley is one well to the ground state."""

import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec.molecules.atoms import Atom
from vibspec.molecules.primitives import PYRAMID
from vibspec.support.notes import Kind
from vibspec.valence.internals import Internals

FLAT = np.array([[0, 0, 0], [1.3, 0, 0], [-0.5, 0.75**0.5, 0], [-0.5, -(0.75**0.5), 0]])


def raised(height):
    return np.vstack([[0, 0, height], FLAT[1:]])


@pytest.fixture(scope="module")
def nearly_flat():
    """Its two wells are parted by a hump of about 50 cm⁻¹."""
    model = models.Star("CFHH", raised(0.16))
    return [vibspec.run(model, fundamentals=True, recipe=recipe) for recipe in ("series", "sparse")]


def test_the_series_about_the_mean_shape_agrees_with_the_grid(nearly_flat):
    series, grid = nearly_flat
    assert series.converged
    assert series.full_group == "C2v"
    assert "rides over its hump" in series.notes_of(Kind.WIDE_MOTION)[0]
    for ours, theirs in zip(series.fundamentals, grid.fundamentals, strict=True):
        assert ours.harmonic == pytest.approx(theirs.harmonic, abs=0.5)
        assert ours.energy == pytest.approx(theirs.energy, abs=ours.error + theirs.error)
    assert series.fundamentals[0].intensity == pytest.approx(grid.fundamentals[0].intensity, rel=0.05)
    assert series.zero_point_energy == pytest.approx(grid.zero_point_energy, abs=series.levels[0].error)


def test_over_a_low_hump_the_grid_gives_the_first_excited_level_as_the_fundamental(nearly_flat):
    grid = nearly_flat[1]
    assert grid.fundamentals[0].energy == grid.levels[1].energy
    assert any("rides over the hump" in note for note in grid.notes)


def test_a_wag_keeps_growing_past_right_angles():
    valence = Internals.about([Atom.parse(element) for element in "CFHH"], FLAT, straight=False)
    wags = valence(np.array([raised(height) for height in np.linspace(0, 2, 9)]))[:, valence.terms[:, 0] == PYRAMID]
    assert (np.diff(np.abs(wags[:, 0])) > 0).all()
