"""The less common ways from a source to its fit."""

import json

import numpy as np
import pytest

import vibspec
from benchmarks.surrogates import Costly
from tests.series import models
from tests.surrogate.test_gradients import costly, covers, fitted
from vibspec import VibspecError
from vibspec.jobs.jobfile import as_job
from vibspec.problems.sources import potential_of, reader_of
from vibspec.surrogate.fits import least_squares
from vibspec.surrogate.fits.dipoles import fit_dipoles, require_turning
from vibspec.surrogate.fits.energies import fit_series
from vibspec.surrogate.fits.validation import choose
from vibspec.surrogate.plans.placing import free_rotor

WATER = models.water()
SHAPES = WATER.geometry + 0.08 * np.random.default_rng(0).standard_normal((90, 3, 3))


def test_fundamentals_on_a_fitted_grid_have_the_sources_own_harmonics(tmp_path):
    exact = vibspec.run(WATER, fundamentals=True, tolerance=0.1)
    found = vibspec.run(Costly(WATER), fundamentals=True, recipe="sparse", surrogate={"cache": tmp_path, "workers": 1})
    for ours, theirs in zip(found.fundamentals, exact.fundamentals, strict=True):
        assert ours.harmonic == pytest.approx(theirs.harmonic, abs=0.3)
        assert ours.energy == pytest.approx(theirs.energy, abs=ours.error + theirs.error)


def test_a_saved_surface_is_a_method_and_refuses_another_molecule(tmp_path, water, examples):
    fitted(costly(), tmp_path, save_surface=(path := tmp_path / "water.json"))
    assert covers(vibspec.run(examples / "water/water.xyz", method=str(path), levels=3), water)
    content = json.loads(path.read_text())
    for molecule, cause in (
        ({"xyz": "compiled/hf.xyz"}, "is for the atoms"),
        ({"xyz": "water/water.xyz", "charge": 2}, "of its own"),
    ):
        with pytest.raises(VibspecError, match=cause):
            vibspec.run({"name": "saved", "path": path}, molecule=molecule)
    for change, cause in (
        ({"format": "other"}, "another"),
        ({"format_version": 99}, "newer"),
        ({"charge": np.nan}, "NaN"),
    ):
        path.write_text(json.dumps(content | change))
        with pytest.raises(VibspecError, match=cause):
            vibspec.run(path)


def test_a_correction_may_be_computed_elsewhere_and_come_back_as_a_table(cli, examples):
    job = (examples / "water/water.toml").read_text()
    section = '\n[correction]\nname = "table"\npath = "better.csv"\nlength_unit = "angstrom"\nenergy_unit = "cm-1"\n'
    (path := examples / "water/corrected.toml").write_text(job + section)
    assert cli("geometries", path, "wanted.csv").exit_code == 0
    header, *rows = (examples / "wanted.csv").read_text().split()
    positions = np.array([row.split(",")[:9] for row in rows], float).reshape(-1, 3, 3)
    energies = 1.01 * costly().clean(positions)
    table = [",".join(map(str, [*x.ravel(), energy])) for x, energy in zip(positions, energies, strict=True)]
    (examples / "water/better.csv").write_text("\n".join([",".join([*header.split(",")[:9], "energy"]), *table]))
    plain, better = (vibspec.run(each, fundamentals=True) for each in (examples / "water/water.toml", path))
    for before, after in zip(plain.fundamentals, better.fundamentals, strict=True):
        assert after.harmonic == pytest.approx(np.sqrt(1.01) * before.harmonic, abs=0.5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda dipoles, rng: dipoles + 4.80320 * SHAPES.mean(axis=1) + 48.0320, "charge of 1"),
        (lambda dipoles, rng: np.linalg.norm(dipoles, axis=1)[:, None] * [1, 0, 0], "another frame"),
        (lambda dipoles, rng: rng.standard_normal(dipoles.shape), "noisy"),
    ],
)
def test_dipoles_that_do_not_turn_are_explained(change, cause):
    dipoles, positions = change(WATER.dipole(SHAPES), np.random.default_rng(1)), SHAPES + 10
    with pytest.raises(VibspecError, match=cause):
        require_turning(fit_dipoles(WATER.atoms, positions, dipoles), WATER.atoms, positions, dipoles, "a table")


def test_too_few_energies_are_refused():
    with pytest.raises(VibspecError, match="different energies"):
        fit_series(WATER.atoms, SHAPES[:5], WATER.energy(SHAPES[:5]), None)


@pytest.mark.parametrize(("stiffness", "free"), [(1.0, 0), (5.0, None)])
def test_a_bond_turns_freely_only_over_a_low_barrier(stiffness, free):
    peroxide = models.Peroxide()
    found = free_rotor(lambda x: (0.8 * stiffness * peroxide.energy(x), None), peroxide.atoms, peroxide.geometry)
    assert found == free


def test_sketches_choose_the_form_that_whole_fits_do(monkeypatch):
    source = Costly(models.Star("NHHH", [[0, 0, 0.38], [0.94, 0, 0], [-0.47, 0.814, 0], [-0.47, -0.814, 0]]))
    positions = source.geometry + 0.05 * np.random.default_rng(0).standard_normal((60, 4, 3))
    positions[0] = source.geometry
    data = source.atoms, positions, source.clean(positions), source.gradient(positions)
    whole = fit_series(*data, robust=False)
    monkeypatch.setattr(least_squares, "_SKETCHED", 30)
    assert fit_series(*data, robust=False).description == whole.description


def test_a_large_fit_that_is_weighted_anew_keeps_near_its_ridge():
    rng = np.random.default_rng(0)
    design, truth = rng.standard_normal((5, 300, 1010)), rng.standard_normal(1010)
    rows = np.concatenate([design, (design @ truth)[..., None]], axis=2)
    grams = rows.transpose(0, 2, 1) @ rows
    again = choose(grams, 0.5, earlier=(first := choose(grams, 0.5)))
    assert again.ridge <= first.ridge
    assert again.coefficients[:, 0] == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "value", "cause"),
    [
        ("energy", lambda self, x: np.full(len(x), np.nan), "one finite energy"),
        ("gradient", lambda self, x: np.zeros(2), "its gradient must be finite"),
        ("dipole", lambda self, x: np.ones((len(x), 3)), "does not turn"),
    ],
)
def test_a_costly_source_that_is_at_fault_is_named(tmp_path, method, value, cause):
    with pytest.raises(VibspecError, match=cause):
        fitted(costly(type("Faulty", (Costly,), {method: value})), tmp_path)


def test_a_source_that_fails_far_out_has_no_known_threshold():
    class Bounded(models.Star):
        def energy(self, x):
            if np.abs(x).max() > 6:
                raise RuntimeError("The SCF did not converge")
            return super().energy(x)

    found, usual = (vibspec.run(kind("HF", [[0, 0, 0], [0, 0, 1]]), levels=3) for kind in (Bounded, models.Star))
    assert found.energies == pytest.approx(usual.energies)


def test_a_tight_budget_starts_no_workers(tmp_path):
    job = as_job(Costly(WATER), memory="900MB", surrogate={"cache": tmp_path})
    assert reader_of(job.potential, job).ledger.workers == potential_of(job).workers == 1
