import numpy as np
import pytest

from vibspec.coordinates import Coordinates
from vibspec.coordinates.tops import TopZMatrix
from vibspec.formats.portable_coordinates import coordinates_from_plain, coordinates_to_plain
from vibspec.surrogate.fits.energies import fit_series

# C, O, the hydroxyl's H and the methyl group's three, which lean a little away from a perfect top.
METHANOL = np.array(
    [[0, 0, 0], [0, 0, 1.41], [0.91, 0, 1.72], [-1.04, 0, -0.31], [0.49, 0.89, -0.41], [0.49, -0.89, -0.41]]
)
TURN, MIRROR = [0, 1, 2, 4, 5, 3], [0, 1, 2, 3, 5, 4]
TOPS = ((3, 0, 1, 2), (4, 0, 1, 3), (5, 0, 1, 3))
FROM_EITHER_END = [
    TopZMatrix([(2,), (1, 2), (0, 1, 2), *TOPS]),
    TopZMatrix([(3,), (0, 3), (1, 0, 3), (2, 1, 0, 3), *TOPS[1:]]),
]


def shaken(count, size=0.05):
    return METHANOL + size * np.random.default_rng(0).standard_normal((count, 6, 3))


@pytest.mark.parametrize("coordinates", FROM_EITHER_END)
def test_exchanging_the_three_atoms_turns_the_torsion_by_exactly_a_third(coordinates):
    before, after = (coordinates.to_internal(x) for x in (shaken(5), shaken(5)[:, TURN]))
    (torsion,) = (k for k, name in enumerate(coordinates.names) if name.startswith("t"))
    assert np.abs(coordinates.difference(after, before)[:, torsion]) == pytest.approx(2 * np.pi / 3)


@pytest.mark.parametrize("coordinates", FROM_EITHER_END)
def test_its_kinetic_terms_match_numerical_ones(coordinates):
    points, masses = coordinates.to_internal(shaken(3)), np.array([0.08, 0.06, 1, 1, 0.5, 1])
    assert coordinates.to_internal(coordinates.to_cartesian(points)) == pytest.approx(points)
    numerical = Coordinates.kinetic_terms(coordinates, points, masses)
    for first, second in zip(coordinates.kinetic_terms(points, masses), numerical, strict=True):
        assert first == pytest.approx(second, abs=1e-5)


def test_a_file_keeps_it():
    points = FROM_EITHER_END[0].to_internal(shaken(3))
    assert coordinates_from_plain(coordinates_to_plain(FROM_EITHER_END[0])).to_internal(shaken(3)) == pytest.approx(
        points
    )


def test_the_fit_of_a_free_rotor_has_its_symmetry_exactly():
    top, rng = FROM_EITHER_END[0], np.random.default_rng(1)
    points = top.to_internal(np.concatenate([METHANOL[None], shaken(500, 0.03)]))
    points[300:, 9] = rng.uniform(0, 2 * np.pi, 201)
    others = np.delete(points - points[0], 9, axis=1)
    energies = 5e4 * (others**2).sum(axis=1) + 200 * (1 + np.cos(3 * points[:, 9]))
    fit = fit_series(list("COHHHH"), top.to_cartesian(points), energies, None)
    assert fit.variables.periodic
    for image in (shaken(9)[:, TURN], -shaken(9)[:, MIRROR]):
        assert fit.model(image) == pytest.approx(fit.model(shaken(9)), rel=1e-8)
