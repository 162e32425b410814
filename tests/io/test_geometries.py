import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.test_files_as_saved import read
from vibspec import VibspecError
from vibspec.io import Molecule, comments
from vibspec.io.dataset import Expected
from vibspec.io.geometries import read_dataset
from vibspec.io.points import geometries_text
from vibspec.molecules.atoms import Atom, substitute
from vibspec.molecules.geometry import separations

HF = "H 0.0 0.0 0.0\nF 0.0 0.0 0.92\n"
SDF = """hydroxide
  made up

  2  1  0  0  0  0  0  0  0  0999 V2000
    0.0000    0.0000    0.0000 O   0  5  0  0  0  0  0  0  0  0  0  0
    0.0000    0.0000    0.9700 H   0  0  0  0  0  0  0  0  0  0  0  0
  1  2  1  0
M  CHG  1   1  -1
M  ISO  1   2   2
M  END
$$$$
"""
PDB = """HETATM    1  O   UNL     1       0.000   0.000   0.000  1.00  0.00           O1-
HETATM    2  H   UNL     1       0.000   0.000   0.970  1.00  0.00           H
END
"""
ZMATRICES = {
    "gaussian": "%mem=1GB\n#P HF opt\n\nwater 2 ways\n\n0 1\nO\nH 1 r\nH 1 r 2 a\nVariables:\nr 0.96\na 104.5 F\n",
    "cfour": "Water\nO\nH 1 R*\nH 1 R* 2 A*\n\nR=0.96\nA=104.5\n\n*CFOUR(CALC=SCF,BASIS=PVTZ\nSCF_CONV=10)\n",
    "molpro": "***,water\nr=0.96 ang, theta=104.5 degree\ngeometry={O;H1,O,r;H2,O,r,H1,theta}\nbasis=vtz\nhf\n",
    "psi4": "molecule h2o {\n0 1\nO\nH 1 R\nH 1 R 2 A\nR = 1.814137\nA = 104.5\nunits bohr\n}\nenergy('scf')\n",
    "qchem": "$molecule\n0 1\nO1\nH2 O1 oh\nH3 O1 oh H2 hoh\n\noh = 0.96\nhoh = 104.5\n$end\n",
    "orca": "! HF\n* int 0 1\nO 0 0 0 0.0 0.0 0.0\nH 1 0 0 0.96 0.0 0.0\nH 1 2 0 0.96 104.5 0.0\n*\n",
    "nwchem": "geometry\n zmatrix\n O\n H 1 r\n H 1 r 2 a\n variables\n r 0.96\n a 104.5\n end\nend\ntask scf\n",
    "mopac": "PM7\nwater\n\nO\nH 0.96 1 0 0 0 0 1 0 0\nH 0.96 1 104.5 1 0 0 1 2 0\n",
    "dummy": "O\nX 1 1.0\nH 1 0.96 2 52.25\nH 1 0.96 2 52.25 3 180.\n",
}


def dataset(text, name="points.xyz", atoms=(), **expected):
    wanted = Expected(**{"length_unit": "angstrom", "energy_unit": "hartree"} | expected)
    return read(lambda path: read_dataset(path, tuple(map(Atom.parse, atoms)), None, wanted), text, name)


@pytest.mark.parametrize(
    "comment",
    [
        "energy=-1.5 dft.energy=-2",
        'note="energy=7 here" "energy" = -1.5',
        "REF_energy=-1.5 config_energy_weight=3 virial=[[1, 2], [3, 4]]",
        " energy: -1.5 gnorm: 0.0003 xtb: 6.4.1 (unknown)",
        "Coordinates from ORCA-job scan E -1.5",
        "i = 3, time = 1.500, E = -1.5",
        "Iteration 4 Energy -1.5",
        "SCF Done: E(RB3LYP) = -1.5 A.U.",
        "CCSD(T)/VTZ ENERGY=-1.5",
        "-1.5",
    ],
)
def test_the_energy_is_found_in_the_comments_of_common_programs(comment):
    assert dataset(f"2\n{comment}\n{HF}").energies.tolist() == [-1.5]


def test_several_keys_need_a_choice_and_a_stated_unit_must_be_the_jobs():
    text = f"2\ndft_energy=-1 cc_energy=-2\n{HF}"
    with pytest.raises(VibspecError, match=r"cc_energy, dft_energy.*energy_key"):
        dataset(text)
    assert dataset(text, energy_key="CC_energy").energies.tolist() == [-2]
    with pytest.raises(VibspecError, match="in hartree"):
        dataset(f"2\nenergy: -5.1 gnorm: 0.1 xtb: 6.4\n{HF}", energy_unit="eV")
    for header, cause in (("r,E (Eh)", "in hartree"), ("r (bohr),energy", "in bohr"), ("r,E / kJ mol-1", "kJ/mol")):
        with pytest.raises(VibspecError, match=cause):
            dataset(f"{header}\n1.0,2.0\n1.1,2.1\n", "curve.csv", "HF", energy_unit="eV")


def test_a_box_lone_atoms_brackets_masses_and_forces_are_all_read():
    columns = "Properties=species:S:1:mass:R:1:pos:R:3:forces:R:3"
    found = dataset(
        f'1\nenergy=9\nH 0 0 0\n2\n{columns} Lattice="9 0 0 0 9 0 0 0 9" energy=1 dipole=[0.0, 0.5, 1] charge=1\n'
        "H 2.014 0 0 8.5 0 0 3\nF 19 0 0 0.5 0 0 -3\n",
        dipole_unit="debye",
    )
    assert separations(found.positions)[0, 0, 1] == pytest.approx(1)
    assert (found.dipoles.tolist(), found.atoms[0].mass, found.charge) == ([[0, 0.5, 1]], 2.014, 1)
    assert found.gradients[0, :, 2].tolist() == [-3, 3]
    assert "isolated atom" in found.notes[0]


@pytest.mark.parametrize(
    "rows",
    [
        "H 0 0.000 0.000 0.000\nF -1 0.000 0.000 0.920\n",
        "H 1.0 0 0 0\nF 9.0 0 0 0.92\n",
        "1 H 0 0 0\n2 F 0 0 0.92\n",
        "H 0 0 1.5*^-12\nF 0 0 0.92\n",
    ],
)
def test_no_other_column_is_read_as_x(rows):
    assert separations(read(Molecule, f"2\n\n{rows}").positions)[0, 1] == pytest.approx(0.92)


@pytest.mark.parametrize("rows", ["H 0 0 0 0\nF 0 0 0 0.92\n", "H 1.008 0 0 0\nF 18.998 0 0 0.92\n"])
def test_a_column_that_could_be_x_or_not_is_refused(rows):
    with pytest.raises(VibspecError, match="extra column"):
        read(Molecule, f"2\n\n{rows}")


@pytest.mark.parametrize("label", ["X", "Bq", "@He", "H-Bq", "Gh(O)"])
def test_a_dummy_atom_is_left_out_with_a_note(label):
    molecule = read(Molecule, f"3\n\n{HF}{label} 0.0 1.0 1.0\n")
    assert (len(molecule.atoms), "dummy" in molecule.notes[0]) == (2, True)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (f"2\ncharge=1 spin=2\n{HF}", (1, 2)),
        (f"2\ncharge=1 spin=1\n{HF}", (1, 2)),
        (f"2\n0 3\n{HF}", (0, 3)),
        ("2\nProperties=species:S:1:pos:R:3:initial_magmoms:R:1\nC 0 0 0 1.5\nO 0 0 1.2 0.5\n", (None, 3)),
        (SDF, (-1, None)),
        (PDB, (-1, None)),
    ],
)
def test_a_charge_and_a_multiplicity_are_kept(text, state):
    molecule = read(Molecule, text)
    assert (molecule.charge, molecule.multiplicity) == state


def test_isotopes_are_kept_and_other_formats_are_named():
    assert [atom.label for atom in read(Molecule, SDF).atoms] == ["O", "D"]
    assert [atom.label for atom in substitute([Atom.parse("H"), Atom.parse("Cl")], "H2,Cl37")] == ["D", "37Cl"]
    assert "write 18O" in read(Molecule, "2\n\nO18 0 0 0\nH 0 0 1\n").notes[0]
    with pytest.raises(VibspecError, match="mol2"):
        read(Molecule, "@<TRIPOS>MOLECULE\nwater\n")
    with pytest.raises(VibspecError, match="states a charge of 1"):
        read(lambda path: Molecule(path, charge=-1), f"2\ncharge=1\n{HF}")


@pytest.mark.parametrize("program", ZMATRICES)
def test_a_z_matrix_is_found_inside_an_input_file(program):
    distances = separations(read(lambda path: Molecule(zmatrix=path), ZMATRICES[program]).positions)
    assert distances[np.triu_indices(3, 1)] == pytest.approx([0.96, 0.96, 1.51812], abs=1e-5)


@given(st.dictionaries(st.text("ab.-_ ", min_size=1), st.text('ab =[]"\\', max_size=8), max_size=4))
def test_quoted_pairs_come_back_as_they_were_written(pairs):
    quoted = {key: value.replace("\\", "\\\\").replace('"', '\\"') for key, value in pairs.items()}
    assert comments.pairs(" ".join(f'"{key}"="{value}"' for key, value in quoted.items())) == pairs


@given(st.lists(st.floats(-99, 99), min_size=6, max_size=6), st.sampled_from([".xyz", ".csv"]))
def test_exported_geometries_are_read_back(values, suffix):
    positions = np.reshape(values, (1, 2, 3))
    text = geometries_text("HF", positions, suffix).replace("pbc=", "energy=1 pbc=").replace(",\n", ",1\n")
    assert dataset(text, f"points{suffix}", "HF").positions == pytest.approx(positions, abs=1e-9)


@given(st.sampled_from([SDF, PDB, f'2\nenergy=1 Lattice="9 0 0 0 9 0 0 0 9"\n{HF}', *ZMATRICES.values()]), st.data())
def test_mangled_text_gets_a_result_or_a_message(text, data):
    for _ in range(3):
        at, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
        text = text[:at] + data.draw(st.text('019 \n=-."[X', max_size=3)) + text[at + length :]
    for reader in (Molecule, lambda path: Molecule(zmatrix=path), lambda path: dataset(path.read_text())):
        try:
            message = "file" * bool(read(reader, text))
        except VibspecError as error:
            message = str(error).replace("points", "file")
        assert "file" in message
