from pathlib import Path

import pytest

import vibspec

SURFACE = """
from functools import partial
from pathlib import Path
import time
import numpy as np

def morse(x, depth):
    return depth * np.expm1(-2.2 * (np.linalg.norm(x[:, 0] - x[:, 1], axis=1) - 0.917)) ** 2

shallow, deep = partial(morse, depth=49000), partial(morse, depth=60000)

def from_file(x):
    return morse(x, float(Path("depth").read_text()))

def through_a_file(x):
    np.save("input.npy", x)
    time.sleep(0.02)
    return from_file(np.load("input.npy"))
"""


@pytest.fixture
def fundamental(examples):
    Path("costly.py").write_text(SURFACE)
    Path("depth").write_text("49000")

    def run(name, workers=1):
        potential = {
            "name": "python",
            "function": f"costly.py:{name}",
            "length_unit": "angstrom",
            "energy_unit": "cm-1",
        }
        return vibspec.run(potential, levels=2, molecule="compiled/hf.xyz", surrogate={"workers": workers}).energies[1]

    return run


def test_a_partial_with_new_arguments_gets_new_energies(fundamental):
    assert [fundamental("shallow"), fundamental("deep")] == pytest.approx([3917.209, 4352.823], abs=0.01)


def test_a_changed_data_file_gets_new_energies_and_the_old_are_kept(fundamental):
    found = []
    for depth in ("49000", "60000", "49000"):
        Path("depth").write_text(depth)
        found.append(fundamental("from_file"))
    assert found == pytest.approx([3917.209, 4352.823, 3917.209], abs=0.01)
    assert len(list(Path("vibspec-cache").iterdir())) == 2


def test_workers_that_write_where_they_run_get_a_folder_each(fundamental, monkeypatch):
    monkeypatch.setattr("vibspec.surrogate.calls.ledger._WORTH_A_POOL", 0)
    assert fundamental("through_a_file", workers=2) == pytest.approx(3917.209, abs=0.01)
