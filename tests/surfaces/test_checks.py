from pathlib import Path

import numpy as np
import pytest

import vibspec
from benchmarks.systems import Diatomic
from vibspec import VibspecError
from vibspec.potentials import PythonFunction
from vibspec.support.loading import load_object


@pytest.fixture
def energy(examples):
    return load_object("water/surface.py:energy")


def run(function, xyz="water/water.xyz", **options):
    return vibspec.run(PythonFunction(xyz, function, "angstrom", "cm-1"), levels=2, **options)


def test_a_sound_source_raises_no_alarm(energy):
    assert run(energy).notes == ()


def test_each_fault_of_a_source_is_named(energy):
    with pytest.raises(VibspecError, match="turned and moved"):
        run(lambda x: energy(x.transpose(0, 2, 1)))
    with pytest.raises(VibspecError, match=r"noisy.*surrogate"):
        run(lambda x: (energy(x) + 3e8).astype(np.float32))
    Path("hho.xyz").write_text("3\n\nH 0 .76 .59\nH 0 -.76 .59\nO 0 0 0\n")
    with pytest.raises(VibspecError, match="wants O, H, H"):
        run(energy, "hho.xyz")


@pytest.mark.parametrize("expensive", [False, True])
@pytest.mark.parametrize(
    ("weights", "origin"), [((0, 0), None), ((0.0504, 0.9496), None), ((0.1, 0.9), "nuclear-charge")]
)
def test_an_ions_intensity_is_the_same_about_any_origin(examples, weights, origin, expensive):
    class Ion(Diatomic):
        charge, dipole_unit, dipole_origin = 1, "e*angstrom", origin

        def dipole(self, positions):
            return (np.array([0.6, 0.4]) - weights) @ positions

    spectrum = vibspec.run(Ion(), levels=2, surrogate={"workers": 1} if expensive else False)
    assert spectrum.levels[1].intensity == pytest.approx(301, rel=0.002)
    assert any("centre of mass" in note for note in spectrum.notes) == (any(weights) and origin is None)


def test_an_edited_module_beside_a_surface_is_loaded_again(examples):
    Path("outer.py").write_text("import inner_constants\ndef value(): return inner_constants.VALUE\n")
    for value in (1, 2):
        Path("inner_constants.py").write_text(f"VALUE = {value}\n")
        assert load_object("outer.py:value")() == value
