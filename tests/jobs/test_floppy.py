import numpy as np
import pytest

import vibspec
from benchmarks.floppy import Dimer, Migrating, Pyramid, Straight
from benchmarks.systems import Linear
from vibspec.surfaces.dissociation import threshold


def test_four_atoms_in_a_line_have_their_known_levels():
    spectrum, exact = vibspec.run(Straight(), levels=5, tolerance=0.5), Straight().exact(5)
    assert spectrum.converged
    assert (np.abs(spectrum.energies - exact + exact[0]) < spectrum.errors + 0.01).all()
    assert spectrum.zero_point_energy == pytest.approx(exact[0], abs=spectrum.errors[0] + 0.01)
    assert sorted(level.irrep for level in spectrum.levels) == ["Sigma_g+"] * 3 + ["Sigma_u+", "Sigma_u-"]


def test_a_straight_triatomic_has_the_same_levels_in_two_kinds_of_coordinate():
    def solved(kind):
        return vibspec.run(type("Own", (Linear,), {"coordinate_kind": kind})(), levels=6, tolerance=0.05)

    first, second = solved("valence"), solved("jacobi")
    assert type(first.surface.coordinates) is not type(second.surface.coordinates)
    assert (np.abs(first.energies - second.energies) <= first.errors + second.errors).all()
    assert [level.assignment for level in first.levels] == [level.assignment for level in second.levels]


def test_an_umbrella_tunnels_and_its_levels_have_the_labels_of_d3h():
    spectrum = vibspec.run(Pyramid(), levels=8)
    assert (spectrum.full_group, spectrum.converged) == ("D3h", True)
    assert [level.irrep for level in spectrum.levels[:4]] == ["A1'", "A2''"] * 2
    assert 0.01 < spectrum.energies[1] < spectrum.energies[3] - spectrum.energies[2]
    pair = [level for level in spectrum.levels if level.irrep == "E'"]
    assert len(pair) == 2
    assert pair[1].energy - pair[0].energy <= pair[0].error + pair[1].error


def test_an_isomers_levels_are_found_from_either_well():
    class Beyond(Migrating):
        geometry = (0.05, 0, 2.15), (0, 0, 0), (0, 0, 1.16)

    first, second = (vibspec.run(kind(), levels=6) for kind in (Migrating, Beyond))
    assert (np.abs(first.energies - second.energies) <= first.errors + second.errors).all()
    assert [level.well for level in first.levels if level.assignment == "ground"] == [0, 1]
    alone = vibspec.run(type("Own", (Migrating,), {"wells": "one"})(), levels=6)
    assert {level.well for level in alone.levels} == {0}


def test_a_request_for_too_many_levels_says_how_many_are_bound():
    spectrum = vibspec.run(Dimer(), levels=8)
    assert any("5 of these levels are bound" in note for note in spectrum.notes)
    assert [level.converged for level in spectrum.levels[:3] + spectrum.levels[5:]] == [True] * 3 + [False] * 3


def test_fragments_keep_their_zero_point_energy_and_lose_that_of_the_bend():
    class Complex(Linear):
        def energy(self, positions):
            heavy, light = (np.linalg.norm(positions[:, k] - positions[:, 0], axis=1) for k in (1, 2))
            bend = 1 + ((positions[:, 1] - positions[:, 0]) * (positions[:, 2] - positions[:, 0])).sum(axis=1) / (
                heavy * light
            )
            fall = np.exp(-1.9 * (light - 1.07))
            return 400_000 * (heavy - 1.15) ** 2 + 3000 * (1 - fall) ** 2 + 2000 * bend * fall

    reduced = 1 / (1 / 12 + 1 / 14.003074)
    assert threshold(Complex().surface, 5000) == pytest.approx(3000 + np.sqrt(8e5 * 33.71526 / reduced) / 2, abs=0.1)
