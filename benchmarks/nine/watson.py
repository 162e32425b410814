"""The model's levels from Watson's Hamiltonian: `python -m benchmarks.nine.watson QUANTA`.

The moments of inertia are held at equilibrium in the Coriolis and the Watson terms, which come to a few cm⁻¹.
"""

import sys
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import lobpcg

from benchmarks.nine.surface import CONSTANTS, FIRST, FREQUENCIES, HBAR_SQUARED, MASSES, MODES, REFERENCE, SECOND


def levels(most, count=21):
    """In harmonic functions with up to `most` quanta in all."""
    states = np.array([np.bincount(c, minlength=10)[:9] for c in combinations_with_replacement(range(10), most)])
    digits = (most + 1) ** np.arange(9)
    states = states[np.argsort(states @ digits)]
    codes, size = states @ digits, len(states)
    q, d = [], []
    for k in range(9):
        upper = np.flatnonzero(states[:, k])
        entries = np.sqrt(states[upper, k] / 2), (np.searchsorted(codes, codes[upper] - digits[k]), upper)
        lowering = csr_array(entries, shape=(size, size))
        q.append(lowering + lowering.T)
        d.append(lowering - lowering.T)
    mu = HBAR_SQUARED / ((MASSES @ REFERENCE**2).sum() - MASSES @ REFERENCE**2)
    zeta = np.cross(MODES[:, None], MODES).sum(axis=2) * np.sqrt(FREQUENCIES / FREQUENCIES[:, None])[..., None]

    def pairs(coefficients, right):
        return sum(c * (q[k] @ right[m]) for (k, m), c in np.ndenumerate(coefficients) if abs(c) > 1e-9)

    # The harmonic part is exact, so only the rest of each s² is taken from the truncated matrices.
    linear = [sum(c * q[k] for k, c in enumerate(row) if abs(c) > 1e-9).tocsr() for row in FIRST]
    square = [pairs(second / 2, q).tocsr() for second in SECOND]
    turning = [pairs(zeta[..., axis], d).tocsr() for axis in range(3)]
    harmonic = (states + 0.5) @ FREQUENCIES

    def apply(vectors):
        total = (harmonic[:, None] - mu.sum() / 8) * vectors
        for constant, first, second in zip(CONSTANTS, linear, square, strict=True):
            bent = second @ vectors
            total += constant / 2 * (first @ bent + second @ (first @ vectors + bent))
        return total + sum(m / 2 * (pi.T @ (pi @ vectors)) for m, pi in zip(mu, turning, strict=True))

    start = np.zeros((size, count + 7))
    start[np.argsort(harmonic)[: count + 7], np.arange(count + 7)] = 1
    damping = 1 / (harmonic[:, None] - harmonic.min() + 1500)
    return np.sort(lobpcg(apply, start, M=lambda r: damping * r, largest=False, tol=1.0, maxiter=60)[0])[:count]


if __name__ == "__main__":
    print("level,energy_cm-1", *(f"{k},{e:.3f}" for k, e in enumerate(levels(int(sys.argv[1])))), sep="\n")
