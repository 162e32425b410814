import re
import runpy
import shlex
from pathlib import Path

import pytest

import vibspec
from benchmarks.common import ROOT
from vibspec.potentials import Morse


def test_the_subclass_example_prints_a_bend_near_1180(examples, capsys):
    runpy.run_path("subclass.py", run_name="__main__")
    assert re.search(r"118\d\.\d+ ± 0\.0\d+  A1  v2", capsys.readouterr().out)


def test_the_composed_example_is_accurate(examples, capsys):
    runpy.run_path("compose.py")
    assert float(capsys.readouterr().out.split()[-1].rstrip(".")) < 0.005


def test_the_job_file_example_is_accurate(examples):
    spectrum = vibspec.run("morse.toml")
    assert spectrum.zero_point_energy + spectrum.energies == pytest.approx(Morse().exact_levels(30), abs=0.02)


@pytest.mark.parametrize("thousands", [10, 15, 20])
def test_the_papers_job_files_have_its_sizes(examples, thousands):
    plan = vibspec.plan(f"paper/qrg{thousands}k.toml", memory="10GB")
    assert (plan.basis_size, plan.collocation_points) == (1000 * thousands, 50_000 * thousands)


def test_the_tutorial_runs_as_written(examples, cli, monkeypatch, capsys):
    monkeypatch.chdir("water")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    for language, text in blocks:
        if language == "sh":
            assert [cli(*shlex.split(line)[1:]).exit_code for line in text.splitlines()] == [0] * text.count("\n")
        elif language == "python":
            exec(text, {})
        elif language == "toml":
            assert text == Path("water.toml").read_text()
    assert Path("water-spectrum.png").exists()
    assert "0.97" in capsys.readouterr().out
