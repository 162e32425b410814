import numpy as np


def energy(positions):
    r = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
    return 49000 * np.expm1(-2.22 * (r - 0.917)) ** 2
