"""What the commands do with a stored result, and what they refuse."""

import numpy as np
import pytest

import vibspec
from benchmarks import systems
from tests.series import models


@pytest.fixture(scope="module")
def folder(tmp_path_factory, water):
    folder = tmp_path_factory.mktemp("results")
    vibspec.write(water, folder / "water.h5")
    vibspec.run(models.water(), levels=3, dipole=False, output=folder / "dark.h5")
    vibspec.run(models.water(), levels=2, J=2, temperature=50.0, output=folder / "lines.h5")
    vibspec.run(models.water(), levels=2, J=1, dipole=False, output=folder / "turning.h5")
    vibspec.run(models.dioxide(), levels=2, J=3, output=folder / "dioxide.h5")
    vibspec.run(models.water(), fundamentals=True, raman=True, recipe="series", output=folder / "raman.h5")
    vibspec.run(models.water(), fundamentals=True, dipole=False, recipe="series", output=folder / "modes.h5")
    vibspec.run(models.water(), levels=3, recipe="paper", size=60, output=folder / "paper.h5")
    vibspec.run(systems.DoubleWell(), levels=4, output=folder / "model.h5")
    (folder / "far.csv").write_text("wavenumber,absorbance\n90000,1\n90001,2\n")
    return folder


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("show missing.h5", "There is no file"),
        ("plot water.h5 -o a.bmp", ".png, .svg or .pdf"),
        ("plot water.h5 --kind levels --overlay far.csv", "--overlay is for"),
        ("plot water.h5 --overlay far.csv", "no absorption between"),
        ("plot water.h5 --width -1", "0 or more"),
        ("plot dark.h5 --kind spectrum", "no intensities"),
        ("plot water.h5 --kind lines", "no lines"),
        ("plot lines.h5 --resolution 0", "above 0"),
        ("plot lines.h5 --range 9 1", "from low to high"),
        ("plot water.h5 --kind raman", "no Raman bands"),
        ("plot raman.h5 --kind raman --laser 0", "above 0"),
        ("plot paper.h5 --kind convergence", "no history"),
        ("plot water.h5 --kind wavefunction --level 99", "99"),
        ("plot water.h5 --kind wavefunction --level 9v9", "No level is labelled"),
        ("plot water.h5 --kind wavefunction --along psi", "psi"),
        ("plot water.h5 --kind wavefunction --along r1_3,r1_3", "two different"),
        ("export water.h5 a.csv --overlay far.csv", "ends in .html"),
        ("export water.h5 a.par", "rotational levels"),
        ("export water.h5 a.molden", "fundamentals"),
        ("export model.h5 a.states", "model"),
        ("export turning.h5 a.par", "no lines"),
        ("geometries water a.txt", ".xyz or .csv"),
        ("geometries water far.csv", "exists"),
    ],
)
def test_a_refusal_names_its_cause(cli, folder, monkeypatch, command, cause):
    monkeypatch.chdir(folder)
    result = cli(*command.split())
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("show water.h5", "The strongest hot bands at 1000 K"),
        ("show model.h5", "ground"),
        ("show dioxide.h5", "rotational levels up to J = 3"),
        ("show turning.h5", "rotational levels up to J = 1"),
        ("export lines.h5 a.par", "cut at 50 K"),
        ("export dioxide.h5 b.par", ""),
        ("plugins", "formaldehyde"),
        ("plot water.h5 --width 0", "Wrote"),
        ("plot water.h5 --kind wavefunction --level 1 --along r1_3", "Wrote"),
        ("plot model.h5 --kind wavefunction --level 1", "Wrote"),
        ("plot model.h5 --kind levels", "Wrote"),
    ],
)
def test_a_command_says_what_it_did(cli, folder, monkeypatch, command, said):
    monkeypatch.chdir(folder)
    result = cli(*command.split())
    assert (result.exit_code, said in result.output) == (0, True), result.output


def test_a_report_takes_an_overlay_and_molden_does_without_intensities(cli, folder):
    (folder / "peaks.csv").write_text("wavenumber,absorbance\n1500,0\n1600,1\n1700,0\n")
    cli("export", folder / "raman.h5", folder / "a.html", "--overlay", folder / "peaks.csv")
    cli("export", folder / "modes.h5", folder / "b.molden")
    assert "peaks" in (folder / "a.html").read_text()
    assert "[FREQ]" in (modes := (folder / "b.molden").read_text())
    assert "[INT]" not in modes


class Bent(vibspec.Potential):
    atoms, geometry, length_unit, energy_unit = ("O", "H", "D"), models.water().geometry, "angstrom", "cm-1"
    energy = staticmethod(models.water().energy)

    def __init__(self, **settings):
        vars(self).update(settings)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"coordinate_kind": "jacobi"}, {}),
        ({"coordinate_kind": "tilts"}, {}),
        ({"coordinate_kind": "valence", "freeze": {"r1_3": 0.96}}, {}),
        ({}, {"recipe": "paper", "size": 80}),
    ],
)
def test_wavefunctions_come_back_in_any_coordinates(tmp_path, settings, options):
    found = vibspec.run(Bent(**settings), levels=3, output=tmp_path / "a.h5", **options).wavefunctions
    points = found.reference + 0.03 * np.random.default_rng(0).standard_normal((4, len(found.reference)))
    assert vibspec.read(tmp_path / "a.h5").wavefunctions(points) == pytest.approx(found(points), rel=1e-6, abs=1e-8)


def test_wavefunctions_refuse_the_wrong_shapes(folder, water):
    with pytest.raises(vibspec.VibspecError, match="Give a batch of points"):
        water.wavefunctions(np.zeros(7))
    with pytest.raises(vibspec.VibspecError, match="a value for each"):
        water.wavefunctions.matrix(lambda points: np.zeros(2))
    with pytest.raises(vibspec.VibspecError, match="no atoms"):
        vibspec.read(folder / "model.h5").wavefunctions.positions(np.zeros((1, 1)))


def test_a_straight_molecule_has_one_rotational_constant(folder):
    a, b, c = vibspec.read(folder / "dioxide.h5").wavefunctions.rotational_constants()[0]
    assert np.isnan(a)
    assert b == c == pytest.approx(16.8576 / (2 * 15.9949 * 1.16**2), rel=0.02)
