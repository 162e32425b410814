import numpy as np
import pytest

import vibspec
from benchmarks import systems
from benchmarks.common import ROOT, reference
from tests.series import models
from vibspec import VibspecError
from vibspec.potentials import Morse
from vibspec.sparse import SparseCalculation

WATER = ROOT / "examples/water/water.toml"


def errors(spectrum, exact):
    exact = np.asarray(exact)[: len(spectrum.levels)]
    return np.abs([spectrum.zero_point_energy - exact[0], *(spectrum.energies - exact + exact[0])[1:]])


@pytest.fixture(scope="module")
def gaussians():
    return vibspec.run(WATER, recipe="gaussian", tolerance=0.1)


def test_formaldehyde_runs_on_the_sparse_engine_within_its_bars():
    spectrum = vibspec.run("formaldehyde")
    assert (spectrum.recipe, spectrum.converged) == ("sparse", True)
    assert (errors(spectrum, reference("formaldehyde_levels")) < spectrum.errors + 0.005).all()


@pytest.mark.parametrize("tolerance", [1e-2, 3e-3, 1e-4])
def test_bars_hold_on_the_slow_tails_of_morse_oscillators(tolerance):
    spectrum = SparseCalculation(Morse(), tolerance=tolerance).run(30)
    assert spectrum.converged
    assert (errors(spectrum, Morse().exact_levels(30)) < spectrum.errors).all()


def test_the_engines_agree_in_energies_labels_and_intensities(water, gaussians):
    assert (water.recipe, gaussians.recipe) == ("sparse", "gaussian")
    assert (np.abs(water.energies - gaussians.energies) <= water.errors + gaussians.errors).all()
    for ours, theirs in zip(water.levels[1:], gaussians.levels[1:], strict=True):
        assert (ours.symmetry, ours.assignment) == (theirs.symmetry, theirs.assignment)
        assert ours.intensity == pytest.approx(theirs.intensity, rel=0.01, abs=1e-3)


def test_gaussians_are_stored_whole(gaussians, tmp_path):
    vibspec.write(gaussians, tmp_path / "first.h5")
    vibspec.write(vibspec.read(tmp_path / "first.h5"), tmp_path / "second.h5")
    points = gaussians.wavefunctions.sample.points[::50]
    again = vibspec.read(tmp_path / "second.h5").wavefunctions
    assert np.allclose(again(points), gaussians.wavefunctions(points), atol=1e-7)


@pytest.mark.parametrize("potential", [systems.Rotor(), systems.Linear()], ids=["ring", "bend"])
def test_a_valley_is_stored_whole(potential, tmp_path):
    spectrum = vibspec.run(potential, levels=4, recipe="sparse", output=tmp_path / "result.h5")
    points = spectrum.wavefunctions.sample.points[::7]
    assert np.allclose(vibspec.read(tmp_path / "result.h5").wavefunctions(points), spectrum.wavefunctions(points))


def test_a_stopped_growth_goes_on_from_its_last_round(tmp_path):
    rounds = []

    def stop_once(task, done, total):
        if task == "Growing the basis":
            rounds.append(done)
            if len(rounds) == 3:
                raise KeyboardInterrupt

    job = {"levels": 30, "tolerance": 1e-4}
    unbroken = vibspec.run("morse", **job)
    with pytest.raises(KeyboardInterrupt):
        vibspec.run("morse", checkpoint=tmp_path, progress=stop_once, **job)
    resumed = vibspec.run("morse", checkpoint=tmp_path, progress=stop_once, **job)
    assert resumed.energies == pytest.approx(unbroken.energies, abs=1e-9)
    assert len(rounds) == len(unbroken.history) + 1


@pytest.mark.parametrize("options", [{"size": 40}, {"ratio": 9}, {"grid": "sobol-rejection"}])
def test_a_job_that_names_a_setting_of_gaussians_keeps_to_them(options):
    assert vibspec.run(Morse(1), levels=3, **options).recipe == "gaussian"


def test_parts_of_different_engines_say_so():
    with pytest.raises(VibspecError, match="part of the gaussian engine"):
        SparseCalculation(Morse(), basis="gaussian")
    with pytest.raises(VibspecError, match="part of the sparse engine"):
        vibspec.run("morse", recipe="paper", solver="davidson")


def test_a_tight_budget_gives_the_best_result_and_names_the_memory():
    spectrum = vibspec.run("formaldehyde", tolerance=0.001, memory="260MB")
    assert not spectrum.converged
    assert any("memory" in note for note in spectrum.notes)


def test_only_a_stated_tolerance_goes_on_after_a_long_round(monkeypatch):
    monkeypatch.setattr("vibspec.sparse.convergence._LONG_ROUND", 1)
    spectrum = vibspec.run("formaldehyde", levels=5)
    assert spectrum.recipe == "sparse"
    assert not spectrum.converged
    assert any("name a tolerance" in note for note in spectrum.notes)
    assert vibspec.run("formaldehyde", levels=5, tolerance=1).converged


def test_no_level_comes_from_a_hole():
    class Holed(Morse):
        def energy(self, points):
            return np.where(np.abs(points).max(axis=1) > 14, -1e4, super().energy(points))

    spectrum = vibspec.run(Holed(), levels=6, recipe="sparse")
    assert (errors(spectrum, Morse().exact_levels(6)) < spectrum.errors).all()


def test_wells_that_lie_far_apart_along_a_valley_have_the_levels_of_one():
    steep = models.Star("BHHH", [[0, 0, 0.75], [1.1, 0, 0], [-0.55, 0.9526, 0], [-0.55, -0.9526, 0]])
    steep.bending = 12_000
    one = vibspec.run(steep, levels=4, tolerance=0.05, dipole=False)
    two = vibspec.run(steep, fundamentals=True, tolerance=2, recipe="sparse", dipole=False)
    assert any("2 wells" in note for note in two.notes)
    for row, level in zip(two.fundamentals, one.levels[1:], strict=False):
        assert row.energy == pytest.approx(level.energy, abs=row.error + level.error)
