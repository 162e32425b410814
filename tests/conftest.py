import json
import os
import shutil
import sys
from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner
from hypothesis import settings

import vibspec
from vibspec.cli import main

ROOT = Path(__file__).parents[1]

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    """Runs a command in this process, and parses its output if that is JSON."""

    def invoke(*arguments):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        result.json = json.loads(result.stdout) if "--json" in arguments and result.stdout else None
        return result

    return invoke


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """A copy of the examples, as the working folder."""
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return folder


@pytest.fixture(scope="session")
def formaldehyde():
    return vibspec.run("formaldehyde", levels=16, size=1200)


@pytest.fixture(scope="session")
def water():
    return vibspec.run(ROOT / "examples/water/water.toml", tolerance=0.1, temperature=1000.0)
