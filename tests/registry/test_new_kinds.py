"""A file format and a kind of dipole, each from a package that the core has never heard of."""

import sys

import pytest

import vibspec
from vibspec import registry

PLUGIN = """
import numpy as np
from attrs import frozen
from vibspec.dipoles import Dipole
from vibspec.formats import Format

class Plain(Format):
    def write(self, spectrum, path):
        path.write_text(" ".join(f"{energy:.0f}" for energy in spectrum.energies))

@frozen
class PointCharges(Dipole):
    charges: tuple[float, ...]
    unit = "e*angstrom"

    def vectors(self, positions):
        return np.array(self.charges) @ positions
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    (tmp_path / "extras.py").write_text(PLUGIN)
    (info := tmp_path / "extras-1.0.dist-info").mkdir()
    points = "[vibspec.formats]\nlevels = extras:Plain\n[vibspec.dipoles]\ncharges = extras:PointCharges\n"
    (info / "entry_points.txt").write_text(points)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        registry.refresh()
        yield
    registry.refresh()
    sys.modules.pop("extras", None)


def test_a_plugin_adds_a_file_format(plugin, water, tmp_path):
    vibspec.write(water, tmp_path / "water.LEVELS")
    assert (tmp_path / "water.LEVELS").read_text().split()[1] == f"{water.energies[1]:.0f}"


def test_a_plugin_adds_a_kind_of_dipole(plugin, examples):
    def bend(charge):
        dipole = {"name": "charges", "charges": [-2 * charge, charge, charge]}
        return vibspec.run("water/water.toml", levels=2, dipole=dipole).levels[1].intensity

    assert bend(0.4) == pytest.approx(4 * bend(0.2))
    assert bend(0.2) > 10
