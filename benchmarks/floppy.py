"""Molecules that bend, flip and come apart, as models with a known answer or a plain pattern of levels."""

import numpy as np
from scipy.special import lpmv

from benchmarks import oracles
from benchmarks.systems import HYDROGEN, Molecular, distance, morse


def cosine(positions, first, centre, last):
    a, b = positions[:, first] - positions[:, centre], positions[:, last] - positions[:, centre]
    return (a * b).sum(axis=1) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def on_a_pivot(potential, mass, m, lengths):
    """The levels of one atom about a fixed point, in V(r, cos θ), with m quanta of motion about the axis."""
    nodes, weights = np.polynomial.legendre.leggauss(60)
    js = np.arange(m, m + 36)
    shapes = lpmv(m, js[:, None], nodes) * np.sqrt(weights)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    steps = np.subtract.outer(*[np.arange(len(lengths))] * 2)
    radial = np.where(steps, 2 * (-1.0) ** steps / np.maximum(steps**2, 1), np.pi**2 / 3) / np.diff(lengths)[0] ** 2
    matrix = np.kron(radial / (2 * mass), np.eye(len(js)))
    for n, r in enumerate(lengths):
        block = slice(n * len(js), (n + 1) * len(js))
        matrix[block, block] += (shapes * potential(r, nodes)) @ shapes.T + np.diag(js * (js + 1) / (2 * mass * r**2))
    return np.linalg.eigvalsh(matrix)[:8]


class Straight(Molecular):
    """H–C–C–H with carbons so heavy that each hydrogen moves alone, and their momenta about the axis cancel."""

    atoms, masses = ("H", "C", "C", "H"), (HYDROGEN, 1e6, 1e6, HYDROGEN)
    geometry = (0, 0.05, -1.66), (0, 0, -0.6), (0, 0, 0.6), (0.03, 0, 1.66)
    quantum = 3000.0

    @staticmethod
    def end(r, bend):
        return morse(r, 45000, 1.85, 1.06) + 13000 * (1 + bend) * np.exp(-0.8 * (r - 1.06))

    def energy(self, x):
        spring = self.masses[1] / 4 / oracles.HBAR_SQUARED * (self.quantum * (distance(x, 1, 2) - 1.2)) ** 2
        return spring + sum(self.end(distance(x, a, b), cosine(x, a, b, c)) for a, b, c in ((0, 1, 2), (3, 2, 1)))

    def exact(self, count):
        mass, lengths = HYDROGEN / oracles.HBAR_SQUARED, np.linspace(0.65, 1.75, 28)
        ends = [on_a_pivot(self.end, mass, abs(m), lengths) for m in range(-2, 3)]
        return np.sort([a + b + self.quantum * n for own in ends for a in own for b in own for n in (0.5, 1.5)])[:count]


class Pyramid(Molecular):
    """Like ammonia: three Morse bonds, and angles that are least strained out of the plane."""

    atoms, geometry = ("N", "H", "H", "H"), [[0, 0, 0.35], [0.95, 0, 0], [-0.47, 0.8, 0], [-0.45, -0.83, 0.02]]

    def energy(self, x):
        bonds = sum(morse(distance(x, 0, k), 40000, 2.1, 1.01) for k in (1, 2, 3))
        return bonds + 14000 * sum((cosine(x, a, 0, b) + 0.3) ** 2 for a, b in ((1, 2), (1, 3), (2, 3)))


class Migrating(Molecular):
    """Like HCN: the hydrogen can go round to the nitrogen's end, where it lies higher."""

    atoms, geometry = ("H", "C", "N"), [[0.05, 0, -1.05], [0, 0, 0], [0, 0, 1.16]]

    def energy(self, x):
        centred = np.concatenate([x, (x[:, 1:2] + x[:, 2:]) / 2], axis=1)
        c = cosine(centred, 0, 3, 1)
        well = morse(distance(centred, 0, 3), 42000, 1.9, 1.25 + 0.35 * c**2)
        return morse(distance(x, 1, 2), 80000, 2.4, 1.16) + well + 12000 * (1 - c**2) + 1000 * (1 - c)


class Dimer(Molecular):
    """Two argon atoms in a shallow Morse well, which holds five levels."""

    atoms, geometry = ("Ar", "Ar"), [[0, 0, 0], [0, 0, 3.8]]

    def energy(self, x):
        return morse(distance(x, 0, 1), 60, 1.6, 3.76)
