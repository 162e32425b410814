import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import constants

import vibspec
from benchmarks.oracles import HBAR_SQUARED
from benchmarks.systems import FLUORINE, HYDROGEN
from vibspec import VibspecError
from vibspec.potentials import Formaldehyde, PythonFunction
from vibspec.support.loading import load_object
from vibspec.surfaces import prepare

BOHR = constants.value("Bohr radius") / constants.angstrom
HARTREE = constants.value("hartree-inverse meter relationship") / 100


@pytest.fixture
def energy(examples):
    return load_object("water/surface.py:energy")


def frequencies(molecule, function, length="angstrom", unit="cm-1"):
    return PythonFunction(molecule, function, length, unit).surface.frequencies


@pytest.mark.parametrize(("compiler", "source"), [("cc", "morse.c"), ("gfortran", "morse.f90")])
def test_a_compiled_morse_curve_has_its_closed_form_levels(examples, compiler, source):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    subprocess.run([compiler, "-shared", "-fPIC", source, "-o", "libmorse.so", "-lm"], cwd="compiled", check=True)
    depth, mass = 0.225 * HARTREE, HYDROGEN * FLUORINE / (HYDROGEN + FLUORINE) / HBAR_SQUARED
    harmonic = 1.174 / BOHR * np.sqrt(2 * depth / mass) * (np.arange(6) + 0.5)
    spectrum = vibspec.run("compiled/hf.toml")
    exact = harmonic - harmonic**2 / (4 * depth)
    assert spectrum.zero_point_energy + spectrum.energies == pytest.approx(exact, abs=0.01)


def test_units_batches_and_the_order_of_atoms_change_nothing(energy):
    plain = frequencies("water/water.xyz", energy)
    atomic = frequencies("water/water.xyz", lambda x: energy(x * BOHR) / HARTREE - 76, "bohr", "hartree")
    single = frequencies("water/water.xyz", lambda x: float(energy(x[None])[0]))
    Path("hoh.xyz").write_text("3\n\nH 0 .8 .6\nO 0 0 0\nH 0 -.7 .6\n")
    reordered = frequencies("hoh.xyz", lambda x: energy(x[:, [1, 0, 2]]))
    for other in (atomic, single, reordered):
        assert other == pytest.approx(plain, rel=1e-5)


def test_isotopes_come_from_labels_options_or_masses(energy):
    Path("hdo.xyz").write_text("3\n\n18O 0 0 0\nD 0 .8 .6\nH 0 -.7 .6\n")
    masses = [17.9991596129, 2.01410177812, HYDROGEN]
    water = PythonFunction("water/water.xyz", energy, "angstrom", "cm-1")
    for surface in (
        PythonFunction("hdo.xyz", energy, "angstrom", "cm-1").surface,
        prepare(water, "18O,D,H"),
        PythonFunction({"xyz": "water/water.xyz", "masses": masses}, energy, "angstrom", "cm-1").surface,
    ):
        assert surface.masses == pytest.approx(masses, abs=1e-7)


def test_a_straight_start_on_a_saddle_still_finds_the_minimum(energy):
    Path("straight.xyz").write_text("3\n\nO 0 0 0\nH 0 0 .95\nH 0 0 -.95\n")
    assert frequencies("straight.xyz", energy) == pytest.approx(frequencies("water/water.xyz", energy), rel=1e-5)


def test_freezing_the_bonds_leaves_a_bend_near_the_full_one(energy, water):
    molecule = {"xyz": "water/water.xyz", "coordinates": [[1], [2, 1], [3, 1, 2]], "names": ["r", "s", "angle"]}
    bend = vibspec.run(PythonFunction(molecule | {"freeze": ["r", "s"]}, energy, "angstrom", "cm-1"), levels=2)
    assert bend.energies[1] == pytest.approx(water.energies[1], rel=0.04)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: np.full(len(x), np.nan), "NaN"),
        (lambda x: np.zeros((len(x), 2)), "shape"),
        (lambda x: 1e4 / np.linalg.norm(x[:, 0] - x[:, 1], axis=1), "minimum"),
    ],
)
def test_a_faulty_potential_is_refused_with_its_fault(examples, function, cause):
    with pytest.raises(VibspecError, match=cause):
        vibspec.run(PythonFunction("water/water.xyz", function, "angstrom", "cm-1"), levels=3)


def test_a_geometry_in_bohr_is_not_taken_for_angstroms(energy):
    Path("bohr.xyz").write_text("3\n\nO 0 0 0\nH 0 1.43 1.1\nH 0 -1.43 1.1\n")
    with pytest.raises(VibspecError, match=r"bohr\.xyz.*bohr"):
        frequencies("bohr.xyz", energy)


def test_too_many_atoms_are_refused_before_any_energy(examples):
    Path("many.xyz").write_text("61\n\n" + "".join(f"C {k} {k % 2} {k % 3}\n" for k in range(61)))
    with pytest.raises(VibspecError, match="limit is 60"):
        vibspec.run(PythonFunction("many.xyz", lambda x: 1 / 0, "angstrom", "cm-1"))


def test_formaldehyde_is_walled_off_from_its_holes():
    points = np.random.default_rng(0).uniform([1, 1, 1, 0.3, 0.3, 0], [5, 6, 6, 3.1, 3.1, 6.28], (200_000, 6))
    assert Formaldehyde().surface.energy(points).min() > 0
