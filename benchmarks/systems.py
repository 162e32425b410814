"""Awkward potentials, each with a way to its levels that does not use vibspec."""

import numpy as np
from scipy.stats import special_ortho_group

from benchmarks import oracles
from vibspec import Potential
from vibspec.coordinates import Rectilinear
from vibspec.potentials import Harmonic

HYDROGEN, CARBON, NITROGEN, OXYGEN, FLUORINE = 1.00782503223, 12.0, 14.00307400443, 15.99491461957, 18.99840316273


def distance(positions, first, second):
    return np.linalg.norm(positions[:, first] - positions[:, second], axis=1)


def morse(r, depth, stiffness, length):
    return depth * np.expm1(-stiffness * (r - length)) ** 2


class Molecular(Potential):
    length_unit, energy_unit = "angstrom", "cm-1"


class Diatomic(Molecular):
    """A Morse oscillator like HF, with a linear dipole."""

    atoms, geometry = ("H", "F"), [[0, 0, 0], [0.3, 0.4, 0.85]]
    depth, stiffness, length = 49000.0, 2.22, 0.917
    mass = HYDROGEN * FLUORINE / (HYDROGEN + FLUORINE) / oracles.HBAR_SQUARED

    def energy(self, positions):
        return morse(distance(positions, 0, 1), self.depth, self.stiffness, self.length)

    def dipole(self, positions):
        r = distance(positions, 0, 1)[:, None]
        return (1.8 + 1.5 * (r - self.length)) * (positions[:, 0] - positions[:, 1]) / r

    def exact(self, count):
        harmonic = self.stiffness * np.sqrt(2 * self.depth / self.mass) * (np.arange(count) + 0.5)
        return harmonic - harmonic**2 / (4 * self.depth)


class DoubleWell(Potential):
    masses, geometry = [1.0], [1.9]

    def __init__(self, barrier=4.0, tilt=0.0):
        self.barrier, self.tilt = barrier, tilt

    def energy(self, points):
        return self.barrier * (points[:, 0] ** 2 / 4 - 1) ** 2 + self.tilt * points[:, 0]

    def exact(self, count):
        floor = self.energy(np.linspace(-3, 3, 2_000_001)[:, None]).min()
        return oracles.line(lambda x: self.energy(x[:, None]), -7, 7)[1][:count] - floor


class Quartic(Potential):
    masses, geometry = [1.0], [0.4]

    def energy(self, points):
        return points[:, 0] ** 4

    def exact(self, count):
        return oracles.line(lambda x: x**4, -6, 6)[1][:count]


class Rotor(Potential):
    masses, geometry, coordinates = [0.09], [0.1], Rectilinear(1, 2 * np.pi)

    def __init__(self, barrier=370.0, fold=3):
        self.barrier, self.fold = barrier, fold

    def energy(self, points):
        return self.barrier / 2 * (1 - np.cos(self.fold * points[:, 0]))

    def exact(self, count):
        return oracles.ring(lambda x: self.energy(x[:, None]), self.masses[0])[:count]


class Equilateral(Molecular):
    """Three Morse bonds between like atoms."""

    atoms, geometry = ("O", "O", "O"), [[0, 0, 0], [1.4, 0, 0], [0.75, 1.2, 0.1]]

    def energy(self, positions):
        return sum(morse(distance(positions, *pair), 20000, 2.0, 1.43) for pair in ((0, 1), (0, 2), (1, 2)))

    def exact(self, count):
        return oracles.triatomic(self.energy, [OXYGEN] * 3, (1.17, 1.85, 24), (0.98, 1.62, 24), 90, count, 14000)


class Linear(Molecular):
    """A model of HCN."""

    atoms, geometry = ("C", "N", "H"), [[0, 0, 0], [0, 0, 1.15], [0, 0, -1.07]]

    def energy(self, positions):
        heavy, light = distance(positions, 0, 1), distance(positions, 0, 2)
        cosine = ((positions[:, 1] - positions[:, 0]) * (positions[:, 2] - positions[:, 0])).sum(axis=1) / (
            heavy * light
        )
        bend = 13000 * (1 + cosine) * np.exp(-0.8 * (light - 1.066))
        return morse(heavy, 80000, 2.4, 1.153) + morse(light, 45000, 1.85, 1.066) + bend

    def exact(self, count):
        return oracles.triatomic(
            self.energy, [CARBON, NITROGEN, HYDROGEN], (0.97, 1.40, 22), (1.0, 2.3, 44), 70, count, 35000
        )


class Floppy(Molecular):
    """A bent triatomic whose barrier to linearity lies among its lowest levels."""

    atoms, geometry = ("O", "C", "H"), [[0, 0, 0], [0, 0, 1.3], [0.5, 0, -0.8]]

    def energy(self, positions):
        heavy, light = distance(positions, 0, 1), distance(positions, 0, 2)
        cosine = ((positions[:, 1] - positions[:, 0]) * (positions[:, 2] - positions[:, 0])).sum(axis=1) / (
            heavy * light
        )
        return morse(heavy, 50000, 2.1, 1.3) + morse(light, 42000, 2.2, 0.96) + 9000 * (cosine + 0.75) ** 2

    def exact(self, count):
        return oracles.triatomic(
            self.energy, [OXYGEN, CARBON, HYDROGEN], (1.08, 1.62, 22), (0.65, 2.1, 52), 56, count, 35000
        )


def coupled_oscillators(frequencies, seed=0):
    """Harmonic oscillators, turned so that every coordinate is coupled to the others, and their levels."""
    turn = special_ortho_group.rvs(len(frequencies), random_state=seed)
    hessian = turn @ np.diag(np.square(frequencies)) @ turn.T
    levels = np.zeros(1)
    for frequency in frequencies:
        levels = np.sort((levels[:, None] + frequency * (np.arange(200) + 0.5)).ravel())[:200]
    return Harmonic(hessian=tuple(map(tuple, (hessian + hessian.T) / 2))), levels
