"""The same levels by the NITROGEN package: `python benchmarks/peer.py MOLECULE POINTS…`, in its own environment.

It prints the levels as JSON, and takes `--J` and `--levels`. Each coordinate has a harmonic-oscillator grid, whose
middle and width were tuned on the surface's cut along it. Water's bend, which reaches linearity, has a Legendre grid.
"""

import argparse
import json
from pathlib import Path

import nitrogen
import numpy as np
from scipy.sparse.linalg import eigsh

ROOT = Path(__file__).resolve().parents[1]
BOHR = 0.529177210544
H, C, O = 1.00782503223, 12.0, 15.99491461957  # noqa: E741


def polynomial(path, variables, twin):
    table = np.loadtxt(ROOT / path, delimiter=",", skiprows=1)
    table = np.unique(np.concatenate([table, table[:, twin]]), axis=0)
    powers = [[x**n for n in range(int(table[:, :-1].max()) + 1)] for x in variables]
    return sum(row[-1] * np.prod([p[int(n)] for p, n in zip(powers, row, strict=False)], axis=0) for row in table)


def formaldehyde(q):
    stretches = [1 - rest * BOHR / r for rest, r in zip((2.2732701, 2.0799129, 2.0799129), q[[0, 1, 3]], strict=True)]
    variables = [*stretches, *(q[[2, 4]] - np.radians(121.65)), q[5] - np.pi]
    return polynomial("vibspec/potentials/data/formaldehyde.csv", variables, [0, 2, 1, 4, 3, 5, 6])


def water(q):
    variables = [*-np.expm1(-2.226 * (q[:2] - 0.9579205)), np.cos(q[2]) - np.cos(np.radians(104.499647))]
    return polynomial("plugins/vibspec-water/vibspec_water/pjt2.csv", variables, [1, 0, 2, 3])


# The surface, the Z-matrix, the masses, the levels, and each grid's middle and zero-point amplitude in Å or rad.
CO, CH, OCH, WAG, OH, HOH = (1.208, 0.0546), (1.145, 0.112), (2.123, 0.16), (np.pi, 0.275), (1.08, 0.092), (None, None)
MOLECULES = {
    "formaldehyde": (formaldehyde, "C\nO 1 r\nH 1 s 2 a\nH 1 t 2 b 3 d", [C, O, H, H], 50, [CO, CH, OCH, CH, OCH, WAG]),
    "water": (water, "O\nH 1 r\nH 1 s 2 a", [O, H, H], 20, [OH, OH, HOH]),
}


def grid(middle, amplitude, count):
    if middle is None:
        return nitrogen.basis.SimpleDVR(0, np.pi, count, basis="legendre")
    half = amplitude * np.polynomial.hermite.hermgauss(count)[0][-1]
    return nitrogen.basis.SimpleDVR(middle - half, middle + half, count, basis="ho")


def solve(name, counts, j, levels):
    surface, zmatrix, masses, usual, shapes = MOLECULES[name]
    grids = [grid(*shape, count) for shape, count in zip(shapes, counts, strict=True)]
    coordinates = nitrogen.coordsys.ZMAT(zmatrix, angles="rad")
    hamiltonian = nitrogen.ham.hdpdvr_bfJ(grids, coordinates, surface, masses, Jlist=j, Vmax=50_000)
    return np.sort(eigsh(hamiltonian, levels or usual, which="SA", tol=1e-6, return_eigenvectors=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=MOLECULES)
    parser.add_argument("counts", type=int, nargs="+")
    parser.add_argument("--J", dest="j", type=int, default=0)
    parser.add_argument("--levels", type=int)
    print(json.dumps(solve(**vars(parser.parse_args())).tolist()))
