import numpy as np
import pytest

import vibspec
from benchmarks import oracles
from benchmarks.systems import Diatomic, Molecular, morse


class Stiff(Molecular):
    """Springs between all atoms, so stiff that the molecule turns as a rigid body."""

    def __init__(self, atoms, geometry):
        self.atoms, self.geometry = atoms, np.array(geometry)

    def energy(self, positions):
        first, second = np.triu_indices(len(self.atoms), 1)
        lengths, rest = (np.linalg.norm(x[:, first] - x[:, second], axis=2) for x in (positions, self.geometry[None]))
        return 2e10 * ((lengths - rest) ** 2).sum(axis=1)


def rigid_levels(masses, positions):
    x = positions - masses @ positions / masses.sum()
    moments = masses @ (x**2).sum(axis=1) - np.linalg.eigvalsh((masses * x.T) @ x)
    c, b, a = np.sort(oracles.HBAR_SQUARED / 2 / moments)
    root = 2 * np.sqrt((b - c) ** 2 + (a - c) * (a - b))
    second = [2 * (a + b + c) - root, a + b + 4 * c, a + 4 * b + c, 4 * a + b + c, 2 * (a + b + c) + root]
    return (a, b, c), [0, b + c, a + c, a + b, *second]


@pytest.mark.parametrize(
    ("atoms", "geometry"),
    [
        (("O", "H", "D"), [[0, 0, 0], [0.96, 0, 0], [-0.24, 0.93, 0]]),
        (("N", "H", "F", "Cl"), [[0, 0, 0], [1.0, 0, 0], [-0.3, 1.35, 0], [-0.4, -0.6, 1.55]]),
    ],
)
def test_a_stiff_molecule_is_a_rigid_rotor(atoms, geometry):
    spectrum = vibspec.run(Stiff(atoms, geometry), levels=1, J=2, tolerance=0.5)
    constants, exact = rigid_levels(np.array(spectrum.masses), np.array(geometry))
    found = sorted(spectrum.rotational_levels, key=lambda level: (level.J, level.energy))
    assert [level.energy for level in found] == pytest.approx(exact, rel=3e-4)
    assert [(level.Ka, level.Kc) for level in found[1:]] == [
        *((0, 1), (1, 1), (1, 0)),
        *((0, 2), (1, 2), (1, 1), (2, 1), (2, 0)),
    ]
    assert spectrum.levels[0].constants == pytest.approx(constants, rel=3e-4)


def test_a_rotating_morse_diatomic_has_its_radial_levels_and_pekeris_constants():
    hf = Diatomic()
    spectrum = vibspec.run(hf, levels=3, J=10, tolerance=0.001)

    def radial(j):
        def effective(r):
            return (morse(r, hf.depth, hf.stiffness, hf.length) + j * (j + 1) / (2 * hf.mass * r**2)) * hf.mass

        return oracles.line(effective, 0.4, 2.2)[1][:3] / hf.mass

    for j in (0, 1, 10):
        own = [level for level in spectrum.rotational_levels if j == level.J]
        gaps = np.abs([level.energy for level in own] - (radial(j) - radial(0)[0]))
        assert (gaps <= np.array([level.error for level in own]) + 1e-6).all()
        assert {level.parity for level in own} == {"+-"[j % 2]}
    rigid, quantum = 1 / (2 * hf.mass * hf.length**2), hf.stiffness * np.sqrt(2 * hf.depth / hf.mass)
    alpha = 6 * rigid**2 / quantum * (hf.stiffness * hf.length - 1)
    assert spectrum.levels[0].constants[1] == pytest.approx(rigid - alpha / 2, abs=0.005)
    assert spectrum.converged
