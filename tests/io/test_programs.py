"""Other programs' files, written here from a model whose levels are known."""

import re
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vibspec
from benchmarks.quartic import BOHR, Derivatives
from tests.series import models
from vibspec.errors import InputError
from vibspec.io.programs import read_field
from vibspec.io.programs.orca import signs_of_modes
from vibspec.molecules import Atom

WATER = models.water()
MASSES = np.array([Atom.parse(label).mass for label in WATER.atoms])
FIELD = Derivatives(WATER.energy, WATER.atoms, MASSES, WATER.geometry)
CENTRE, fchk = FIELD.positions, FIELD.fchk


def log():
    middle, higher = FIELD.triangles
    lists = [",".join(f"{v:.8f}" for v in np.ravel(e)) for e in (middle, CENTRE * 0, higher)]
    entry = "\\\\".join(["1\\1\\Freq", "#p freq=anharmonic", "water", "0,1\\O\\H\\H", "HF=-76.\\NImag=0", *lists, "@"])
    table = [
        f"  {k + 1} {z} 0 {x[0]:.6f} {x[1]:.6f} {x[2]:.6f}"
        for k, (z, x) in enumerate(zip((8, 1, 1), CENTRE / BOHR, strict=True))
    ]
    masses = [f" Atom  {k + 1} has atomic number {z} and mass {MASSES[k]:.5f}" for k, z in enumerate((8, 1, 1))]
    wrapped = [" " + entry[start : start + 70] for start in range(0, len(entry), 70)]
    return "\n".join(
        [" Entering Gaussian System", " Input orientation:", *[" ---"] * 4, *table, " ---", *masses, *wrapped]
    )


def cfour(folder):
    (folder / "water.fchk").write_text(fchk())
    field, lines = read_field(folder / "water.fchk"), []
    for frequency, steps in zip([*field.frequencies, None], [*field.displacements, field.positions], strict=True):
        lines += ["% a title", *[str(frequency)] * bool(frequency), *(" ".join(map(str, row)) for row in steps * BOHR)]
    (folder / "QUADRATURE").write_text("\n".join(lines))
    triples = combinations_with_replacement(range(3), 3)
    (folder / "cubic").write_text("\n".join(f"{i + 7} {j + 7} {k + 7} {field.cubic[i, j, k]}" for i, j, k in triples))
    rows = (f"{i + 7} {j + 7} {k + 7} {k + 7} {field.quartic[k, i, j]}" for k, i, j in np.ndindex(3, 3, 3))
    (folder / "quartic").write_text("\n".join(rows))
    return folder


@pytest.mark.parametrize("kind", ["fchk", "log", "cfour"])
def test_a_quartic_field_gives_its_surfaces_vpt2_and_nearly_its_levels(kind, tmp_path):
    exact, target = vibspec.run(WATER, fundamentals=True, tolerance=0.1), tmp_path / f"water.{kind}"
    if kind != "cfour":
        target.write_text({"fchk": fchk, "log": log}[kind]())
    found = vibspec.run(cfour(tmp_path), isotopes="O,H,H") if kind == "cfour" else vibspec.run(target)
    assert found.converged
    for ours, theirs in zip(found.fundamentals, exact.fundamentals, strict=True):
        assert ours.vpt2 == pytest.approx(theirs.vpt2, abs=0.5)
        assert ours.energy == pytest.approx(theirs.energy, abs=3)


def test_refusals_name_their_cause(tmp_path):
    (tmp_path / "saddle.fchk").write_text(fchk(-1))
    (tmp_path / "other.out").write_text("* O   R   C   A *")
    causes = {"saddle.fchk": "saddle point", "other.out": "no Hessian.*ORCA"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            vibspec.run(tmp_path / name)
    for isotopes, cause in ((None, "--isotopes"), ("H,O,H", "in that order")):
        with pytest.raises(InputError, match=cause):
            vibspec.run(cfour(tmp_path), isotopes=isotopes)
    for name, kept in (("cubic", 0), ("quartic", 12)):
        path = cfour(tmp_path) / name
        path.write_text("\n".join(path.read_text().splitlines()[:kept]))
        with pytest.raises(InputError, match=f"{name} is empty or cut short"):
            vibspec.run(tmp_path, isotopes="O,H,H")


@pytest.fixture(scope="module")
def texts():
    return fchk(), log()


@given(which=st.integers(0, 1), place=st.floats(0, 1), length=st.integers(0, 300), new=st.text(max_size=6))
def test_a_damaged_file_is_read_or_refused(texts, tmp_path_factory, which, place, length, new):
    start, path = int(place * len(texts[which])), tmp_path_factory.mktemp("damaged") / "run.log"
    path.write_text(texts[which][:start] + new + texts[which][start + length :], errors="replace")
    try:
        field = read_field(path)
    except InputError:
        return
    assert np.isfinite(field.quartic).all()


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("QUADRATURE", lambda text: "", "QUADRATURE"),
        ("QUADRATURE", lambda text: re.sub(r"(?m)^(\d{4}\.\d+)$", r"-\1", text, count=1), "imaginary frequency"),
        ("cubic", lambda text: text + "\n7 7 x 1.0", "only numbers belong here"),
        ("cubic", lambda text: text + "\n7 7 19 1.0", "the modes must be from 7 to 9"),
    ],
)
def test_a_damaged_file_of_cfour_is_named(tmp_path, name, change, cause):
    path = cfour(tmp_path) / name
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=cause):
        read_field(tmp_path, "O,H,H")


def test_a_binary_checkpoint_an_unfinished_log_and_an_empty_folder_are_named(tmp_path):
    (tmp_path / "water.chk").write_bytes(bytes(9))
    (tmp_path / "water.log").write_text(log().partition("NImag")[0])
    for name, cause in (("water.chk", "formchk"), ("water.log", "no finished"), ("", "ANHARM=VPT2")):
        with pytest.raises(InputError, match=cause):
            read_field(tmp_path / name, "O,H,H")


def test_an_fchks_dipole_derivatives_give_the_harmonic_intensities_nearly(tmp_path):
    slopes = 0.8 / 4.80320 * np.kron([[-2], [1], [1]], np.eye(3))
    block = f"{'Dipole Derivatives':43}R   N={slopes.size:12}\n" + " ".join(f"{v:.8E}" for v in slopes.ravel())
    (tmp_path / "water.fchk").write_text(f"{fchk().rstrip()}\n{block}\n")
    found, exact = vibspec.run(tmp_path / "water.fchk"), vibspec.run(WATER, fundamentals=True)
    assert any("only the dipole's first derivatives" in note for note in found.notes)
    for ours, theirs in zip(found.fundamentals, exact.fundamentals, strict=True):
        assert ours.intensity == pytest.approx(theirs.intensity, rel=0.02)


@pytest.mark.parametrize("flips", [(1, 1, 1), (-1, 1, 1), (1, -1, -1), (-1, -1, -1)])
def test_orcas_printed_modes_get_the_signs_that_its_constants_have(tmp_path, flips):
    (tmp_path / "water.fchk").write_text(fchk())
    field = read_field(tmp_path / "water.fchk")
    steps, curvatures = field.displacements.reshape(3, 9), np.random.default_rng(0).standard_normal((9, 9, 3))
    mixed = np.tensordot(steps, curvatures + curvatures.swapaxes(0, 1), 1)
    printed = np.array(flips)[:, None] * steps
    assert signs_of_modes(printed, mixed, field.cubic, field.positions, field.atoms).tolist() == list(flips)
