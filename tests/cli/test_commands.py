import json
import subprocess
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run formaldehide", "Did you mean 'formaldehyde'"),
        ("run morse --size -5", "size must be"),
        ("run morse --size 10 --levels 30", "only 10 basis functions"),
        ("run morse --grid sobel-rejection", "sobol-rejection"),
        ("run morse --tolerance nan", "tolerance"),
        ("run morse --memory lots", "lots"),
        ("run formaldehyde --isotopes C,O,D", "4"),
        ("run formaldehyde --size 5000000", "would fit"),
        ("run morse --output missing/result.h5", "cannot be written"),
        ("run missing.toml", "missing.toml"),
        ("show morse.toml", "not an HDF5 file"),
    ],
)
def test_bad_options_get_one_message_and_status_2(cli, examples, arguments, cause):
    result = cli(*arguments.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("cutoff =", "cutof =", "Did you mean 'cutoff'"),
        ("11.5", "-1", "minimum"),
        ("350", '"many"', "whole number"),
        ('"paper"', "paper", "not valid TOML"),
    ],
)
def test_a_bad_job_file_gets_its_cause(cli, examples, old, new, cause):
    Path("bad.toml").write_text(Path("morse.toml").read_text().replace(old, new))
    result = cli("run", "bad.toml")
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_missed_tolerance_gives_the_levels_and_status_3(cli):
    result = cli("run", "morse", "--levels", 10, "--size", 24, "--tolerance", 1e-9, "--json")
    assert (result.exit_code, len(result.json["levels"])) == (3, 10)


def test_stdout_holds_only_json_whatever_a_routine_prints(examples):
    with Path("water/surface.py").open("a") as file:
        file.write("import os\nprint('hello')\nos.write(1, b'from Fortran')\n")
    command = ["vibspec", "run", "water/water.toml", "--levels", "2", "--size", "40", "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert {"units", "zero_point_energy", "basis_size", "collocation_points"} <= set(result)
    assert {"energy", "error", "symmetry", "assignment", "intensity"} <= set(result["levels"][0])


def test_a_plan_fits_its_budget(cli):
    plan = cli("run", "formaldehyde", "--size", 12000, "--memory", "600MB", "--dry-run", "--json").json
    assert (plan["basis_size"], plan["blocks"]) == (12000, 4)
    assert 16 * 3000**2 < plan["peak_memory"] <= 600 * 2**20


def test_check_sees_a_wrong_unit(cli, examples):
    assert cli("check", "water/water.toml", "--json").json["warnings"] == []
    Path("water/wrong.toml").write_text(Path("water/water.toml").read_text().replace("cm-1", "kJ/mol"))
    assert "energy_unit" in cli("check", "water/wrong.toml").stdout


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_plain_console_gets_plain_spellings(examples, monkeypatch, encoding):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    Path("job.toml").write_text(
        Path("water/water.toml").read_text().split("[dipole]")[0].replace("water.xyz", "compiled/hf.xyz")
    )
    Path("surface.py").write_text("from benchmarks.systems import Diatomic\nenergy = Diatomic().energy\n")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    text = subprocess.run(["vibspec", "check", "job.toml"], capture_output=True, check=True).stdout.decode(encoding)
    assert ("Sigma+" in text, "Cinfv" in text, "cm-" in text, "?" in text) == (True, True, True, False)


def test_the_budget_respects_a_limit_on_the_address_space(examples):
    command = "ulimit -v 2500000; vibspec run morse --recipe paper --dry-run --json"
    assert json.loads(subprocess.run(["bash", "-c", command], capture_output=True, check=True).stdout)["memory"] < 2.5e9
