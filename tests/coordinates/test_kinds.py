import numpy as np
import pytest

from vibspec.coordinates import Coordinates
from vibspec.coordinates.kinds import AtomDiatom, Tilts, Umbrella
from vibspec.molecules import Atom

PYRAMID = [[0, 0, 0.38], *([0.94 * np.cos(a), 0.94 * np.sin(a), 0] for a in 2 * np.pi / 3 * np.arange(3))]
CASES = {
    "tetrahedron": (
        Tilts(),
        "CHHHD",
        [[0, 0, 0], [0.6, 0.6, 0.6], [0.6, -0.6, -0.6], [-0.6, 0.6, -0.6], [-0.6, -0.6, 0.6]],
    ),
    "line": (Tilts(), "HCCH", np.outer([-1.66, -0.6, 0.6, 1.66], [0, 0, 1])),
    "umbrella": (Umbrella(), "NHHH", PYRAMID),
    "jacobi": (AtomDiatom(), "HCN", [[0, 0.9, -0.6], [0, 0, 0], [0, 0, 1.15]]),
}


@pytest.mark.parametrize("case", CASES)
def test_the_analytic_operator_and_volume_are_those_of_differences(case):
    kind, labels, positions = CASES[case]
    atoms, positions = [Atom.parse(label) for label in labels], np.array(positions, dtype=float)
    coordinates, inverse_masses = kind.make(atoms, positions), np.array([1 / atom.mass for atom in atoms])
    points = coordinates.to_internal(positions[None]) + 0.15 * np.random.default_rng(0).standard_normal(
        (5, coordinates.dimension)
    )
    assert coordinates.to_internal(coordinates.to_cartesian(points)) == pytest.approx(points, abs=1e-11)
    metric, drift = coordinates.kinetic_terms(points, inverse_masses)
    for ours, theirs in zip(
        (metric, drift), Coordinates.kinetic_terms(coordinates, points, inverse_masses), strict=True
    ):
        # About a straight axis the two frames differ by a slight twist, which no level of J = 0 can see.
        assert ours == pytest.approx(theirs, abs=1e-6 if coordinates.axial is None else 1e-3)
    gradient, hessian = coordinates.log_volume_derivatives(points)
    for ours, theirs in zip((gradient, hessian), Coordinates.log_volume_derivatives(coordinates, points), strict=True):
        assert ours == pytest.approx(theirs, abs=1e-5)
    # T is Hermitian under the volume element only if b = ∂(J G)/J.
    steps = 1e-5 * np.eye(coordinates.dimension)
    changes = [
        (
            coordinates.kinetic_terms(points + step, inverse_masses)[0]
            - coordinates.kinetic_terms(points - step, inverse_masses)[0]
        )[:, k]
        for k, step in enumerate(steps)
    ]
    assert drift == pytest.approx(sum(changes) / 2e-5 + np.einsum("nk,nkl->nl", gradient, metric), abs=1e-6)
