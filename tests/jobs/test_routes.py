"""The route that a job takes: through a subclass of a recipe, round an orbit, and in batches."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import vibspec
from tests.series import models
from vibspec import Potential
from vibspec.coordinates import ZMatrix
from vibspec.errors import InputError
from vibspec.recipes import Auto, ComplexRecipe, SeriesRecipe, SparseRecipe
from vibspec.recipes.gaussian import GaussianRecipe
from vibspec.symmetry.vibrations import HBAR_SQUARED


class Orbit(Potential):
    """An atom in a round shell about the centre of mass of a rigid pair, so its levels are those of a radial well."""

    atoms, length_unit, energy_unit = ("N", "C", "Li"), "angstrom", "cm-1"
    masses = (14.0, 12.0, 7.0)
    coordinates = ZMatrix([[0], [1, 0], [2, 0, 1]])
    geometry = np.array([[0, 0, 0], [0, 0, 1.16], [0.1, 0, -1.7]])
    depth = 50_000

    @property
    def freeze(self):
        return {self.coordinates.names[0]: 1.16}

    def radial(self, distance):
        return self.depth * np.expm1(1.1 * (2.2 - distance)) ** 2

    def energy(self, x):
        line, arm = x[:, 1] - x[:, 0], x[:, 2] - (14 * x[:, 0] + 12 * x[:, 1]) / 26
        distance = np.linalg.norm(arm, axis=1)
        # The least tilt gives the surface a minimum, and moves no level by more than its own size.
        return self.radial(distance) + 0.02 * (line * arm).sum(axis=1) / distance


def test_an_atom_that_orbits_a_rigid_pair_has_the_levels_of_a_free_rotor():
    found = vibspec.run(Orbit(), levels=6, tolerance=0.1)
    distances, step = np.linspace(1.6, 3.2, 3000, retstep=True)
    kinetic, pair = HBAR_SQUARED / (2 * 7 * 26 / 33), HBAR_SQUARED / (2 * 14 * 12 / 26 * 1.16**2)
    exact = [
        eigh_tridiagonal(
            Orbit().radial(distances) + 2 * kinetic / step**2 + j * (j + 1) * (pair + kinetic / distances**2),
            np.full(len(distances) - 1, -kinetic / step**2),
            select="i",
            select_range=(0, 0),
        )[0][0]
        for j in range(6)
    ]
    assert found.converged
    assert found.energies == pytest.approx(np.subtract(exact, exact[0]), abs=0.1)


@pytest.mark.parametrize("base", [Auto, SeriesRecipe, SparseRecipe, GaussianRecipe])
def test_a_subclass_of_a_recipe_has_its_run_used(base):
    asked = []

    class Own(base):
        def run(self, surface, job, resources):
            asked.append(job.levels)
            return super().run(surface, job, resources)

    assert vibspec.run(models.water(), recipe=Own, levels=3, tolerance=5).converged
    assert asked == [3]


def test_the_recipe_for_complexes_refuses_a_molecule_with_the_reason():
    with pytest.raises(InputError, match="weak complex"):
        vibspec.run(models.water(), recipe=type("Own", (ComplexRecipe,), {}), levels=3)


class Batched(models.Star):
    expensive, batch_size, stays_in_process = True, 16, True

    def evaluate(self, points):
        self.sizes.append(len(points))
        return self.energy(points), None


def test_an_expensive_source_gets_its_geometries_in_batches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = models.water()
    batched = Batched(plain.atoms, plain.geometry)
    batched.sizes = []
    found, exact = (vibspec.run(each, levels=3, dipole=False) for each in (batched, plain))
    assert max(batched.sizes) == 16
    assert found.energies == pytest.approx(exact.energies, abs=1)


@pytest.mark.parametrize("base", [Auto, ComplexRecipe])
def test_a_subclass_of_a_recipe_runs_a_complex(base):
    class Weak(Orbit):
        atoms, masses = ("N", "C", "Ar"), None
        geometry = np.array([[0, 0, 0], [0, 0, 1.16], [0.1, 0, -3.2]])

        def radial(self, distance):
            return 150 * np.expm1(1.5 * (3.7 - distance)) ** 2

    class Own(base):
        def run(self, surface, job, resources):
            raise NotImplementedError("mine")

    with pytest.raises(NotImplementedError, match="mine"):
        vibspec.run(Weak(), recipe=Own, levels=3)
