import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibspec import VibspecError
from vibspec.io.measured import read_measured
from vibspec.io.molecule import Molecule
from vibspec.io.table import read_table
from vibspec.io.xyz import read_xyz

WATER = np.array([[0, 0, 0.125], [0, 0.75, -0.5], [0, -0.75, -0.5]])
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
line_ends = st.sampled_from(["\n", "\r\n", "\r"])


def read(reader, content, name="file.txt"):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path)


@given(
    encodings,
    line_ends,
    st.sampled_from(["", "Géométrie", "3 atoms of water"]),
    st.sampled_from(["O H H", "o h h", "8 1 1", "O1 H1 H2"]),
    st.sampled_from([" ", "\t", "   "]),
    st.sampled_from(["{}", "{:.4E}", "{:.3f}D+00"]),
    st.sampled_from([[], ["0.4"]]),
)
def test_an_xyz_file_reads_the_same_however_it_was_saved(encoding, end, comment, labels, gap, form, extra):
    rows = [gap.join([label, *map(form.format, xyz), *extra]) for label, xyz in zip(labels.split(), WATER, strict=True)]
    (frame,) = read(read_xyz, end.join(["3", comment, *rows, "", ""]).encode(encoding))
    assert [atom.element for atom in frame.atoms] == ["O", "H", "H"]
    assert np.array_equal(frame.positions, WATER)


@given(
    st.lists(st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)), min_size=3, max_size=6),
    encodings,
    line_ends,
    st.sampled_from([",.", ";,", ";.", "\t,", " ."]),
    st.sampled_from([[], ["Énergies"]]),
)
def test_a_table_reads_the_same_however_it_was_saved(rows, encoding, end, marks, title):
    lines = [marks[0].join(repr(value).replace(".", marks[1]) for value in row) for row in rows]
    table = read(read_table, end.join([*title, f"R{marks[0]}Energy", *lines, ""]).encode(encoding))
    assert np.array_equal(table.numbers(table.find(["r", "energy"])), rows)


@given(st.binary(max_size=60) | st.text("0123456789 .,;\nHO#=", max_size=60))
def test_no_file_gets_anything_but_a_result_or_a_message_that_names_it(content):
    for reader in (Molecule, lambda path: Molecule(zmatrix=path), read_table, read_measured):
        try:
            message = "file.txt" * bool(read(reader, content))
        except VibspecError as error:
            message = str(error)
        assert "file.txt" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3\n\nO 0 0 0\nH 0 0 1\n", "count is 3, but 2"),
        ("1\n\nO 0 0 0\nH 0 0 1\n", "more atoms follow"),
        ("2\n\nO 0 0 0\nHh 0 0 1\n", "line 4.*'Hh'"),
        ("2\n\nO 0 0 0\nH 0 0 0.01\n", "overlap"),
        ("2\n\nO 0 0 0\nH 0 0 1\n" * 2, "2 frames"),
    ],
)
def test_a_faulty_geometry_is_refused_with_its_fault(text, cause):
    with pytest.raises(VibspecError, match=cause):
        read(Molecule, text)


def test_a_z_matrix_keeps_its_variables_as_names():
    molecule = read(lambda path: Molecule(zmatrix=path), "Water\n\nO\nH 1 r\nH 1 s 2 a\n\nr = 1.0\ns = 1.0\na = 90\n")
    assert molecule.own_coordinates.names == ("r", "s", "a")
    assert np.linalg.norm(molecule.positions[1] - molecule.positions[2]) == pytest.approx(np.sqrt(2))


def test_a_transmittance_in_wavelengths_becomes_an_absorbance_in_wavenumbers():
    measured = read(read_measured, "Wavelength (um),Transmittance\n5,10\n10,100\n")
    assert measured.wavenumbers == pytest.approx([1000, 2000])
    assert measured.absorption == pytest.approx([0, 1])


def test_a_row_of_units_counts_and_a_spreadsheet_error_is_no_comment():
    assert read(read_measured, "wavelength,absorbance\nnm,-\n5000,1\n10000,2\n").wavenumbers == pytest.approx(
        [1000, 2000]
    )
    with pytest.raises(VibspecError, match="line 2"):
        read(read_measured, "wavenumber,absorbance\n#DIV/0!,1\n1000,2\n1001,3\n")
