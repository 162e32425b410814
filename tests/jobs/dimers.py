"""Models of complexes with tops."""

import numpy as np


def xyz(symbols, positions):
    return "\n".join(f"{symbol} {x:.6f} {y:.6f} {z:.6f}" for symbol, (x, y, z) in zip(symbols, positions, strict=True))


def argon_methane():
    corners = 1.09 / np.sqrt(3) * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    return xyz(["C", "H", "H", "H", "H", "Ar"], [[0, 0, 0], *corners, [-2.2, -2.2, -2.2]])


def atom_pairs(x):
    """The last atom with each of the others, of which the first is heavy."""
    r = np.linalg.norm(x[:, :-1] - x[:, -1:], axis=2)
    return 110 * (np.expm1(1.6 * (3.7 - r[:, 0])) ** 2 - 1) + (8 * (np.expm1(1.7 * (3.4 - r[:, 1:])) ** 2 - 1)).sum(
        axis=1
    )
