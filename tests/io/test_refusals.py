"""Files that cannot be read, each with the cause that its message must name."""

import numpy as np
import pytest

from vibspec.coordinates import ZMatrix
from vibspec.errors import InputError
from vibspec.grids.file import FileGrid
from vibspec.io.dataset import Expected
from vibspec.io.force_field import read_frequencies, read_terms
from vibspec.io.geometries import read_dataset
from vibspec.io.measured import read_measured
from vibspec.io.xyz import read_xyz
from vibspec.io.zmatrix import read_zmatrix
from vibspec.molecules import Atom
from vibspec.potentials import Formaldehyde

WATER = tuple(map(Atom.parse, "OHH"))
BONDS = ZMatrix([(0,), (1, 0), (2, 0, 1)], ("r1", "r2", "theta"))
GAUSSIAN = "# hf/sto-3g\n\ntitle\n\n"
MOL2 = "@<TRIPOS>MOLECULE\nname\n@<TRIPOS>ATOM\n"
JCAMP = "##TITLE=t\n##JCAMP-DX=4.24\n##XUNITS=1/CM\n"
PDB_ATOM = "HETATM    1  O   HOH A   1       0.000   0.000   0.000  1.00  0.00           O\n"


def frame(comment, atoms="H 0 0 0\nF 0 0 0.9"):
    return f"{atoms.count(chr(10)) + 1}\n{comment}\n{atoms}\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.xyz", "2\n\nH 0 0 0\nH 0 0\0 1\n", "not a text file"),
        ("a.xyz", frame("", "X 0 0 0\nX 0 0 1"), "dummy atom"),
        ("a.xyz", frame("Properties=species:S:1:pos:R:2", "H 0 0\nF 0 1"), "pos:R:3"),
        ("a.xyz", frame("Properties=species:S:1:pos:R:3:masses:R:1", "H 0 0 0 0\nF 0 0 1 19"), "above 0"),
        ("a.xyz", frame("charge=plus"), "must be one number"),
        ("a.xyz", frame('Lattice="9 0 0 9" pbc="T T T"'), "nine numbers"),
        ("a.inp", "! b3lyp\n* xyzfile 0 1 other.xyz\n", "from other.xyz"),
        ("a.inp", "! b3lyp\n* xyz 0 1\n*\n", "no geometry"),
        ("a.gjf", GAUSSIAN + "0 1\nO 0 0 0\nH 0 0\n", "three coordinates"),
        ("a.gjf", GAUSSIAN + "0 1\nO 0 0 0\nH 0 0 1\n", "multiplicity cannot be 1"),
        ("a.mol2", MOL2 + "1 C 0 0 C.3\n", "each atom needs"),
        ("a.mol2", MOL2 + "1 X 0 0 0 Du\n", "dummy atom"),
        ("a.mol2", MOL2 + "1 C 0 0 0 C.3\n2 O 1.4 0 0 O.3\n", "leaves out the hydrogens"),
        ("a.pdb", PDB_ATOM + "  " + PDB_ATOM, "does not start with ATOM"),
        ("a.pdb", PDB_ATOM + PDB_ATOM.replace("  0.000", "    nan", 1), "not a number"),
    ],
)
def test_a_geometry(saved, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read_xyz(saved(name, text))


def test_a_dummy_atom_in_an_input_and_atomic_numbers_for_species_are_read(saved):
    (given,) = read_xyz(saved("a.gjf", GAUSSIAN + "0 1\nH 0 0 0\nX 1 0 0\nF 0 0 0.9\n"))
    (numbered,) = read_xyz(saved("a.xyz", frame("Properties=Z:I:1:pos:R:3:ok:L:1", "1 0 0 0 T\n9 0 0 0.9 F")))
    assert [atom.element for atom in given.atoms] == [atom.element for atom in numbered.atoms] == ["H", "F"]
    assert given.positions == pytest.approx(numbered.positions)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("O\nH 1 0.96\nH 1 0.96 2 1.82\n", "radians"),
        ("O\nH O 0.96\nH Q 0.96 2 104\n", "one earlier atom"),
        ("O\nH 1 r\nH 1 r 2 104\n\nr = 0.96\nr = 0.97\n", "set on lines"),
        ("O\nX 1 1.0\nH 1 0.96 2 90\n", "has dummy atoms"),
        ("O\nH 1 a\nH 1 b 2 104\n\na = 0.96 angstrom\nb = 1.8 bohr\n", "more than one unit"),
    ],
)
def test_a_zmatrix(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_zmatrix(saved("a.zmat", text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mode,omega\n1,100\n", "needs a column called frequency"),
        ("frequency_cm-1,Frequency_cm-1\n100,200\n", "more than one column"),
        ("mode,frequency_cm-1\n1,100\n2,-5\n", "line 3: a frequency must be above 0"),
        ("mode,frequency_cm-1\n1,100\n3,200\n", "from 1, each once"),
    ],
)
def test_a_fields_frequencies(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_frequencies(saved("a.csv", text))


def test_a_fields_modes_may_come_in_any_order_but_its_degree_is_limited(saved):
    assert read_frequencies(saved("a.csv", "mode,frequency_cm-1\n2,200\n1,100\n")).tolist() == [100, 200]
    with pytest.raises(InputError, match="degree 20"):
        read_terms(saved("b.csv", f"modes,coefficient_cm-1\n{' '.join('1' * 20)},3\n"), 2)


@pytest.mark.parametrize(
    ("atoms", "text", "cause"),
    [
        ((), "r,energy\n1,2\n", "does not name its atoms"),
        (WATER, "a,b,energy\n1,1,0\n", "x1, y1, z1"),
        (WATER, "r1,r2,theta,height\n1,1,104,0\n", "energy_key"),
        (WATER, "r1,r2,R1,theta,energy\n1,1,1,104,0\n", "more than one column"),
        (WATER, "r1,r2,theta,energy\n1,1,104,0\n1,-1,104,3\n", "line 3: a length must be above 0"),
        (WATER, "r1,r2,theta,energy\n1,1,1.8,0\n", "do not look like the degrees"),
        (WATER, "Ox,Hx,Ix,Oy,Hy,Iy,Oz,Hz,Iz,energy\n0,1,0,0,0,1,0,0,0,5\n", "where a y belongs"),
    ],
)
def test_a_table_of_energies(saved, atoms, text, cause):
    with pytest.raises(InputError, match=cause):
        read_dataset(saved("a.csv", text), atoms, BONDS, Expected(None, "cm-1", "degree", "debye"))


def test_columns_named_for_their_atoms_are_taken_in_order(saved):
    path = saved("a.csv", "Ox,Oy,Oz,Hx,Hy,Hz,Ix,Iy,Iz,energy\n0,0,0,1,0,0,0,1,0,5\n")
    found = read_dataset(path, WATER, None, Expected(None, "cm-1", None, None))
    assert found.positions[0] == pytest.approx(np.eye(3, k=-1))


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        (frame("energy=1") + frame("energy=2", "F 0 0 0\nH 0 0 1"), None, "H, F, in that order"),
        (frame("energy=1") + frame("energy=2 charge=1"), None, "not that of the first"),
        (frame("energy=1"), "enrgy", "no key 'enrgy'"),
        (frame("energy=1") + frame("other=2"), None, "line 6: this frame has no energy"),
        (frame("-100.25") + frame("a title"), None, "line 6: this frame has no energy"),
    ],
)
def test_a_trajectory(saved, text, key, cause):
    with pytest.raises(InputError, match=cause):
        read_dataset(saved("a.xyz", text), (), None, Expected(None, "hartree", None, None, energy_key=key))


def test_a_trajectory_says_that_its_masses_are_overruled(saved):
    path, heavy = saved("a.xyz", frame("energy=1")), (Atom.parse("D"), Atom.parse("F"))
    assert "masses differ" in read_dataset(path, heavy, None, Expected(None, "hartree", None, None)).notes[0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.jdx", JCAMP + "##END=\n", "holds 0 spectra"),
        ("a.jdx", JCAMP + "##XYDATA=(X++(Y..Y))\n1 2 3\n##END=\n", "is missing"),
        ("a.jdx", JCAMP + "##XYPOINTS=(XY..XY)\n?,2\n##END=\n", "abscissa"),
        ("a.jdx", JCAMP.replace("1/CM", "HZ") + "##XYPOINTS=(XY..XY)\n1,2\n##END=\n", "not an infrared"),
        ("a.csv", "wavelength,absorbance\n3,1\n4,2\n", "without a unit"),
        ("a.csv", "wavelength (um),absorbance\n0,1\n-4,2\n", "no points"),
    ],
)
def test_a_measured_spectrum(saved, name, text, cause):
    with pytest.raises(InputError, match=cause):
        read_measured(saved(name, text))


def test_assigned_peaks_are_read_without_their_words(saved):
    peaks = read_measured(saved("a.jdx", JCAMP + "##PEAK ASSIGNMENTS=(XYA)\n(1595,2,<bend>)\n(3657,1,<(a)>)\n##END=\n"))
    assert peaks.peaks
    assert peaks.wavenumbers.tolist() == [1595, 3657]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n3,4\n", "do not match the coordinates"),
        ("2.2,2,2,2,2,3\n2.2,2,2,2,2,3\n", "line 2: this point is listed twice"),
        ("2.2,2,2,2,2,3\n2.2,2,2,120,120,180\n", "line 2: this point is outside"),
        ("r_CO,r_CH1,r_CH2,theta1,theta2,phi\n2.2,2,2,2,2,3\n", "holds 1 points, but size is 5"),
    ],
)
def test_a_grid(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        FileGrid(saved("a.csv", text), Formaldehyde()).generate(None, 5, None)
