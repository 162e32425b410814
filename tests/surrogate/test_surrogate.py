from pathlib import Path

import numpy as np
import pytest

import vibspec
from vibspec.support.loading import load_object
from vibspec.surrogate import Surrogate
from vibspec.surrogate.table import Table

COUNTED = """
import numpy as np

def energy(x):
    with open("calls", "a") as log:
        log.write(f"{x.tolist()}\\n")
    return DEPTH * np.expm1(-2.2 * (np.linalg.norm(x[0] - x[1]) - 0.92)) ** 2
"""


def calls():
    return Path("calls").read_text().splitlines()


def test_energies_serve_other_isotopologues_but_never_a_changed_routine(examples):
    potential = {"name": "python", "function": "costly.py:energy", "batch": False}
    potential |= {"length_unit": "angstrom", "energy_unit": "cm-1"}

    def fundamental(depth, isotopes):
        Path("costly.py").write_text(COUNTED.replace("DEPTH", str(depth)))
        options = {"molecule": {"xyz": "compiled/hf.xyz"}, "surrogate": {"workers": 1}, "isotopes": isotopes}
        return vibspec.run(potential, levels=2, **options).energies[1]

    light, first = fundamental(49000, "H,F"), calls()
    assert len(first) == len(set(first)) <= 60
    assert fundamental(49000, "D,F") < 0.75 * light
    # Three stored energies are computed again, to see that they still hold.
    assert (len(calls()), set(calls())) == (len(first) + 3, set(first))
    assert fundamental(50000, "H,F") > light + 30
    assert len(calls()) > len(first)


def test_exported_geometries_come_back_as_a_table_whose_bars_cover_the_truth(examples, cli, water):
    assert cli("geometries", "water/water.toml", "points.csv").exit_code == 0
    positions = np.loadtxt("points.csv", delimiter=",", skiprows=1, usecols=range(9))
    energies = load_object("water/surface.py:energy")(positions.reshape(-1, 3, 3))
    np.savetxt("points.csv", np.column_stack([positions, energies]), delimiter=",")
    spectrum = vibspec.run(Table("points.csv", "angstrom", "cm-1", "water/water.xyz"), levels=6)
    assert len(positions) <= 500
    assert spectrum.converged
    assert (np.abs(spectrum.energies - water.energies[:6]) <= spectrum.errors + water.errors[:6]).all()
    assert any("held-out" in note for note in spectrum.notes)


def test_a_model_has_no_surrogate():
    with pytest.raises(vibspec.VibspecError, match="for a molecule"):
        Surrogate("morse")
