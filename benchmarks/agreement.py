"""Everyday molecules by two ways: python -m benchmarks.agreement CHECK [--cache FOLDER] [--only NAME…].

direct   the default run, against xTB solved on the grid with no fit
wide     the series with its wide motions, against the grid
wells    torsions kept in one well, against the same along their valleys
starts   the default run, against one from a turned, shuffled and rougher geometry
pyscf    the default run on Hartree–Fock, against VPT2, which it does not have to meet
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from ase.collections import g2
from ase.io import write
from scipy.spatial.transform import Rotation

import vibspec

XTB = {"method": "xtb", "fundamentals": True, "dipole": False}
MOLECULES = {
    # On floppier ones, such as CH₂ and NH₃, xTB fails at the grid's furthest points. `wide` has those on a fit.
    "direct": ("H2", "SH", "BeH", "LiH", "CO", "H2O", "HOCl", "NH2", "SH2", "HCO"),
    "wide": tuple(f"smiles:{each}" for each in ("OO", "OS", "SS", "N", "[OH3+]", "NCl", "[CH3]", "[CH2]F", "[CH2]Cl")),
    "wells": ("C2H6", "H3CNH2", "CH3SCH3", "CH3OCH3"),
    "starts": ("HCl", "H2O", "CO2", "H2CO", "C2H2", "CH3Cl", "HCOOH", "C2H4", "CH3CN", "CH3CHO"),
    "pyscf": ("HF", "H2O", "HCN", "H2CO", "CH4"),
}


def job_of(name, rng=None):
    """A file in the current folder, and its options."""
    if name not in g2.names:
        return name, {}
    molecule = g2[name]
    if rng:
        molecule = molecule[rng.permutation(len(molecule))]
        moved = molecule.positions + rng.uniform(-0.05, 0.05, molecule.positions.shape)
        molecule.positions = Rotation.random(random_state=rng).apply(moved) + rng.normal(size=3)
    write(path := f"{name}{'-rough' * bool(rng)}.xyz", molecule, format="xyz")
    return path, {"multiplicity": 1 + round(molecule.get_initial_magnetic_moments().sum())}


def rows(name, rng=None, **options):
    path, own = job_of(name, rng)
    return vibspec.run(path, **XTB | own | options).fundamentals


def pair(check, name):
    """The fundamentals of the run that is checked, and those of the other."""
    if check == "direct":
        return rows(name), rows(name, surrogate=False, recipe="sparse", tolerance=0.5)
    if check == "wide":
        return rows(name, recipe="series"), rows(name, recipe="sparse", tolerance=3)
    if check == "wells":
        # A stated number of points keeps every wide motion on its valley.
        return rows(name), rows(name, recipe="series", surrogate={"points": 8000})
    return rows(name), rows(name, np.random.default_rng(1))


def line(check, name):
    """The figures, and whether they are as they should be."""
    if check == "pyscf":
        found = rows(name, method="hf/sto-3g")
        gap = max(abs(row.energy - row.vpt2) for row in found if row.vpt2)
        return f"bars up to {max(row.error for row in found):.2f}, {gap:.1f} from VPT2", all(r.converged for r in found)
    ours, theirs = (np.array(sorted((row.energy, row.error) for row in each)) for each in pair(check, name))
    gaps, bars = np.abs(ours - theirs)[:, 0], (ours + theirs)[:, 1]
    said = f"within {gaps.max():.2f} and {(gaps / bars).max():.2f} of the two bars; ours up to {ours[:, 1].max():.2f}"
    return said, bool((gaps <= bars).all())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("check", choices=MOLECULES)
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="Where to keep the energies for another run.")
    parser.add_argument("--only", nargs="+", metavar="NAME")
    arguments, short = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(arguments.cache or scratch)
        for name in arguments.only or MOLECULES[arguments.check]:
            started = time.monotonic()
            try:
                said, good = line(arguments.check, name)
            except vibspec.VibspecError as error:
                said, good = str(error), False
            short += not good
            print(f"{name:16} {said}, {time.monotonic() - started:.0f} s{'' if good else '. SHORT'}", flush=True)
    sys.exit(f"{short} of the molecules fall short." if short else 0)


if __name__ == "__main__":
    main()
