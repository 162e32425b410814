import errno

import numpy as np
import pytest

import vibspec
from vibspec import VibspecError
from vibspec.errors import VibspecWarning
from vibspec.executors import checkpoint
from vibspec.potentials import Morse

JOB = {"recipe": "paper", "size": 40, "ratio": 200, "levels": 5, "grid": "sobol-rejection"}


@pytest.fixture(scope="module")
def unbroken():
    return vibspec.run("morse", **JOB).energies


def test_a_stopped_run_goes_on_from_its_last_rows(tmp_path, monkeypatch, unbroken):
    monkeypatch.setattr(checkpoint.Checkpoint, "due", lambda self: True)
    rows = []

    def stop_once(task, done, total):
        if task == "Assembling":
            rows.append(done)
            if len(rows) == 3:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        vibspec.run("morse", checkpoint=tmp_path, progress=stop_once, **JOB)
    assert vibspec.run("morse", checkpoint=tmp_path, progress=stop_once, **JOB).energies == pytest.approx(unbroken)
    assert rows == [2048, 4096, 6144, 6144, 8000]


def test_a_full_disk_stops_the_run_and_spoils_nothing(tmp_path, monkeypatch, unbroken):
    def full(file, **arrays):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "")

    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", full)
        with pytest.raises(VibspecError, match="No space left"):
            vibspec.run("morse", checkpoint=tmp_path, **JOB)
    assert vibspec.run("morse", checkpoint=tmp_path, **JOB).energies == pytest.approx(unbroken)


def test_a_checkpoint_is_never_used_silently_where_it_does_not_serve(tmp_path, unbroken):
    vibspec.run("morse", checkpoint=tmp_path, **JOB)
    with pytest.raises(VibspecError, match="differs in its seed"):
        vibspec.run("morse", checkpoint=tmp_path, seed=1, **JOB)
    with pytest.raises(VibspecError, match="differs in its potential"):
        vibspec.run(Morse(depth=12.001), checkpoint=tmp_path, **JOB)
    with checkpoint.Checkpoint(tmp_path, {}), pytest.raises(VibspecError, match="in use"):
        vibspec.run("morse", checkpoint=tmp_path, **JOB)
    for path in tmp_path.glob("*.npz"):
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
    with pytest.warns(VibspecWarning, match="damaged"):
        assert vibspec.run("morse", checkpoint=tmp_path, **JOB).energies == pytest.approx(unbroken)
