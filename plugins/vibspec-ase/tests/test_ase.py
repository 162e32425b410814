import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from ase import units
from ase.calculators.morse import MorsePotential
from vibspec_ase import Ase
from vibspec_ase.methods import Pyscf
from vibspec_ase.pyscf_calculator import parse_theory

import vibspec
from vibspec.errors import InputError, PotentialError
from vibspec.testing import check_potential


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[1] / "examples", tmp_path / "examples"))


def computed():
    lines = [line for path in Path().glob("vibspec-cache/*/energies.jsonl") for line in path.read_text().split("\n")]
    return [line for line in lines if line.endswith("}")]


def test_ases_morse_calculator_gives_the_closed_form():
    options = {"epsilon": 6.0, "r0": 0.92, "rho0": 2.0, "rcut1": 9, "rcut2": 10}
    check_potential(Ase("hf.xyz", MorsePotential, options, expensive=False))
    spectrum = vibspec.run(Ase("hf.xyz", MorsePotential, options), levels=3)
    mass = 1 / (1 / np.array(spectrum.masses)).sum()
    quantum = units._hbar * units.J * units.s * 2.0 / 0.92 * np.sqrt(2 * 6.0 / mass)
    assert spectrum.energies[1] == pytest.approx((quantum - quantum**2 / 12) / units.invcm, abs=0.02)


def test_xtb_water_goes_on_after_a_kill_and_computes_no_energy_twice():
    pytest.importorskip("tblite")
    command = [sys.executable, "-m", "vibspec", "run", "water-xtb.toml", "--levels", "5", "--json"]
    with subprocess.Popen(command) as process:
        while len(computed()) < 150 and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert 150 <= len(computed()) < 399
    levels = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["levels"]
    names = [json.loads(line)["name"] for line in computed()]
    assert len(names) == len(set(names)) <= 400
    assert (levels[1]["assignment"], levels[1]["symmetry"]) == ("v2", "A1")
    assert levels[1]["energy"] == pytest.approx(0.97 * levels[1]["harmonic"], rel=0.02)
    assert levels[1]["intensity"] > 10


def test_the_pyscf_example_gives_hydrogen_fluorides_harmonic_frequency():
    pyscf = pytest.importorskip("pyscf")
    spectrum = vibspec.run("hf-pyscf.toml", surrogate={"points": 45, "workers": 1})
    lengths = spectrum.surface.minimum[0] + np.array([-0.002, 0, 0.002])
    energies = [
        pyscf.M(atom=f"H 0 0 0; F 0 0 {r}", basis="6-31g", verbose=0).RHF().run(conv_tol=1e-11).e_tot for r in lengths
    ]
    stiffness = np.diff(energies, 2)[0] * units.Hartree / 0.002**2
    quantum = units._hbar * units.J * units.s * np.sqrt(stiffness * (1 / np.array(spectrum.masses)).sum())
    assert spectrum.modes[0].frequency == pytest.approx(quantum / units.invcm, abs=1)


class Deaf(MorsePotential):
    """Takes its charge from its options alone, and knows nothing of spin."""

    def calculate(self, *arguments):
        self.parameters["epsilon"] = 6.0 + self.parameters.get("charge", 0)
        super().calculate(*arguments)
        self.results["energy"] = np.array([self.results["energy"]])


def test_a_charge_reaches_the_calculator_or_the_run_is_refused():
    options = {"r0": 0.92, "rho0": 2.0, "rcut1": 9, "rcut2": 10}
    Path("ion.xyz").write_text("2\ncharge=1\nH 0 0 0\nF 0 0 0.92\n")
    assert Ase("ion.xyz", Deaf, options).energy(np.array([[[0, 0, 0], [0, 0, 0.92]]])) == pytest.approx([-7])
    with pytest.raises(vibspec.VibspecError, match="ignores the charge"):
        vibspec.run(Ase("ion.xyz", lambda **_: MorsePotential(**options)), levels=2)
    with pytest.raises(vibspec.VibspecError, match="ignores the multiplicity"):
        vibspec.run(Ase("hf.xyz", Deaf, options, multiplicity=3), levels=2)


@pytest.mark.skipif(not shutil.which("mopac"), reason="MOPAC is not installed")
def test_mopac_gives_the_same_levels_on_two_workers_as_on_one(monkeypatch):
    monkeypatch.setattr("vibspec.surrogate.calls.ledger._WORTH_A_POOL", 0)
    options = {"method": "PM7", "task": "1SCF GRADIENTS", "relscf": 1e-4, "command": "mopac PREFIX.mop 2>/dev/null"}
    found = [
        vibspec.run(Ase("hf.xyz", "ase.calculators.mopac:MOPAC", options), levels=2, surrogate=surrogate).energies[1]
        for surrogate in ({"workers": 1, "cache": "one"}, {"workers": 2, "cache": "two"})
    ]
    assert 3000 < found[0] == pytest.approx(found[1], abs=1e-3)
    assert not list(Path().glob("mopac*"))


def test_smiles_gives_the_fundamentals_of_a_straight_molecule_with_its_bend(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spectrum = vibspec.run("smiles:C#N", method="xtb", fundamentals=True, raman=True)
    assert (spectrum.recipe, spectrum.converged, spectrum.full_group) == ("series", True, "C∞v")
    assert [row.symmetry for row in spectrum.fundamentals] == ["Π", "Π", "Σ+", "Σ+"]
    assert all(row.raman_activity > 0 for row in spectrum.fundamentals)


def test_a_degenerate_radical_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(vibspec.VibspecError, match="Jahn–Teller"):
        vibspec.run("smiles:C[O]", method="xtb", fundamentals=True)


@pytest.mark.parametrize(
    ("name", "parsed"),
    [
        ("UHF", ("u", "hf")),
        ("rohf", ("ro", "hf")),
        ("revpbe", ("", "revpbe")),
        ("ub3lyp", ("u", "b3lyp")),
        ("B3LYP-D3(BJ)", ("", "b3lyp-d3bj")),
        ("PBE1PBE-D3", ("", "pbe0-d3zero")),
        ("pbe-d4", ("", "pbe-d4")),
        ("CCSD(T)", ("", "ccsd(t)")),
    ],
)
def test_the_usual_spellings_of_a_theory(name, parsed):
    assert parse_theory(name) == parsed


@pytest.mark.parametrize("name", ["wb97xd", "wB97X-D", "ωB97X-D3"])
def test_a_functional_that_would_lose_its_dispersion_is_refused(name):
    with pytest.raises(Exception, match="without its dispersion"):
        parse_theory(name)


def test_a_basis_brings_its_core_potential(tmp_path):
    (tmp_path / "hcl.xyz").write_text("2\n\nCl 0 0 0\nH 0 0 1.29")
    potential = Pyscf(tmp_path / "hcl.xyz", level="hf/lanl2dz")
    # Only the eight valence electrons are left, with about 15 hartree.
    assert potential.energy(potential.geometry[None])[0] / 27.2114 == pytest.approx(-15.28, abs=0.05)


def test_a_few_mp2_energies_correct_hartree_fock(tmp_path):
    (tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.73")
    options = {"levels": 2, "tolerance": 3.0, "surrogate": {"points": 45, "workers": 1}}
    better = {"name": "pyscf", "level": "mp2/6-31g", "points": 12}
    corrected = vibspec.run(tmp_path / "h2.xyz", method="rhf/6-31g", correction=better, **options)
    alone = vibspec.run(tmp_path / "h2.xyz", method="mp2/6-31g", **options)
    assert corrected.energies[1] == pytest.approx(alone.energies[1], abs=corrected.errors[1] + alone.errors[1])
    assert corrected.errors[1] < 3


def test_an_amine_whose_levels_reach_its_plane_has_no_hole(tmp_path, monkeypatch):
    """The energies are from the grid, on a fit to the same method, which has bars of about 5."""
    monkeypatch.chdir(tmp_path)
    spectrum = vibspec.run("smiles:NCl", method="xtb", fundamentals=True, dipole=False, tolerance=3)
    assert spectrum.converged
    assert [spectrum.fundamentals[k].energy for k in (1, 3)] == pytest.approx([973.7, 1406.0], abs=5)


def test_ammonia_flips_and_so_stays_on_the_grid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert vibspec.plan("smiles:N", method="xtb", fundamentals=True).recipe != "series"


def test_the_flat_methyl_radical_meets_a_rigid_tolerance_in_the_series(tmp_path, monkeypatch):
    """The energies are from the grid, on a fit to the same method, which has bars of at most 1."""
    monkeypatch.chdir(tmp_path)
    spectrum = vibspec.run("smiles:[CH3]", method="xtb", fundamentals=True, dipole=False)
    assert (spectrum.recipe, spectrum.tolerance, spectrum.converged) == ("series", 2, True)
    assert [spectrum.fundamentals[k].energy for k in (0, 1, 3)] == pytest.approx([576, 1336, 3001], abs=2)


def test_the_grid_takes_over_where_the_series_falls_short_on_a_few_floppy_atoms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vibspec.vci.errors.ModeErrors.budget", lambda *_: {"fit": 20.0})
    found = vibspec.run("smiles:[CH3]", method="xtb", fundamentals=True, dipole=False, tolerance=8)
    assert (found.recipe, found.converged) == ("sparse", True)
    assert "the series" in [each.what for each in found.attempts]
    assert [found.fundamentals[k].energy for k in (0, 1, 3)] == pytest.approx([576, 1336, 3001], abs=8)


def test_the_grid_takes_over_where_the_series_fails_on_a_few_floppy_atoms(tmp_path, monkeypatch):
    def fail(*_):
        raise PotentialError("No series holds.")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("vibspec.series.calculation.SeriesCalculation.run", fail)
    monkeypatch.setattr(
        "vibspec.jobs.grid.GridRoute.solve", lambda _: vibspec.Spectrum("cm-1", 0, 0, 0, (), "on the grid")
    )
    found = vibspec.run("smiles:[CH3]", method="xtb", fundamentals=True, dipole=False)
    assert (found.title, found.attempts[-1].why) == ("on the grid", "No series holds.")


def test_a_diatomic_has_the_raman_activity_of_its_polarizabilitys_slope():
    """The figures are from differences of xTB's polarizability along the bond."""
    Path("n2.xyz").write_text("2\n\nN 0 0 0\nN 0 0 1.1")
    (row,) = vibspec.run("n2.xyz", method="xtb", fundamentals=True, raman=True).fundamentals
    assert (row.raman_activity, row.depolarisation) == pytest.approx((22.15, 0.080), rel=0.03)


@pytest.mark.parametrize("ask", [vibspec.run, vibspec.plan])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "xtb", "raman": True}, "needs the series"),
        ({"method": "mp2/sto-3g", "raman": True, "fundamentals": True}, "no polarizability"),
        ({"method": "xtb", "output": "hf.par"}, "Add --J"),
    ],
)
def test_what_cannot_be_given_is_refused_before_the_calls(ask, options, cause, monkeypatch):
    monkeypatch.setattr("vibspec.problems.series_plan._SLOW", np.inf)
    with pytest.raises(InputError, match=cause):
        ask("hf.xyz", **options)
    assert len(computed()) <= 1
