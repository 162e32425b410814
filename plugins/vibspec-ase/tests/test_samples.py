"""Real molecules on xTB: spins, conformers, larger sizes, batches, and other libraries' objects."""

import csv
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from ase.build import molecule
from ase.calculators.calculator import Calculator
from click.testing import CliRunner
from rdkit import Chem
from tblite.ase import TBLite
from vibspec_ase import Ase

import vibspec
from vibspec.cli import main
from vibspec.errors import InputError
from vibspec.io.molecule import Molecule
from vibspec.jobs.batch import read_list
from vibspec.jobs.conformers import populated_conformers
from vibspec.jobs.jobfile import as_job
from vibspec.jobs.species import ConformerSearch

XTB = {"method": "xtb", "fundamentals": True}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("smiles", "spin"), [("F[C]F", "singlet"), ("[CH2]", "triplet"), ("O=O", "triplet")])
def test_a_smiles_gets_its_lowest_spin(smiles, spin):
    assert f"(neutral, {spin})" in vibspec.plan(f"smiles:{smiles}", **XTB).title


def test_a_plan_names_the_isomer_that_was_taken():
    assert "F/C=C/F" in " ".join(vibspec.plan("smiles:FC=CF", **XTB).notes)


def test_a_linear_molecules_bend_has_its_intensities():
    bend = vibspec.run("smiles:C#N", raman=True, **XTB).fundamentals[0]
    assert (bend.intensity, bend.raman_activity) == (pytest.approx(10, abs=0.5), pytest.approx(0.15, abs=0.05))
    assert bend.method_error > 20


def test_the_fit_of_a_dipole_is_inside_the_bars_of_the_intensities():
    """The values are from xTB's own dipole, integrated over the same wavefunctions."""
    levels = vibspec.run("smiles:O", method="xtb", levels=5).levels[1:]
    for level, exact in zip(levels, [132.69, 0.024, 4.760, 16.495], strict=True):
        assert level.intensity == pytest.approx(exact, abs=min(level.intensity_error, 0.01 + 0.01 * exact))


def test_an_isotopologue_makes_no_new_calls():
    vibspec.run("smiles:C=O", **XTB)
    (ledger,) = Path("vibspec-cache").glob("*/energies.jsonl")
    before = ledger.read_bytes()
    assert vibspec.run("smiles:C=O", isotopes="C,O,D,D", **XTB).converged
    assert ledger.read_bytes() == before


def test_benzene_has_the_levels_of_the_whole_series():
    """Those are from a series fitted to xTB term by term, with bars of up to 2.5."""
    found = vibspec.run(molecule("C6H6"), quality="draft")
    rows = {row.description: row for row in reversed(found.fundamentals)}
    assert (len(found.fundamentals), found.converged, found.calls < 200) == (30, True, True)
    assert rows["ring breathing"].energy == pytest.approx(1051.7, abs=rows["ring breathing"].error + 2.5)
    (wanted,) = {row.mode for row in vibspec.run(molecule("C6H6"), quality="draft", between=(1500, 1700)).fundamentals}
    assert wanted in {row.mode for row in found.fundamentals if 1500 < row.harmonic < 1700}


@pytest.mark.parametrize(
    ("smiles", "mirrors"), [("OC=O", [1, 1]), ("ClCCCl", [1, 2]), ("CCO", [1, 2]), ("CCCC", [1, 2])]
)
def test_each_conformer_is_found_once(smiles, mirrors):
    rows = populated_conformers(ConformerSearch(as_job(f"smiles:{smiles}", conformers=True, **XTB), None))
    assert sorted(row.mirror_images for row in rows) == mirrors
    assert sum(row.population for row in rows) == pytest.approx(1)


def test_a_sample_of_conformers_has_the_lowest_ones_table():
    found = vibspec.run("smiles:OC=O", quality="draft", conformers=True)
    assert [bool(each.fundamentals) for each in found.conformers] == [True, False]
    assert found.fundamentals == found.conformers[0].fundamentals


def test_ethane_counts_its_eighteen_exchanges_once():
    found = vibspec.run("smiles:CC", quality="draft", temperature=298.15, dipole=False, state_solver="polyads")
    assert found.partition.weight == pytest.approx(1 / 18)
    assert found.thermochemistry.entropy == pytest.approx(229.2, abs=2)


def test_a_quality_refuses_an_element_beyond_its_bases():
    with pytest.raises(InputError, match="up to krypton"):
        vibspec.run("smiles:CI")


def test_a_batch_loses_nothing_to_bad_lines_and_goes_on_where_it_stopped(monkeypatch):
    def cli(*words):
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    Path("list.smi").write_text("O water\n\nC(C =SUM(A1)\nS hydrogen sulfide\n")
    command = "batch", "list.smi", "--output", "out", "--quality", "draft"
    assert cli(*command).exit_code == 3
    monkeypatch.setattr("vibspec.jobs.batch.solve", lambda job: vibspec.plan(job) and pytest.fail("It ran again."))
    assert "2 of 3" in cli(*command).output
    rows = list(csv.DictReader(Path("out/table.csv").read_text("utf-8-sig").splitlines()))
    assert [row["status"] for row in rows] == [*["done"] * 3, "failed", *["done"] * 3]
    assert (rows[3]["name"], "not valid SMILES" in rows[3]["cause"]) == ("'=SUM(A1)", True)
    assert "other options" in cli(*command, "--seed", 1).output


@pytest.mark.parametrize(
    "text",
    [
        "CCO ethanol\n",
        "```\nCCO ethanol\n```",
        "Name;SMILES\r\nethanol;CCO\r\n;\r\n",
        'A title\nsmiles,name\n"CCO",ethanol',
    ],
)
def test_a_list_is_read_as_people_save_it(text):
    Path("list.txt").write_text(text, "utf-16")
    assert [(each.smiles, each.name) for each in read_list(Path("list.txt"))] == [("CCO", "ethanol")]


def test_atoms_with_a_calculator_and_an_rdkit_molecule_give_the_methods_levels():
    atoms = molecule("H2O")
    atoms.calc = TBLite(verbosity=0, accuracy=0.01)
    for found in (vibspec.run(atoms), vibspec.run(Chem.MolFromSmiles("O"), method="xtb")):
        assert [row.energy for row in found.fundamentals] == pytest.approx([1496.6, 3450.2, 3452.2], abs=1.5)


class Model(Calculator):
    implemented_properties: ClassVar = ["energy"]
    loads = 0

    def __init__(self):
        super().__init__()
        Model.loads += 1

    def calculate(self, atoms, *_):
        self.results = {"energy": atoms.get_distance(0, 1)}


def test_a_model_is_loaded_once():
    positions = np.array([[[0, 0, 0], [0, 0, length]] for length in (0.7, 0.8, 0.9)])
    assert Ase(Molecule(smiles="[H][H]"), Model).energy(positions) == pytest.approx([0.7, 0.8, 0.9])
    assert Model.loads == 1
