"""Users' parts in the sparse engine, and the cache of its kernels."""

import os
import subprocess
import sys

import pytest
from attrs import frozen

import vibspec
import vibspec.testing
from tests.series import models
from tests.series.test_molecules import field
from vibspec.errors import InputError
from vibspec.kinetic import WeakForm
from vibspec.recipes import Paper
from vibspec.support import threads


@frozen(slots=False)
class Heavier(WeakForm):
    """As if every mass were 1.21 times as large."""

    def weak_terms(self, points, slope, curvature):
        return tuple(term / 1.21 for term in super().weak_terms(points, slope, curvature))


def test_a_users_kinetic_operator_moves_a_force_fields_levels_and_is_refused_with_rotation(tmp_path):
    vibspec.testing.check_weak_form(Heavier)
    spectrum = vibspec.run(field(tmp_path, [1100, 1540], ["1 1 1 1,0.0"]), levels=3, kinetic=Heavier, tolerance=0.01)
    assert spectrum.energies == pytest.approx([0, 1000, 1400], abs=0.01)
    with pytest.raises(InputError, match="cannot use this kinetic operator"):
        vibspec.run(models.water(), levels=2, J=1, kinetic=Heavier)


def test_the_papers_recipe_rotates_as_an_instance_too():
    options = {"levels": 1, "J": 1, "size": 150}
    by_name, by_instance = (vibspec.run(models.water(), recipe=each, **options) for each in ("paper", Paper()))
    assert by_instance.rotational_levels == by_name.rotational_levels


def test_without_a_known_blas_every_core_is_used(monkeypatch):
    monkeypatch.setattr(threads._pools(), "info", list)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert threads.thread_count() == threads.core_count()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert threads.thread_count() == 1


def test_the_cache_of_kernels_follows_another_file_and_survives_damage_and_a_full_disk(tmp_path):
    def answer(prefix=""):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", f"{prefix}import outer; print(outer.twice(1))"]
        return int(subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True).stdout)

    head = "from vibspec.support.kernels import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import plus\n@kernel\ndef twice(x):\n    return 2 * plus(x)")
    (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef plus(x):\n    return x + 1")
    assert answer("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)); ") == 4
    assert answer() == 4
    (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef plus(x):\n    return x + 5")
    assert answer() == 12
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.write_bytes(b"")
    assert answer() == 12


def test_a_saved_surface_cannot_ask_for_a_huge_power(tmp_path):
    polynomial = '{"class": "Polynomial", "exponents": {"array": [[2000000000]]}, "coefficients": {"array": [1.5]}}'
    head = '"format": "vibspec surface", "format_version": 1, "title": "t", "elements": ["H", "F"], "charge": 0'
    (tmp_path / "a.json").write_text(f'{{{head}, "wells": "all", "highest_energy": 1, "energy": {polynomial}}}')
    with pytest.raises(InputError, match="exponents"):
        vibspec.run(tmp_path / "a.json")
