"""Progress and failures, as they reach the terminal."""

import time

import pytest

import vibspec
from vibspec.cli import console
from vibspec.jobs import driver
from vibspec.support.progress import offer, report


def failing(error, draft=None):
    def solve(job):
        if draft:
            offer(lambda: draft)
        raise error

    return solve


@pytest.mark.parametrize(
    ("error", "status", "said"),
    [
        (MemoryError(), 2, "Give --memory"),
        (KeyError("x"), 2, "a fault in vibspec"),
        (KeyboardInterrupt(), 130, "Stopped"),
        (console.Stopped(), 143, "Stopped"),
    ],
)
def test_a_failure_is_one_message(cli, monkeypatch, error, status, said):
    monkeypatch.setattr(driver, "solve", failing(error))
    result = cli("run", "water")
    assert (result.exit_code, result.stdout, said in result.stderr) == (status, "", True)


def test_an_interruption_prints_the_levels_so_far(cli, monkeypatch, water):
    monkeypatch.setattr(driver, "solve", failing(KeyboardInterrupt(), water))
    assert len(cli("run", "water", "--json").json["levels"]) == len(water.levels)


def test_a_step_that_is_cut_short_at_the_time_limit_loses_no_output(cli, monkeypatch, water, tmp_path):
    monkeypatch.setattr(driver, "solve", failing(console.Overdue(), water))
    assert cli("run", "water", "--output", tmp_path / "water.h5").exit_code == 3
    assert vibspec.read(tmp_path / "water.h5").energies == pytest.approx(water.energies)


def test_a_developer_can_ask_for_the_traceback(cli, monkeypatch):
    monkeypatch.setattr(driver, "solve", failing(KeyError("x")))
    monkeypatch.setenv("VIBSPEC_DEBUG", "1")
    with pytest.raises(KeyError):
        cli("run", "water")


def test_a_long_run_writes_its_stage_to_a_file(capfd, monkeypatch):
    monkeypatch.setattr(console, "_QUIET", 0.02)
    with console.working():
        report("Counting", 1, 4)
        time.sleep(0.3)
    assert "Counting: 25%" in capfd.readouterr().err


def test_a_terminal_shows_one_bar_for_the_latest_stage(capfd, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with console.working():
        for stage, done in (("First", 1), ("Second", 1), ("Second", 3)):
            report(stage, done, 4)
    last = capfd.readouterr().err.rpartition("Second")[2]
    assert "75%" in last
    assert "First" not in last
