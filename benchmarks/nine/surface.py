"""A model of CH₂F₂ that is a quartic polynomial in its Eckart normal coordinates.

V = ½ Σ k s², where each s is a bond or an angle, expanded to second order in those coordinates. Its levels can
therefore be had from Watson's Hamiltonian in harmonic functions, which is what watson.py does.
"""

from itertools import combinations

import numpy as np
from scipy import constants

# ħ² in cm⁻¹ u Å².
HBAR_SQUARED = constants.hbar**2 / (constants.atomic_mass * 1e-20) / (100 * constants.h * constants.c)
MASSES = np.array([12.0, 18.99840316273, 18.99840316273, 1.00782503223, 1.00782503223])
REFERENCE = np.array([[0, 0, 0], [0, 1.1, -0.79], [0, -1.1, -0.79], [0.91, 0, 0.6], [-0.91, 0, 0.6]])
REFERENCE -= MASSES @ REFERENCE / MASSES.sum()
PAIRS = list(combinations(range(4), 2))
# In cm⁻¹ per Å² or rad²: two CF bonds, two CH bonds, and the angles FCF, four of FCH, and HCH.
CONSTANTS = 1e3 * np.array([280, 280, 260, 260, 75, 43, 43, 43, 43, 24])
# A bond enters as Δr − SOFTENING Δr²/2, in Å.
SOFTENING = 0.6


def _valence(positions):
    bonds, resting = positions[1:] - positions[0], np.linalg.norm(REFERENCE[1:] - REFERENCE[0], axis=1)
    lengths = np.linalg.norm(bonds, axis=1)
    angles = [np.arccos(bonds[i] @ bonds[j] / (lengths[i] * lengths[j])) for i, j in PAIRS]
    return np.concatenate([lengths - resting - SOFTENING * (lengths - resting) ** 2 / 2, angles])


def _slopes(directions, at=REFERENCE, step=1e-3):
    return np.array([(_valence(at + step * d) - _valence(at - step * d)) / (2 * step) for d in directions]).T


def _expansion():
    roots = np.sqrt(MASSES)[:, None]
    wilson = _slopes(np.eye(15).reshape(15, 5, 3) / roots, step=1e-5)
    squares, vectors = np.linalg.eigh(wilson.T @ (CONSTANTS[:, None] * wilson))
    frequencies, modes = np.sqrt(HBAR_SQUARED * squares[6:]), vectors.T[6:].reshape(9, 5, 3)
    moves = modes / roots * np.sqrt(HBAR_SQUARED / frequencies)[:, None, None]
    second = np.array([_slopes(moves, REFERENCE + 0.01 * d) - _slopes(moves, REFERENCE - 0.01 * d) for d in moves])
    second = (second.transpose(1, 0, 2) + second.transpose(1, 2, 0)) / 0.04
    return frequencies, modes, _slopes(moves), second


# s = FIRST q + ½ qᵀ SECOND q, in dimensionless normal coordinates q.
FREQUENCIES, MODES, FIRST, SECOND = _expansion()


def energy(positions):
    """From positions in Å, in the order C, F, F, H, H, to cm⁻¹."""
    arms = positions - (MASSES @ positions)[:, None] / MASSES.sum()
    left, _, right = np.linalg.svd(arms.transpose(0, 2, 1) @ (MASSES[:, None] * REFERENCE))
    # Reflections are allowed, so that a mirror image has the same energy.
    shifts = (arms @ (left @ right) - REFERENCE) * np.sqrt(MASSES)[:, None]
    q = shifts.reshape(-1, 15) @ MODES.reshape(9, 15).T * np.sqrt(FREQUENCIES / HBAR_SQUARED)
    s = q @ FIRST.T + 0.5 * np.einsum("nik,nk->ni", (q @ SECOND.reshape(-1, 9).T).reshape(-1, 10, 9), q)
    return 0.5 * s**2 @ CONSTANTS
