from pathlib import Path

import numpy as np
import pytest

import vibspec
from benchmarks.systems import Diatomic, morse
from vibspec import VibspecError
from vibspec.surrogate import Table

R = np.linspace(0.62, 1.6, 50)
V = morse(R, Diatomic.depth, Diatomic.stiffness, Diatomic.length)
EXACT = Diatomic().exact(3) - Diatomic().exact(1)


def curve(r, energies):
    np.savetxt("curve.csv", np.column_stack([r, energies]), delimiter=",", header="r,energy", comments="")
    return vibspec.run(Table("curve.csv", "angstrom", "cm-1", "compiled/hf.xyz"), levels=3)


def frames(dipoles, pairs=""):
    rows = zip(R, V, dipoles, strict=True)
    Path("points.xyz").write_text(
        "".join(f'2\nenergy={v} {pairs} dipole="0 0 {d}"\nH 0 0 0\nF 0 0 {r}\n' for r, v, d in rows)
    )
    return vibspec.run(Table("points.xyz", "angstrom", "cm-1", dipole_unit="e*angstrom"), levels=2)


def test_a_curve_in_two_columns_needs_no_set_up(examples):
    spectrum = curve(R, V)
    assert spectrum.energies == pytest.approx(EXACT, abs=1e-3)
    assert not any("line" in note for note in spectrum.notes)


def test_one_bad_energy_is_named_and_left_out(examples):
    spectrum = curve(R, V + 300 * (np.arange(50) == 20))
    assert spectrum.energies == pytest.approx(EXACT, abs=1e-3)
    assert "line 22" in spectrum.notes[0]


def test_a_jump_and_a_disagreeing_repeat_are_refused_by_their_lines(examples):
    with pytest.raises(VibspecError, match="line 44: the energies jump"):
        curve(R, V + 4000 * (np.arange(50) >= 42))
    with pytest.raises(VibspecError, match="lines 12 and 52"):
        curve(np.append(R, R[10]), np.append(V, V[10] + 50))


def test_a_table_that_ends_too_soon_is_told_from_a_noisy_one(examples):
    noise = np.random.default_rng(0).standard_normal(50)
    short = np.linspace(0.8, 1.08, 50)
    early = curve(short, morse(short, Diatomic.depth, Diatomic.stiffness, Diatomic.length) + noise)
    assert any("does not reach far enough" in note for note in early.notes)
    assert not any("far enough" in note or "line" in note for note in curve(R, V + 5 * noise).notes)


def test_an_ions_charge_comes_from_its_file_and_a_dipole_of_zero_is_a_dipole(examples):
    assert frames(0.4 * R, "charge=1").levels[1].intensity == pytest.approx(301, rel=0.002)
    assert frames(0 * R).levels[1].intensity == 0
