import runpy

import numpy as np
import pandas as pd
import pytest
from scipy import constants
from scipy.spatial.transform import Rotation

import vibspec
from benchmarks.common import ROOT
from benchmarks.systems import Diatomic, Linear, Molecular

WATER = ROOT / "examples/water/water.toml"
C2 = 100 * constants.h * constants.c / constants.k


@pytest.fixture(scope="module")
def turning():
    return vibspec.run(WATER, levels=3, J=3, tolerance=0.05)


def agree(first, second):
    pairs = list(zip(first.rotational_levels, second.rotational_levels, strict=True))
    assert all(abs(a.energy - b.energy) <= a.error + b.error for a, b in pairs)
    names = "J", "parity", "irrep", "vibration", "Ka", "Kc", "spin_weight"
    return all(getattr(a, name) == getattr(b, name) for a, b in pairs for name in names)


def test_water_has_ortho_and_para_levels(turning):
    assert len(turning.rotational_levels) == 3 * 16
    for level in turning.rotational_levels:
        assert level.spin_weight == (3 if (level.Ka + level.Kc) % 2 else 1)
        assert level.parity == "+-"[level.Kc % 2]
    assert any("J = 3 is too low" in note for note in turning.notes)


def test_heavy_water_has_the_weights_of_deuterium():
    spectrum = vibspec.run(WATER, levels=1, J=1, isotopes="O,D,D", dipole=False)
    assert [level.spin_weight for level in spectrum.rotational_levels] == [6, 3, 6, 3]


def test_the_frame_and_the_order_of_the_atoms_do_not_matter(turning):
    energy = runpy.run_path(WATER.with_name("surface.py"))["energy"]

    class Reordered(Molecular):
        atoms = "H", "O", "H"
        geometry = Rotation.from_rotvec([0.4, -1, 2]).apply([[0.95, 0, 0], [0, 0, 0], [-0.3, 0.9, 0]]) + 3

        def energy(self, positions):
            return energy(positions[:, [1, 2, 0]])

    assert agree(turning, vibspec.run(Reordered(), levels=3, J=3, tolerance=0.05))


def test_gaussians_give_the_same_levels(turning):
    assert agree(turning, vibspec.run(WATER, levels=3, J=3, recipe="gaussian", dipole=False))


def test_a_checkpoint_keeps_each_j(tmp_path, monkeypatch):
    first = vibspec.run(Diatomic(), levels=2, J=3, checkpoint=tmp_path)
    monkeypatch.setattr("vibspec.rotation.levels.couple", lambda *_, **__: pytest.fail("A J was solved again."))
    assert agree(first, vibspec.run(Diatomic(), levels=2, J=3, checkpoint=tmp_path))


def test_a_linear_bend_comes_as_an_e_and_f_pair():
    spectrum = vibspec.run(Linear(), levels=2, J=1, tolerance=0.1)
    e, f = (level for level in spectrum.rotational_levels if level.l == 1)
    assert (e.ef, f.ef, e.parity, f.parity, e.vibration) == ("e", "f", "-", "+", "v2")
    # The splitting is 2q, and q is near 2B²/ω.
    assert f.energy - e.energy == pytest.approx(4 * spectrum.levels[0].constants[1] ** 2 / e.energy, rel=0.35)


def test_a_diatomics_lines_have_the_textbook_strength_and_add_up_to_the_band():
    spectrum = vibspec.run(Diatomic(), levels=2, J=14)
    levels, lines = spectrum.rotational_levels, spectrum.lines
    lowest = next(line for line in lines if line["lower"] == 0)
    dipole = 1.8 + 1.5 * (spectrum.wavefunctions.expectation(lambda q: q[:, 0])[0] - Diatomic.length)
    assert lowest["einstein_a"] == pytest.approx(3.136189e-7 * lowest["wavenumber"] ** 3 * dipole**2 / 3, rel=1e-3)
    band = lines["intensity"][lines["wavenumber"] > 3000].sum() * constants.N_A / 1e5
    # Herman and Wallis's factor is (1 − 2γθm)², and over the band m has a mean of 1 and a mean square of kT/B.
    rotor = spectrum.levels[0].constants[1]
    gamma, theta = 2 * rotor / spectrum.energies[1], 1.8 / (1.5 * Diatomic.length)
    share = 1 + gamma - 4 * gamma * theta + (2 * gamma * theta) ** 2 * 296 / (C2 * rotor)
    assert band == pytest.approx(share * spectrum.levels[1].intensity, rel=0.01)
    assert all(abs(levels[line["upper"]].J - levels[line["lower"]].J) == 1 for line in lines)


def test_a_result_keeps_its_rotation(turning, tmp_path):
    vibspec.write(turning, tmp_path / "a.h5")
    again = vibspec.read(tmp_path / "a.h5")
    assert (again.rotational_levels, again.levels) == (turning.rotational_levels, turning.levels)
    assert np.array_equal(again.lines, turning.lines)


def test_exomol_and_hitran_files_give_our_intensities(turning, tmp_path):
    for suffix in ("states", "trans", "pf", "par"):
        vibspec.write(turning, tmp_path / f"a.{suffix}")
    states, trans, sums = (
        pd.read_csv(tmp_path / f"a.{suffix}", sep=r"\s+", header=None, index_col=column)
        for suffix, column in (("states", 0), ("trans", None), ("pf", 0))
    )
    upper, lower = (states.loc[trans[k]] for k in (0, 1))
    gap = upper[1].to_numpy() - lower[1].to_numpy()
    population = np.exp(-C2 * lower[1].to_numpy() / 296) * -np.expm1(-C2 * gap / 296) / sums.loc[296.0, 1]
    strengths = upper[2].to_numpy() * trans[2].to_numpy() * population / (800 * np.pi * constants.c * gap**2)
    assert strengths / turning.lines["intensity"] == pytest.approx(1, rel=2e-4)
    records = (tmp_path / "a.par").read_text().splitlines()
    assert {(len(record), record[:3]) for record in records} == {(160, " 11")}
    assert [float(record[15:25]) for record in records] / turning.lines["intensity"] == pytest.approx(
        0.997317, rel=1e-3
    )


def test_lines_are_drawn_under_a_measurement(turning, tmp_path, cli):
    vibspec.write(turning, tmp_path / "a.h5")
    (tmp_path / "m.csv").write_text("wavenumber,absorbance\n1500,0.1\n1600,0.5\n1700,0.1\n")
    assert cli("plot", tmp_path / "a.h5", "--overlay", tmp_path / "m.csv", "--temperature", 50).exit_code == 0
    assert (tmp_path / "a-lines.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(("morse", "--J", 1), "cannot rotate"), ((WATER, "--J", 61), "0 to 60"), ((WATER, "--output", "a.par"), "--J")],
)
def test_rotation_that_cannot_be_given_is_refused(cli, examples, arguments, cause):
    result = cli("run", *arguments)
    assert result.exit_code == 2
    assert cause in result.stderr
