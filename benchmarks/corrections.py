"""A few better energies on a cheap shape: python -m benchmarks.corrections distorted|water."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import vibspec
from benchmarks.common import VIBSPEC, reference, timed
from benchmarks.surrogates import Costly
from vibspec.potentials import Formaldehyde

# The factor on the energy, those on the C=O and C–H bonds, and that on the motion of the hydrogens across the C=O axis.
DISTORTIONS = (1.04, 1, 1, 1), (0.97, 1.005, 1.005, 1), (1, 0.99, 1.01, 1), (1.03, 1, 0.995, 1.02)
WATER = "3\n\nO 0 0 0\nH 0 0.757 0.587\nH 0 -0.757 0.587\n"
CHEAP, BETTER = "b3lyp/def2-svp", "ccsd(t)/cc-pvtz"


class Distorted(vibspec.Potential):
    energy_unit = "cm-1"

    def __init__(self, true, factors):
        self.true, self.factors = true, factors
        self.atoms, self.geometry, self.length_unit = true.atoms, true.geometry, true.length_unit

    def energy(self, x):
        scale, oxygen, hydrogens, across = self.factors
        bonds = (x - x[:, :1]) * np.array([1, oxygen, hydrogens, hydrogens])[:, None]
        axis = bonds[:, 1:2] / np.linalg.norm(bonds[:, 1:2], axis=2, keepdims=True)
        along = (bonds * axis).sum(axis=2, keepdims=True) * axis
        return scale * self.true.clean(along + across * (bonds - along))


def distorted():
    exact = reference("formaldehyde_levels")[:12]
    for factors in DISTORTIONS:
        true = Costly(Formaldehyde())
        cheap, correction = Distorted(true, factors), {"name": "formaldehyde", "points": 120}
        before = vibspec.run(cheap, levels=12)
        after = vibspec.run(cheap, levels=12, tolerance=2, correction=correction)
        was, gaps = (np.abs(each.energies - exact + exact[0]) for each in (before, after))
        inside = f"{np.sum(gaps <= after.errors + 0.005)} of 12 inside bars of up to {after.errors.max():.2f}"
        print(f"{factors}: from {was.max():.0f} to {gaps.max():.2f} cm⁻¹, {inside}", flush=True)


def water():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "water.xyz").write_text(WATER)
        for options in ((CHEAP,), (CHEAP, "--correct", BETTER), (BETTER,)):
            output, status, seconds, _ = timed(VIBSPEC, "run", path, "--fundamentals", "--json", "--method", *options)
            result = json.loads(output)
            rows = ", ".join(f"{row['energy']:.1f} ± {row['error']:.1f}" for row in result["fundamentals"])
            print(
                f"{' '.join(options)}: exit {status}, {seconds:.0f} s, {rows}", *result["notes"], sep="\n  ", flush=True
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["distorted", "water"])
    {"distorted": distorted, "water": water}[parser.parse_args().check]()
