import numpy as np


def energy(positions):
    r = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
    return 49000 * np.expm1(-2.22 * (r - 0.917)) ** 2


def gradient(positions):
    step = positions[:, 0] - positions[:, 1]
    r = np.linalg.norm(step, axis=1, keepdims=True)
    fall = np.exp(-2.22 * (r - 0.917))
    slope = 2 * 49000 * 2.22 * fall * (1 - fall) * step / r
    return np.stack([slope, -slope], axis=1)


def dipole(positions):
    return 2 * (positions[:, 0] - positions[:, 1])
