"""Geometries as other programs and chemists give them."""

import numpy as np
import pytest

from vibspec.errors import InputError
from vibspec.io.comments import free_energy_text
from vibspec.io.molecule import Molecule, as_molecule

GAUSSIAN = "%chk=a.chk\n#p hf/sto-3g opt\n\nA title\n\n-1 1\n{}\n\n"
MOL2 = "@<TRIPOS>MOLECULE\nx\n@<TRIPOS>ATOM\n1 O1 0 0 0 O.3 1 M -1.2\n2 HO 0 0 0.97 H 1 M 0.2\n@<TRIPOS>BOND\n1 1 2 1\n"


def molfile(atoms, bonds, extra=""):
    rows = [f"{0:10.4f}{0:10.4f}{1.2 * k:10.4f} {label:3}{change:2d}  0" for k, (label, change) in enumerate(atoms)]
    links = [f"{a:3d}{b:3d}{order:3d}  0" for a, b, order in bonds]
    return "\n".join(
        [
            "name",
            "",
            "",
            f"{len(atoms):3d}{len(bonds):3d}  0  0  0  0  0  0  0  0999 V2000",
            *rows,
            *links,
            extra + "M  END",
        ]
    )


def pdb(*atoms):
    return "\n".join(
        f"HETATM{k:5d} {name}{place}MOL A   1    {0:8.3f}{0:8.3f}{z:8.3f}{share:6.2f}"
        for k, (name, place, z, share) in enumerate(atoms)
    )


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return Molecule(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.com", GAUSSIAN.format("O 0. 0. 0.\nH 0. 0. 0.97")),
        ("a.gjf", GAUSSIAN.format("8 -1 0. 0. 0.\nH(Fragment=1),0,0.,0.,0.97")),
        ("a.com", GAUSSIAN.format("O\nH 1 r\n\nr=0.97")),
        ("a.inp", "! B3LYP def2-SVP\n* xyz -1 1\nO 0 0 0\nH 0 0 0.97 # the proton\n*\n"),
        ("a.inp", "! HF Bohrs\n*XYZ -1 1\nO 0 0 0\nH 0 0 1.833034\n*\n"),
        ("a.mol2", MOL2),
    ],
)
def test_hydroxide_is_the_same_from_every_input(tmp_path, name, text):
    molecule = read(tmp_path, name, text)
    assert ([atom.label for atom in molecule.atoms], molecule.charge) == (["O", "H"], -1)
    assert np.linalg.norm(np.diff(molecule.positions, axis=0)) == pytest.approx(0.97)


def test_implicit_hydrogens_are_added_and_said(tmp_path):
    molecule = read(tmp_path, "a.sdf", molfile([("C", 0), ("O", 0)], [(1, 2, 2)]))
    assert [atom.label for atom in molecule.atoms] == ["C", "O", "H", "H"]
    assert "implicit" in molecule.notes[0]
    monoxide = molfile([("C", 0), ("O", 0)], [(1, 2, 3)], "M  CHG  2   1  -1   2   1\n")
    assert len(read(tmp_path, "b.sdf", monoxide).atoms) == 2


def test_a_molfiles_isotopes_follow_its_specification(tmp_path):
    assert read(tmp_path, "a.mol", molfile([("Br", 1), ("H", 0)], [(1, 2, 1)])).atoms[0].label == "81Br"
    listed = molfile([("Cl", 2), ("H", 0)], [(1, 2, 1)], "M  ISO  1   2   2\n")
    assert [atom.label for atom in read(tmp_path, "b.mol", listed).atoms] == ["Cl", "D"]


def test_a_pdb_files_names_and_alternate_locations(tmp_path):
    text = pdb((" Cl ", " ", 0, 1), ("HO  ", "A", 1.2, 0.3), ("HO  ", "B", 1.3, 0.7))
    molecule = read(tmp_path, "a.pdb", text)
    assert ([atom.label for atom in molecule.atoms], molecule.positions[1, 2]) == (["Cl", "H"], 1.3)
    assert len(molecule.notes) == 2


def test_smiles_brings_its_isotopes_charge_and_spin():
    assert sorted(atom.label for atom in as_molecule("smiles:CCO").atoms) == [*"CCHHHHHHO"]
    radical, ion = as_molecule("smiles:[13CH3]"), as_molecule("smiles:[NH4+]")
    assert (radical.atoms[0].label, radical.multiplicity, ion.charge) == ("13C", 2, 1)
    with pytest.raises(InputError, match="not valid SMILES"):
        as_molecule("smiles:C(")


@pytest.mark.parametrize(
    ("comment", "energy"), [("energy: -5.07 gnorm: 0.0003", -5.07), ("Coordinates from ORCA-job scan E -76.3", -76.3)]
)
def test_energies_in_comments_as_programs_write_them(comment, energy):
    assert free_energy_text(comment) == (energy, "hartree")
