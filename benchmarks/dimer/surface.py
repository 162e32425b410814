"""Two rigid waters with point charges, in Å and cm⁻¹."""

import numpy as np

# TIP4P: Jorgensen, Chandrasekhar, Madura, Impey and Klein, J. Chem. Phys. 79, 926 (1983).
BOND, ANGLE, OFFSET, CHARGE, SIGMA, DEPTH = 0.9572, np.radians(104.52), 0.15, 0.52, 3.15365, 54.21
COULOMB = 116_140.97


def energy(x):
    """Two waters, each with a charge on its hydrogens and on its bisector."""
    x = np.ascontiguousarray(x.transpose(1, 2, 0))
    sites = []
    for oxygen, first, second in (x[:3], x[3:]):
        middle = oxygen + (first + second - 2 * oxygen) * OFFSET / (2 * BOND * np.cos(ANGLE / 2))
        sites.append([(CHARGE, first), (CHARGE, second), (-2 * CHARGE, middle)])
    sixth = (SIGMA**2 / ((x[0] - x[3]) ** 2).sum(axis=0)) ** 3
    coulomb = sum(p * q / np.sqrt(((a - b) ** 2).sum(axis=0)) for p, a in sites[0] for q, b in sites[1])
    return 4 * DEPTH * sixth * (sixth - 1) + COULOMB * coulomb
