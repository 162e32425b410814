"""A run that meets a limit gives what it has, and says which limit."""

import numpy as np
import pytest

import vibspec
from benchmarks import systems
from tests.potentials.test_force_field import field
from tests.series import models
from vibspec.solvers import Davidson
from vibspec.support.notes import Kind


def said(spectrum):
    return " ".join(spectrum.notes)


@pytest.mark.parametrize("recipe", ["sparse", "gaussian"])
def test_a_time_limit_leaves_bars_that_hold(recipe):
    exact = vibspec.run(models.water(), levels=5, tolerance=0.001)
    found = vibspec.run(models.water(), levels=5, tolerance=1e-5, recipe=recipe, time_limit="0.01s")
    assert not found.converged
    assert "the time limit" in said(found)
    assert (np.abs(found.energies - exact.energies) <= found.errors + exact.errors).all()


def test_a_size_is_kept_by_the_sparse_engine():
    exact = vibspec.run(models.water(), levels=5, tolerance=0.01)
    found = vibspec.run(models.water(), levels=5, size=90, recipe="sparse")
    assert 80 <= found.basis_size <= 90
    assert (np.abs(found.energies - exact.energies) <= found.errors + exact.errors).all()


def test_an_unfinished_iteration_is_in_the_bars():
    exact = vibspec.run(models.water(), levels=8, tolerance=0.001)
    found = vibspec.run(models.water(), levels=8, tolerance=0.01, solver=Davidson(iterations=1))
    assert (np.abs(found.energies - exact.energies) <= found.errors + exact.errors).all()


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"recipe": {"name": "series", "most": 5}}, "a basis of 5 functions"),
        ({"recipe": "series", "memory": "100kB"}, "the memory"),
    ],
)
def test_the_series_names_what_stopped_a_state(options, limit):
    found = vibspec.run(models.water(), fundamentals=True, **options)
    assert not found.converged
    assert limit in said(found)


def test_a_far_hole_gets_a_note_and_the_levels_below_an_energy_stay_inside_its_rim(tmp_path):
    potential = field(tmp_path, "modes,coefficient_cm-1\n1 1 1,-68\n")
    found = vibspec.run(potential, up_to=1600, recipe="series", tolerance=5)
    assert found.notes_of(Kind.HOLE)
    assert found.energies == pytest.approx([0, 960, 1500], abs=8)


def test_a_plan_that_cannot_fit_is_refused_or_cut_down():
    with pytest.raises(vibspec.VibspecError, match="available"):
        vibspec.plan("formaldehyde", levels=4, size=10**7, recipe="sparse", memory="1GB")
    assert vibspec.plan("water", levels=4, tolerance=1e-4).basis_size > vibspec.plan("water", levels=4).basis_size


def test_a_force_field_is_planned_and_checked(tmp_path, cli):
    field(
        tmp_path, "modes,coefficient_cm-1\n1 1 2,20\n", "frequency_cm-1\n" + "\n".join(map(str, range(500, 2300, 100)))
    )
    (job := tmp_path / "job.toml").write_text(
        '[potential]\nname = "force-field"\nfrequencies = "frequencies.csv"\nterms = "terms.csv"\n'
    )
    assert cli("run", job, "--fundamentals", "--dry-run").exit_code == 0
    assert "2200" in cli("check", job).stdout
    assert "no atoms" in cli("run", job, "--fundamentals", "--isotopes", "H").stderr


def test_a_named_valley_gives_the_same_levels():
    plain = vibspec.run(models.water(), levels=4, tolerance=0.05)
    name = plain.wavefunctions.coordinates.names[-1]
    along = vibspec.run(models.water(), levels=4, tolerance=0.05, basis={"name": "product", "valley": name})
    assert along.energies == pytest.approx(plain.energies, abs=0.1)


def test_gaussians_take_a_users_distribution_and_width():
    model = systems.Quartic()
    parts = {"distribution": {"name": "semiclassical", "cutoff": 30, "margin": 5}, "basis": {"width": 0.03}}
    found = vibspec.run(model, levels=4, size=40, recipe="gaussian", **parts)
    assert (np.abs(found.energies - model.exact(4) + model.exact(1)) <= found.errors).all()
    assert found.settings["basis"]["primitive"]["width"] == 0.03


def test_a_basis_too_small_for_its_blocks_does_without_them():
    found = vibspec.run(systems.Quartic(), levels=2, size=7, recipe="gaussian")
    assert found.energies[1] == pytest.approx(np.diff(systems.Quartic().exact(2))[0], abs=found.errors[1])
    assert found.levels[1].symmetry == found.levels[0].symmetry
