import fcntl
from pathlib import Path

import h5py
import jcamp
import numpy as np
import pandas as pd
import pytest
from attrs import evolve

import vibspec
from vibspec import VibspecError

STORED = Path(__file__).parents[1] / "data/released/result.h5"


def test_a_stored_result_is_whole(water, tmp_path):
    vibspec.write(water, tmp_path / "water.h5")
    again, points = vibspec.read(tmp_path / "water.h5"), water.wavefunctions.sample.points[::50]
    assert again.levels == water.levels
    assert np.allclose(again.wavefunctions(points), water.wavefunctions(points), atol=1e-7)
    assert np.allclose(again.wavefunctions.rotational_constants(), water.wavefunctions.rotational_constants())


def test_show_prints_what_run_printed(cli, tmp_path):
    ran = cli("run", "morse", "--levels", 4, "--size", 40, "--json", "--output", tmp_path / "morse.h5")
    assert cli("show", tmp_path / "morse.h5", "--json").stdout == ran.stdout != ""


def test_a_file_of_format_1_opens(water):
    stored = vibspec.read(STORED)
    assert stored.energies == pytest.approx(water.energies[:4], abs=1)
    assert [level.assignment for level in stored.levels] == ["ground", "v2", "2v2", "v1"]
    assert stored.wavefunctions.matrix(lambda q: np.ones(len(q))) == pytest.approx(np.eye(4), abs=1e-2)


def test_truncated_foreign_and_newer_files_are_told_apart(tmp_path):
    path = tmp_path / "result.h5"
    path.write_bytes(STORED.read_bytes()[:5000])
    with pytest.raises(VibspecError, match="truncated"):
        vibspec.read(path)
    h5py.File(path, "w").close()
    with pytest.raises(VibspecError, match="not one that vibspec wrote"):
        vibspec.read(path)
    with h5py.File(path, "w") as file:
        file.attrs.update(format="vibspec", format_version=99)
    with pytest.raises(VibspecError, match="newer"):
        vibspec.read(path)


def test_a_failed_write_leaves_the_old_file(water, tmp_path):
    (tmp_path / "old.jdx").write_text("precious")
    with pytest.raises(VibspecError):
        vibspec.write(evolve(water, bands=(), levels=water.levels[:1]), tmp_path / "old.jdx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_csv_export_keeps_its_numbers_and_keeps_a_formula_as_text(water, tmp_path):
    vibspec.write(evolve(water, title="=1+1"), tmp_path / "water.csv")
    table = pd.read_csv(tmp_path / "water.csv")
    assert table["energy"].to_numpy() == pytest.approx(water.energies)
    assert set(table["name"]) == {"'=1+1"}


def test_an_independent_reader_reads_the_jcamp_export(water, tmp_path):
    vibspec.write(water, tmp_path / "water.jdx")
    block = jcamp.readfile(str(tmp_path / "water.jdx"))
    assert np.column_stack([block["x"], block["y"]]) == pytest.approx(np.array([s[:2] for s in water.sticks]), abs=1e-4)


def test_the_states_export_has_exomols_fixed_columns(water, tmp_path):
    vibspec.write(water, tmp_path / "water.states")
    table = pd.read_fwf(tmp_path / "water.states", colspecs=[(0, 12), (13, 25), (26, 32), (33, 40)], header=None)
    expected = [[k + 1, energy, 1, 0] for k, energy in enumerate(water.energies)]
    assert table.to_numpy() == pytest.approx(np.array(expected), abs=1e-6)


def test_a_notebook_table_escapes_users_text(water):
    page = evolve(water, title="<script>")._repr_html_()
    assert "<script>" not in page
    assert page.count("<tr>") == 11


def test_a_link_to_another_file_is_not_followed_and_a_locked_file_is_not_damaged(tmp_path):
    path = tmp_path / "result.h5"
    path.write_bytes(STORED.read_bytes())
    with path.open("rb+") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert len(vibspec.read(path).levels) == 4
    with h5py.File(path, "r+") as file:
        del file["result"]
        file["result"] = h5py.ExternalLink(str(STORED), "result")
    with pytest.raises(VibspecError, match="link"):
        vibspec.read(path)


def test_a_heap_on_which_hdf5_would_loop_for_ever_is_refused(tmp_path):
    data = bytearray(STORED.read_bytes())
    first = data.index(b"GCOL") + 16
    data[first : first + 16] = bytes(16)
    (tmp_path / "result.h5").write_bytes(data)
    with pytest.raises(VibspecError, match="heap of attributes"):
        vibspec.read(tmp_path / "result.h5")


def test_an_export_that_could_hold_nothing_is_refused_before_the_run(tmp_path):
    with pytest.raises(VibspecError, match="need a dipole"):
        vibspec.run("morse", output=tmp_path / "morse.jdx", progress=lambda *_: pytest.fail("It ran."))
