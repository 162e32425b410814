"""Every code block of the README and of the tutorials."""

import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import pytest

import vibspec
from benchmarks.common import ROOT


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def assert_installable(requirement):
    folder, _, extras = requirement.rstrip("]").partition("[")
    project = tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
    assert set(filter(None, extras.split(","))) <= set(project["optional-dependencies"])


@pytest.fixture
def follow(examples, cli):
    """Runs blocks. Commands that would install, or start these tests again, are checked and not run."""

    def command(program, *words):
        if program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
        elif program == "pip":
            for requirement in words[1:]:
                assert_installable(requirement)
        else:
            result = cli(*words)
            assert (program, result.exit_code) == ("vibspec", 0), result.output

    def run(found):
        for language, text in found:
            if language == "sh":
                for line in text.splitlines():
                    command(*shlex.split(line, comments=True))
            elif language == "python":
                exec(text, {})

    return run


def test_the_tutorial_and_then_the_page_on_rotation_run_as_written(follow, monkeypatch, capsys):
    monkeypatch.chdir("water")
    follow(blocks("docs/tutorial.md") + blocks("docs/rotation.md"))
    assert dict(blocks("docs/tutorial.md"))["toml"] == Path("water.toml").read_text()
    assert Path("water-spectrum.png").exists()
    assert "0.97" in capsys.readouterr().out
    assert {len(line) for line in Path("water.par").read_text().splitlines()} == {160}


def test_the_readmes_commands_run(follow, monkeypatch):
    pytest.importorskip("vibspec_ase")
    monkeypatch.chdir("..")
    follow(blocks("README.md"))
    assert len(list(Path("examples/water/vibspec-cache").iterdir())) == 2


def test_the_readmes_job_file_runs_and_its_table_is_current(examples, cli):
    found = dict(blocks("README.md"))
    Path("water/readme.toml").write_text(found["toml"])
    assert vibspec.run("water/readme.toml").converged
    levels = cli("run", "formaldehyde", "--json").json["levels"]
    rows = re.findall(r"^ +(\d+) +([\d.]+) +([\d.]+) +(\w+) +(\S+)", found["text"], re.MULTILINE)
    assert len(rows) == 12
    for number, energy, bar, symmetry, label in rows:
        level = levels[int(number)]
        assert level["energy"] == pytest.approx(float(energy), abs=float(bar))
        assert (level["irrep"], level["assignment"]) == (symmetry, label)


def test_the_ethylene_tutorial_runs_with_water_in_its_place(follow):
    """Ethylene itself takes minutes."""
    pytest.importorskip("vibspec_ase")
    Path("ethylene.xyz").write_text(Path("water/water.xyz").read_text())
    page = [(language, text.replace("C,C,D,D,D,D", "O,D,D")) for language, text in blocks("docs/ethylene.md")]
    follow(page)
    assert Path("ethylene.png").exists()
