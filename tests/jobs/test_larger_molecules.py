"""What the manual claims of the grid beyond triatomics: six atoms, a rotating torsion, and the larger point groups."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import vibspec
from tests.series import models
from vibspec.molecules.geometry import inertia
from vibspec.results.labels import LabelKind
from vibspec.symmetry.vibrations import HBAR_SQUARED


class Ethylene(vibspec.Potential):
    """Springs between all atoms, and stiff wags and twist."""

    atoms, length_unit, energy_unit = ("C", "C", "H", "H", "H", "H"), "angstrom", "cm-1"
    wells = "one"
    geometry = np.array([[0, 0, 0.67], [0, 0, -0.67], *([0, y, z] for z in (1.23, -1.23) for y in (0.92, -0.92))])

    def energy(self, x):
        total = 0
        for a, b in combinations(range(6), 2):
            rest = models.way(self.geometry[None], a, b)[1]
            total = (
                total + (130_000 if rest < 1.5 else 9_000 if rest < 2.2 else 0) * (models.way(x, a, b)[1] - rest) ** 2
            )
        axis = models.way(x, 0, 1)[0]
        normals = [np.cross(models.way(x, c, h)[0], models.way(x, c, h + 1)[0]) for c, h in ((0, 2), (1, 4))]
        wags = sum(((normal * axis).sum(axis=1)) ** 2 for normal in normals)
        return total + 9_000 * wags + 16_000 * (np.cross(*normals) * axis).sum(axis=1) ** 2


def test_six_atoms_have_the_levels_of_the_series_and_the_labels_of_d2h():
    grid, series = (vibspec.run(Ethylene(), levels=3, tolerance=20, recipe=each) for each in ("sparse", "series"))
    assert (grid.full_group, grid.converged) == ("D2h", True)
    assert (np.abs(grid.energies - series.energies) <= grid.errors + series.errors).all()
    assert [level.irrep for level in grid.levels] == [level.irrep for level in series.levels]
    species = Counter(mode.symmetry for mode in grid.modes)
    assert species == {"Ag": 3, "Au": 1, "B1u": 2, "B2g": 1, "B2u": 2, "B3g": 2, "B3u": 1}


def test_methanes_bends_have_the_labels_of_td():
    spectrum = vibspec.run(models.methane(), levels=6, tolerance=3, dipole=False, polarizability=False)
    assert spectrum.full_group == "Td"
    assert Counter(level.irrep for level in spectrum.levels) == {"A1": 1, "F2": 3, "E": 2}
    assert [level.assignment.kind for level in spectrum.levels] == [LabelKind.GROUND] + [LabelKind.FUNDAMENTAL] * 5


def test_a_rigid_pyramid_has_the_labels_of_c3v():
    corners = [[1.19 * np.cos(a), 1.19 * np.sin(a), 0.77] for a in 2 * np.pi * np.arange(3) / 3]
    phosphine = models.Star(["P", "H", "H", "H"], [[0, 0, 0], *corners])
    phosphine.wells = "one"
    spectrum = vibspec.run(phosphine, levels=4, dipole=False, polarizability=False)
    assert spectrum.full_group == "C3v"
    assert Counter(level.irrep for level in spectrum.levels) == {"A1": 2, "E": 2}


def test_a_molecule_with_a_torsion_rotates_as_its_moments_say():
    spectrum = vibspec.run(models.Peroxide(), levels=2, J=1, tolerance=0.5)
    assert spectrum.converged
    assert Counter(level.J for level in spectrum.rotational_levels) == {0: 2, 1: 6}
    positions, masses = np.array(spectrum.geometry)[None], np.array(spectrum.masses)
    constants = HBAR_SQUARED / 2 / np.linalg.eigvalsh(inertia(positions, masses)[0])
    for level in spectrum.levels:
        own = [
            each.energy - level.energy
            for each in spectrum.rotational_levels
            if each.J and each.vibration == level.assignment
        ]
        # The three levels of J = 1 add up to twice the three constants, whatever mixes them.
        assert sum(own) == pytest.approx(2 * constants.sum(), rel=0.03)
    assert {level.parity for level in spectrum.rotational_levels} == {"+", "-"}
