"""Small molecules with closed-form surfaces, in Å and cm⁻¹."""

from itertools import combinations

import numpy as np

from vibspec import Potential


def way(x, start, end):
    step = x[:, end] - x[:, start]
    length = np.linalg.norm(step, axis=1)
    return step / length[:, None], length


class Star(Potential):
    """Morse bonds from the first atom, and parabolas in the cosines between them."""

    length_unit, energy_unit = "angstrom", "cm-1"
    bending = 16_000

    def __init__(self, atoms, geometry):
        self.atoms, self.geometry = atoms, np.array(geometry, float)

    def _shape(self, x):
        ways, lengths = zip(*(way(x, 0, k) for k in range(1, len(self.atoms))), strict=True)
        return np.array(lengths), np.array([(a * b).sum(axis=1) for a, b in combinations(ways, 2)])

    def energy(self, x):
        (lengths, cosines), (rest, usual) = self._shape(x), self._shape(self.geometry[None])
        bends = np.where(usual < -0.99, 1 + cosines, (cosines - usual) ** 2)
        return 42_000 * (np.expm1(1.9 * (rest - lengths)) ** 2).sum(axis=0) + self.bending * bends.sum(axis=0)

    def dipole(self, x):
        return 0.8 * (x[:, 1:] - x[:, :1]).sum(axis=1)

    def polarizability(self, x):
        steps = x[:, 1:] - x[:, :1]
        return np.einsum("nai,naj->nij", steps, steps) + 0.3 * (steps**2).sum(axis=(1, 2))[:, None, None] * np.eye(3)


def water():
    return Star(["O", "H", "H"], [[0, 0, 0], [0.757, 0, 0.586], [-0.757, 0, 0.586]])


def methane():
    return Star(["C", *"HHHH"], 0.63 * np.array([[0, 0, 0], [1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]))


def dioxide():
    return Star(["C", "O", "O"], [[0, 0, 0], [0, 0, 1.16], [0, 0, -1.16]])


class Peroxide(Potential):
    """HOOH with stiff bonds and angles, and a torsion through two barriers."""

    atoms, length_unit, energy_unit = ("O", "O", "H", "H"), "angstrom", "cm-1"
    geometry = np.array([[0, 0, 0], [0, 0, 1.46], [0.95, 0, -0.17], [-0.36, 0.88, 1.63]])
    twisting, skew = 1200, 0.38

    def energy(self, x):
        (axis, middle), (first, near), (second, far) = way(x, 0, 1), way(x, 0, 2), way(x, 1, 3)
        cosines = np.array([(axis * first).sum(axis=1), -(axis * second).sum(axis=1)])
        twist = ((first * second).sum(axis=1) + cosines.prod(axis=0)) / np.sqrt((1 - cosines**2).prod(axis=0))
        bonds = sum(42_000 * np.expm1(2.1 * (r0 - r)) ** 2 for r0, r in ((1.46, middle), (0.965, near), (0.965, far)))
        return bonds + 24_000 * ((cosines + 0.17) ** 2).sum(axis=0) + self.twisting * (twist + self.skew) ** 2
