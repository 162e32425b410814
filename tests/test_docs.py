"""Every code block of the README and of the tutorials."""

import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import pytest

import vibspec
from benchmarks.common import ROOT, blocks


def assert_installable(requirement):
    folder, _, extras = requirement.rstrip("]").partition("[")
    project = tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"]
    assert set(filter(None, extras.split(","))) <= set(project["optional-dependencies"])


@pytest.fixture
def follow(examples, cli):
    """Runs blocks. Commands that would install, or start these tests again, are checked and not run.

    Of a run at the default quality, which takes minutes, only the plan is made.
    """

    def command(program, *words):
        if program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
        elif program == "pip":
            for requirement in words[1:]:
                assert_installable(requirement)
        else:
            costly = words[0] == "run" and "smiles:" in words[1] and not {"--method", "--quality"} & set(words)
            result = cli(*words, *["--dry-run"] * costly)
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


def test_the_readmes_commands_run_and_its_table_is_current(follow, monkeypatch, cli):
    pytest.importorskip("vibspec_ase")
    monkeypatch.chdir("..")
    follow(blocks("README.md"))
    found = cli("run", "smiles:C=C", "--quality", "draft", "--json").json["fundamentals"]
    rows = re.findall(
        r"^(v\d+) +(\w+) +(.*?)  +([\d.]+) +\S+ +([\d.]+) +([\d.]+)", dict(blocks("README.md"))["text"], re.MULTILINE
    )
    modes = {row["mode"]: row for row in found}
    assert len(rows) == 4
    for mode, symmetry, words, harmonic, energy, bar in rows:
        assert (modes[mode]["symmetry"], modes[mode]["description"]) == (symmetry, words)
        assert modes[mode]["harmonic"] == pytest.approx(float(harmonic), abs=0.2)
        assert modes[mode]["energy"] == pytest.approx(float(energy), abs=float(bar))


def test_the_tutorial_on_assigning_runs_as_written_and_finds_its_isomer(follow, cli):
    pytest.importorskip("vibspec_ase")
    follow(blocks("docs/assigning.md"))
    found = cli("compare", "unknown.jdx", *sorted(Path("isomers").glob("*.h5")), "--json").json
    assert [Path(each["result"]).stem for each in found["ranking"]] == ["acetone", "propanal", "oxetane"]


def test_the_readmes_job_file_runs(examples):
    Path("water/readme.toml").write_text(dict(blocks("README.md"))["toml"])
    assert vibspec.run("water/readme.toml").converged


def test_the_ethylene_tutorial_runs_as_written(follow):
    pytest.importorskip("vibspec_ase")
    follow(blocks("docs/ethylene.md"))
    assert Path("ethylene.png").exists()
    assert "Fundamentals" in Path("ethylene.html").read_text()
