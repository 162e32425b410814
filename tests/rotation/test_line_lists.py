"""High J, spin weights, and the files that other programs read."""

import json

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import vibspec
from tests.series import models
from vibspec import units
from vibspec.errors import InputError
from vibspec.io.molecule import Molecule
from vibspec.molecules import Atom
from vibspec.molecules.spins import spin_states
from vibspec.potentials import PythonFunction
from vibspec.support.notes import Kind


def morse(r):
    return 49_000 * np.expm1(2.22 * (0.92 - r)) ** 2


def bond(x):
    return morse(np.linalg.norm(x[:, 0] - x[:, 1], axis=1))


def diatomic(folder, atoms, dipole=True, **molecule):
    (folder / "two.xyz").write_text(f"2\n\n{atoms[0]} 0 0 0\n{atoms[1]} 0 0 0.92")
    potential = PythonFunction(Molecule(folder / "two.xyz", **molecule), bond, "angstrom", "cm-1")
    vectors = {"function": lambda x: x[:, 0] - x[:, 1], "length_unit": "angstrom", "unit": "debye"}
    return vibspec.recipes.Job(potential=potential, dipole=vectors if dipole else None, levels=2)


def test_no_level_of_a_diatomic_is_lost_at_high_j(tmp_path):
    spectrum = vibspec.run(diatomic(tmp_path, "HF", dipole=False), J=42)
    r, step = np.linspace(0.5, 2.2, 12_000, retstep=True)
    kinetic = units.HBAR_SQUARED / units.LENGTH["angstrom"] ** 2 * sum(1 / mass for mass in spectrum.masses) / 2
    for j in (29, 30, 42):
        diagonal = morse(r) + kinetic * (2 / step**2 + j * (j + 1) / r**2)
        exact = eigh_tridiagonal(diagonal, np.full(len(r) - 1, -kinetic / step**2), True, "i", (0, 1))
        own = [level for level in spectrum.rotational_levels if j == level.J]
        assert [level.vibration for level in own] == ["ground", "v1"]
        assert [level.energy + spectrum.zero_point_energy for level in own] == pytest.approx(exact, abs=0.3)


def test_no_level_of_a_triatomic_is_lost_at_high_j():
    """The ground state's levels of J = 12 reach up among those of the bend, which the first run does not ask for."""
    few, more = (vibspec.run(models.water(), levels=count, J=12, dipole=False) for count in (1, 2))
    own, checked = ([e for e in each.rotational_levels if (e.J, e.level) == (12, 0)] for each in (few, more))
    assert len(own) == len(checked) == 25
    assert own[-1].energy > min(e.energy for e in more.rotational_levels if (e.J, e.level) == (12, 1))
    assert all(abs(a.energy - b.energy) <= a.error + b.error for a, b in zip(own, checked, strict=True))


def test_triplet_oxygen_has_odd_levels_only_and_no_weights_without_its_state(tmp_path):
    stated = vibspec.run(diatomic(tmp_path, "OO", dipole=False, state="³Σg⁻"), J=3, levels=1)
    assert [level.spin_weight for level in stated.rotational_levels] == [0, 1, 0, 1]
    unknown = vibspec.run(diatomic(tmp_path, "OO", dipole=False, multiplicity=3), J=1, levels=1)
    assert {level.spin_weight for level in unknown.rotational_levels} == {None}
    assert unknown.notes_of(Kind.SPIN_WEIGHTS)
    with pytest.raises(InputError, match="must be one of"):
        vibspec.run(diatomic(tmp_path, "OO", dipole=False, state="3B1"), J=1, levels=1)


def test_every_stable_nucleus_has_a_spin():
    assert [spin_states(Atom.parse(label)) for label in ("115In", "77Se", "D", "209Bi", "12C")] == [10, 2, 3, 10, 1]


class Triangle(vibspec.Potential):
    atoms, charge, length_unit, energy_unit = "HHH", 1, "angstrom", "cm-1"
    geometry = np.array([[0, 0, 0], [0.87, 0, 0], [0.44, 0.76, 0]])

    def energy(self, x):
        return 40_000 * (np.expm1(1.1 * (0.873 - np.linalg.norm(x - np.roll(x, 1, axis=1), axis=2))) ** 2).sum(axis=1)


def test_an_oblate_top_gets_its_k_and_one_number_for_its_degenerate_mode():
    spectrum = vibspec.run(Triangle(), levels=3, J=1)
    assert [(level.J, level.K) for level in spectrum.rotational_levels[1:4]] == [(1, 1), (1, 1), (1, 0)]
    assert [mode.label for mode in spectrum.modes] == ["v1", "v2", "v2"]


@pytest.mark.parametrize(
    ("atoms", "molecule", "start", "abundance"),
    [
        (("13C", "O"), {}, " 52", 0.01108364),
        (("13C", "18O"), {}, " 55", 2.2225e-5),
        (("H", "Cl"), {"masses": (2.0141, 34.96885)}, "153", 1.18005e-4),
        (("C", "O"), {"charge": 2}, " 00", 1),
    ],
)
def test_hitran_records_have_its_numbers_abundance_and_quanta(tmp_path, atoms, molecule, start, abundance):
    spectrum = vibspec.run(diatomic(tmp_path, atoms, **molecule), J=2, output=tmp_path / "lines.par")
    records = (tmp_path / "lines.par").read_text().splitlines()
    assert {(record[:3], len(record)) for record in records} == {(start, 160)}
    assert [float(record[15:25]) for record in records] == pytest.approx(
        abundance * spectrum.lines["intensity"], rel=1e-3, abs=0
    )
    assert f"{1:15d}{0:15d}{'':20}R  0{'':6}" in {record[67:127] for record in records}


def test_exomols_definition_names_each_column_and_a_cut_is_said(tmp_path, cli):
    spectrum = vibspec.run(diatomic(tmp_path, "HF"), J=2, output=tmp_path / "hf.h5")
    said = {
        suffix: cli("export", tmp_path / "hf.h5", tmp_path / f"hf.{suffix}").stderr
        for suffix in ("def.json", "states", "trans")
    }
    definition = json.loads((tmp_path / "hf.def.json").read_text())
    columns = (tmp_path / "hf.states").read_text().splitlines()[0].split()
    assert len(definition["dataset"]["states"]["states_file_fields"]) == len(columns)
    assert definition["isotopologue"]["mass_in_Da"] == pytest.approx(sum(spectrum.masses))
    assert "--line-cut 0" in said["trans"]
    assert len(vibspec.run(diatomic(tmp_path, "HF"), J=2, line_cut=0.0).lines) >= len(spectrum.lines)
