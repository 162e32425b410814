"""Other programs' files, written here from a model whose levels are known."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vibspec
from tests.series import models
from vibspec import units
from vibspec.errors import InputError
from vibspec.io.programs import read_field
from vibspec.molecules import Atom
from vibspec.surfaces.readings import differenced
from vibspec.symmetry.vibrations import internal_space

WATER, BOHR, HARTREE = models.water(), units.LENGTH["angstrom"], units.ENERGY["hartree"]
MASSES = np.array([Atom.parse(label).mass for label in WATER.atoms])
CENTRE = (WATER.geometry - MASSES @ WATER.geometry / MASSES.sum()) * BOHR


def hessian(x):
    def slopes(at):
        return differenced(lambda y: WATER.energy(y / BOHR) / HARTREE, at, 2e-3).reshape(len(at), -1)

    steps = 2e-3 * np.eye(9).reshape(9, 3, 3)
    return (slopes(x + steps) - slopes(x - steps)) / 4e-3


def derivatives():
    """The modes, in bohr for 1 √u bohr and with arbitrary signs, and H with its two derivatives along each."""
    roots, inner = np.repeat(MASSES, 3) ** 0.5, internal_space(CENTRE, MASSES)
    middle = hessian(CENTRE)
    values, vectors = np.linalg.eigh(inner.T @ (middle / np.outer(roots, roots)) @ inner)
    modes = (inner @ vectors * [1, -1, -1]).T / roots
    up, down = (np.array([hessian(CENTRE + step * mode.reshape(3, 3)) for mode in modes]) for step in (0.01, -0.01))
    frequencies = np.sqrt(values * HARTREE * units.HBAR_SQUARED)
    return frequencies, modes, middle, np.array([(up - down) / 0.02, (up + down - 2 * middle) / 1e-4])


def fchk(sign=1):
    _, _, middle, higher = derivatives()
    rows, columns = np.tril_indices(9)
    blocks = {
        "Atomic numbers": [8, 1, 1],
        "Current cartesian coordinates": CENTRE,
        "Real atomic weights": MASSES,
        "Cartesian Force Constants": sign * middle[rows, columns],
        "Cartesian 3rd/4th derivatives": higher[..., rows, columns],
    }
    lines = ["water", "Freq RHF", f"{'Number of atoms':43}I{3:17d}", f"{'Charge':43}I{0:17d}"]
    for name, values in blocks.items():
        lines += [f"{name:43}R   N={np.size(values):12d}", *(f"{value:16.8E}" for value in np.ravel(values))]
    return "\n".join(lines)


def log():
    _, _, middle, higher = derivatives()
    rows, columns = np.tril_indices(9)
    lists = [
        ",".join(f"{v:.8f}" for v in np.ravel(e))
        for e in (middle[rows, columns], CENTRE * 0, higher[..., rows, columns])
    ]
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
    (tmp_path / "harmonic.fchk").write_text(fchk().partition("Cartesian 3rd")[0])
    causes = {"saddle.fchk": "saddle point", "other.out": "ORCA.*--method", "harmonic.fchk": "freq=anharmonic"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            vibspec.run(tmp_path / name)
    for isotopes, cause in ((None, "--isotopes"), ("H,O,H", "in that order")):
        with pytest.raises(InputError, match=cause):
            vibspec.run(cfour(tmp_path), isotopes=isotopes)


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
