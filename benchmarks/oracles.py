"""Levels by discrete variable representations, which share no code and no method with vibspec."""

import numpy as np
from scipy import constants
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.special import eval_legendre

# ħ² in cm⁻¹ u Å².
HBAR_SQUARED = constants.hbar**2 / (constants.atomic_mass * 1e-20) / (100 * constants.h * constants.c)


def sinc(low, high, count):
    """Colbert and Miller's points, and their matrix of −d²/dx²."""
    x = np.linspace(low, high, count)
    steps = np.subtract.outer(np.arange(count), np.arange(count))
    matrix = np.where(steps == 0, np.pi**2 / 3, 2 * (-1.0) ** steps / np.maximum(steps**2, 1))
    return x, matrix / (x[1] - x[0]) ** 2


def line(potential, low, high, mass=1.0, count=400):
    """The points, levels and vectors on a line, with ħ = 1."""
    x, second = sinc(low, high, count)
    return x, *np.linalg.eigh(second / (2 * mass) + np.diag(potential(x)))


def ring(potential, inertia, count=201):
    """The levels on a circle, in plane waves, with ħ = 1."""
    angles, m = 2 * np.pi * np.arange(count) / count, np.arange(count) - count // 2
    waves = np.exp(1j * np.outer(angles, m)) / np.sqrt(count)
    return np.linalg.eigvalsh(np.diag(m**2 / (2 * inertia)) + waves.conj().T @ (potential(angles)[:, None] * waves))


def triatomic(energy, masses, bond, distance, angles, levels, ceiling):
    """J = 0 levels in Jacobi coordinates, for `energy` in cm⁻¹ of positions in Å.

    `bond` is (low, high, count) for atoms 1 and 2, and `distance` the same for atom 3 from their centre.
    """
    pair = masses[0] + masses[1]
    inverse = HBAR_SQUARED * np.array([1 / masses[0] + 1 / masses[1], 1 / pair + 1 / masses[2]]) / 2
    (r, along_r), (s, along_s) = sinc(*bond), sinc(*distance)
    cosines, weights = np.polynomial.legendre.leggauss(angles)
    j = np.arange(angles)
    legendre = eval_legendre(j[:, None], cosines) * np.sqrt((j[:, None] + 0.5) * weights)
    rotation = legendre.T @ ((j * (j + 1))[:, None] * legendre)
    rr, ss, cc = np.meshgrid(r, s, cosines, indexing="ij")
    positions = np.zeros((*rr.shape, 3, 3))
    positions[..., 0, 2], positions[..., 1, 2] = -rr * masses[1] / pair, rr * masses[0] / pair
    positions[..., 2, 2], positions[..., 2, 0] = ss * cc, ss * np.sqrt(1 - cc**2)
    v = np.minimum(energy(positions.reshape(-1, 3, 3)).reshape(rr.shape), ceiling)
    kept = (v < ceiling).any(axis=(0, 1))
    v, rotation, b = v[..., kept], rotation[np.ix_(kept, kept)], (inverse[0] / rr**2 + inverse[1] / ss**2)[..., kept]

    def apply(vector):
        psi = vector.reshape(v.shape)
        radial = inverse[0] * np.tensordot(along_r, psi, 1) + inverse[1] * (along_s @ psi)
        return (radial + b * (psi @ rotation) + v * psi).ravel()

    start = np.random.default_rng(0).standard_normal(v.size)
    operator = LinearOperator((v.size, v.size), apply, dtype=float)
    return np.sort(eigsh(operator, levels + 3, which="SA", v0=start, ncv=80, tol=1e-9)[0])[:levels]
