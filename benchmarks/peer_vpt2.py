"""Fundamentals on xTB by the OVERTONE package, in its own environment: python benchmarks/peer_vpt2.py XYZ [HESSIAN].

HESSIAN is a bare matrix in hartree/bohr² at that geometry. It then takes the place of xTB's in the harmonic step.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ase import units
from ase.calculators.harmonic import HarmonicCalculator, HarmonicForceField
from ase.io import read
from ase.optimize import BFGS
from overtone import calculate_anharmonics
from tblite.ase import TBLite


class Counted(TBLite):
    calls = 0

    def __init__(self):
        super().__init__(accuracy=0.01, verbosity=0)

    def calculate(self, *arguments, **options):
        Counted.calls += 1
        super().calculate(*arguments, **options)


def main(geometry, hessian=None):
    started, atoms, harmonic = time.time(), read(geometry), None
    if hessian:
        field = HarmonicForceField(atoms.copy(), np.loadtxt(hessian) * units.Hartree / units.Bohr**2)
        harmonic = lambda: HarmonicCalculator(field)  # noqa: E731
    else:
        atoms.calc = Counted()
        BFGS(atoms, logfile=None).run(fmax=1e-4)
    with tempfile.TemporaryDirectory() as folder:
        found = calculate_anharmonics(
            atoms, Counted, Path(folder), setup_harmonic_calculator=harmonic, derivative_source="forces"
        )
    print(f"{Counted.calls:,} calls, {time.time() - started:.0f} s: {np.sort(found.anharm_freq).round(1).tolist()}")


if __name__ == "__main__":
    main(*sys.argv[1:])
