"""Models of complexes with tops."""

import numpy as np
from scipy.spatial.transform import Rotation

# In Å and cm⁻¹. TIP4P: Jorgensen, Chandrasekhar, Madura, Impey and Klein, J. Chem. Phys. 79, 926 (1983).
BOND, ANGLE, OFFSET, CHARGE, SIGMA, DEPTH = 0.9572, np.radians(104.52), 0.15, 0.52, 3.15365, 54.21
COULOMB = 116_140.97


def xyz(symbols, positions):
    return "\n".join(f"{symbol} {x:.6f} {y:.6f} {z:.6f}" for symbol, (x, y, z) in zip(symbols, positions, strict=True))


def water_dimer():
    across, along = BOND * np.sin(ANGLE / 2), BOND * np.cos(ANGLE / 2)
    water = np.array([[0, 0, 0], [across, 0, along], [-across, 0, along]])
    donor = Rotation.from_euler("y", -ANGLE / 2).apply(water)
    acceptor = Rotation.from_euler("zy", [np.pi / 2, 0.8]).apply(water) + np.array([0, 0, 2.75])
    return xyz("OHHOHH", np.vstack([donor, acceptor]))


def point_charges(x):
    """Two waters, each with a charge on its hydrogens and on its bisector."""
    x = np.ascontiguousarray(x.transpose(1, 2, 0))
    sites = []
    for oxygen, first, second in (x[:3], x[3:]):
        middle = oxygen + (first + second - 2 * oxygen) * OFFSET / (2 * BOND * np.cos(ANGLE / 2))
        sites.append([(CHARGE, first), (CHARGE, second), (-2 * CHARGE, middle)])
    sixth = (SIGMA**2 / ((x[0] - x[3]) ** 2).sum(axis=0)) ** 3
    coulomb = sum(p * q / np.sqrt(((a - b) ** 2).sum(axis=0)) for p, a in sites[0] for q, b in sites[1])
    return 4 * DEPTH * sixth * (sixth - 1) + COULOMB * coulomb


def argon_methane():
    corners = 1.09 / np.sqrt(3) * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    return xyz(["C", "H", "H", "H", "H", "Ar"], [[0, 0, 0], *corners, [-2.2, -2.2, -2.2]])


def atom_pairs(x):
    """The last atom with each of the others, of which the first is heavy."""
    r = np.linalg.norm(x[:, :-1] - x[:, -1:], axis=2)
    return 110 * (np.expm1(1.6 * (3.7 - r[:, 0])) ** 2 - 1) + (8 * (np.expm1(1.7 * (3.4 - r[:, 1:])) ** 2 - 1)).sum(
        axis=1
    )
