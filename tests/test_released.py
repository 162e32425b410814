"""What programs and files of the three releases rely on. Each wrote the files in its own folder of data/."""

import inspect
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import click
import numpy as np
import pytest

import vibspec
from vibspec.executors.checkpoint import Checkpoint
from vibspec.potentials import Morse

RELEASED = Path(__file__).parent / "data/released"
SECOND, THIRD = RELEASED.with_name("released-2"), RELEASED.with_name("released-3")
THIRD_LEVELS = [1166.398, 1250.534, 1499.376, 1746.603, 2781.324, 2842.711]
API = [json.loads(line) for each in (RELEASED, SECOND, THIRD) for line in (each / "api.jsonl").read_text().splitlines()]
# The release called public what its packages list in __all__, and what its plugins import. These inner workings
# of two recipes were neither. Their modules and classes can still be imported.
INNER = (
    r"vibspec\.(recipes\.(family|landscape|stages|tuning|verdict)\.\w+(\.|$)|collocation\.quadrature\.Survey\."
    r"|sparse\.(series|following)\.|jobs\.(series|complex_runs|complexes)\.)"
)


def has(path):
    owner, _, name = path.rpartition(".")
    try:
        return resolve_name(path)
    except AttributeError:
        # A field, or an attribute that only an instance has.
        source = "".join(inspect.getsource(cls) for cls in resolve_name(owner).__mro__ if "vibspec" in cls.__module__)
        assert re.search(rf"\b{name}(:| =|,)", source), path


def test_every_released_name_is_there_and_takes_its_arguments():
    broken = []
    for path, parameters in API:
        if path.endswith("routine_host.pipes"):
            # It exists only where that file runs as a program.
            continue
        if re.match(INNER, path) and (path.count(".") > 3 or parameters):
            continue
        try:
            found = has(path)
        except (AssertionError, AttributeError, ImportError):
            broken.append(path)
            continue
        found = found.callback if isinstance(found, click.Command) else found
        if parameters is not None and callable(found):
            now = list(inspect.signature(found).parameters.values())
            before = parameters[inspect.ismethod(found) :]
            placed = [name for name, kind, _ in before if kind.startswith("positional")]
            required = {name for name, _, needed in before if needed}
            variadic = inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL
            if (
                [each.name for each in now[: len(placed)]] != placed
                or not {name for name, _, _ in before} <= {each.name for each in now}
                or any(p.default is p.empty and p.kind not in variadic and p.name not in required for p in now)
            ):
                broken.append(path)
    assert broken == [], "\n".join(dict.fromkeys(broken))


def test_old_paths_work_in_a_new_process_and_the_command_line_does_without_numba():
    script = """
import sys, vibspec, vibspec.cli
from vibspec.io import *
from vibspec.potentials import Table
from vibspec.readers.xyz import read_xyz
import vibspec.fitting.energies
assert read is vibspec.read and vibspec.spectrum.Level and vibspec.driver.run is vibspec.run
assert "numba" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_released_checkpoint_is_resumed_with_no_new_stage(tmp_path, monkeypatch):
    folder = shutil.copytree(RELEASED / "paper-checkpoint", tmp_path / "checkpoint")
    monkeypatch.setattr(Checkpoint, "save", lambda self, key, arrays: pytest.fail(f"{key} was computed again."))
    spectrum = vibspec.run(Morse(1), levels=3, recipe="paper", size=20, ratio=4, checkpoint=folder)
    assert spectrum.energies == pytest.approx([0.0, 0.9656982544056607, 1.9150587177441303], abs=1e-9)


def test_a_released_checkpoint_of_the_auto_recipe_keeps_to_gaussians(tmp_path):
    spectrum = vibspec.run(Morse(1), levels=3, checkpoint=shutil.copytree(RELEASED / "checkpoint", tmp_path / "kept"))
    assert spectrum.recipe == "gaussian"
    assert spectrum.energies == pytest.approx([0.0, 0.9583331302096051, 1.874999612217306], abs=1e-6)


def test_a_released_cache_is_used_and_not_computed_again(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "released")
    (ledger,) = folder.glob("vibspec-cache/*/energies.jsonl")
    before = ledger.read_bytes()
    spectrum = vibspec.run(folder / "cached.toml")
    assert spectrum.energies == pytest.approx([0, 3951.2563, 7728.8943], abs=0.05)
    (after,) = (path.read_bytes() for path in folder.glob("vibspec-cache/*/energies.jsonl"))
    # The two new energies are those that test the source.
    assert (after[: len(before)], after.count(b"\n")) == (before, before.count(b"\n") + 2)


def test_a_result_of_the_second_release_opens_whole():
    spectrum = vibspec.read(SECOND / "result.h5")
    assert spectrum.energies == pytest.approx([0, 3951.2563, 7728.8943], abs=0.05)
    assert (len(spectrum.rotational_levels), spectrum.fundamentals, spectrum.recipe) == (9, (), "sparse")
    assert len(spectrum.lines) > 0
    assert spectrum.wavefunctions(np.array([[[0, 0, 0], [0, 0, 0.92]]])).shape == (1, 3)


def test_a_checkpoint_of_the_second_release_is_resumed_with_no_new_stage(tmp_path, monkeypatch):
    folder = shutil.copytree(SECOND / "checkpoint", tmp_path / "checkpoint")
    monkeypatch.setattr(Checkpoint, "save", lambda self, key, arrays: pytest.fail(f"{key} was computed again."))
    spectrum = vibspec.run(Morse(1), levels=3, checkpoint=folder)
    # The closed form, for a depth of 12 and a frequency of 1.
    assert spectrum.energies == pytest.approx([n - n * (n + 1) / 48 for n in range(3)], abs=1e-3)


def test_a_cache_with_gradients_and_a_saved_surface_of_the_second_release_are_used(tmp_path):
    folder = shutil.copytree(SECOND, tmp_path / "released")
    (ledger,) = folder.glob("vibspec-cache/*/energies.jsonl")
    before = ledger.read_bytes()
    assert b"gradient" in before
    for target in ("cached.toml", "surface.json"):
        assert vibspec.run(folder / target, levels=3).energies == pytest.approx([0, 3951.2563, 7728.8943], abs=0.05)
    assert [path.read_bytes() for path in folder.glob("vibspec-cache/*/energies.jsonl")] == [before]


def test_a_result_of_the_third_release_opens_whole_and_can_be_exported(tmp_path):
    spectrum = vibspec.read(THIRD / "result.h5")
    assert [row.energy for row in spectrum.fundamentals] == pytest.approx(THIRD_LEVELS, abs=0.01)
    assert (spectrum.recipe, spectrum.rotor, spectrum.fundamentals[0].method_error) == ("series", None, None)
    for suffix in ("csv", "html", "tex", "h5"):
        vibspec.write(spectrum, tmp_path / f"again.{suffix}")
    assert vibspec.read(tmp_path / "again.h5") == spectrum


def test_a_checkpoint_of_the_third_releases_series_opens_and_gives_its_levels(tmp_path):
    folder = shutil.copytree(THIRD / "checkpoint", tmp_path / "checkpoint")
    spectrum = vibspec.run("formaldehyde", fundamentals=True, recipe="series", checkpoint=folder)
    for row, energy in zip(spectrum.fundamentals, THIRD_LEVELS, strict=True):
        assert row.energy == pytest.approx(energy, abs=row.error)
