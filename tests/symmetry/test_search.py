import numpy as np
import pytest

from benchmarks.systems import Equilateral
from vibspec.potentials import Formaldehyde
from vibspec.surfaces import prepare
from vibspec.symmetry import find_symmetry


class Lopsided(Formaldehyde):
    def energy(self, points):
        return super().energy(points) + 0.5 * (points[:, 1] - points[:, 2]) ** 3


@pytest.mark.parametrize(
    ("isotopes", "name", "labels"),
    [("C,O,H,H", "C2v", "A1 A2 B1 B2"), ("C,O,D,D", "C2v", "A1 A2 B1 B2"), ("C,O,H,D", "Cs", "A' A''")],
)
def test_the_masses_decide_the_group(isotopes, name, labels):
    group = find_symmetry(prepare(Formaldehyde(), isotopes))
    assert (group.name, list(group.labels)) == (name, labels.split())
    assert np.array_equal(group.characters @ group.characters.T, group.order * np.eye(group.order))


def test_a_small_term_that_breaks_the_symmetry_is_seen():
    assert find_symmetry(Lopsided().surface).name == "Cs"


def test_a_degenerate_group_is_solved_in_a_subgroup_and_kept_whole():
    group = find_symmetry(Equilateral().surface)
    assert group.order == 2
    assert len(group.exchanges) == 6
