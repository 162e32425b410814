"""Contours, rotational constants and the ranking of isomers: python -m benchmarks.samples [--spectra FOLDER].

The folder has the measured spectra of gases that `ISOMERS` names, as JCAMP-DX files.
"""

import argparse
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

import vibspec
from benchmarks.common import ROOT
from vibspec.analysis import compare
from vibspec.analysis.rotor_constants import MEGAHERTZ
from vibspec.io.measured import read_measured
from vibspec.results import recorded_curve

ISOMERS = [
    {"acetone": "CC(C)=O", "propylene-oxide": "C[C@H]1CO1", "propanal": "CCC=O"},
    {"1-butene": "CCC=C", "cis-butene": r"C/C=C\C", "trans-butene": "C/C=C/C", "iso-butylene": "CC(C)=C"},
    {"n-butane": "CCCC", "iso-butane": "CC(C)C"},
    {f"1-{k}-dimethylbenzene": s for k, s in ((2, "Cc1ccccc1C"), (3, "Cc1cccc(C)c1"), (4, "Cc1ccc(C)cc1"))},
]


def rotation():
    """Bₑ − B₀ against the three levels of J = 1, and a contour against the lines, both from the grid."""
    for target, highest in ((ROOT / "examples/water/water.toml", 14), ("formaldehyde", 1)):
        found = vibspec.run(target, fundamentals=True, recipe="series")
        exact = vibspec.run(target, levels=2, J=highest, tolerance=0.05)
        bc, ac, ab = sorted(e.energy * MEGAHERTZ for e in exact.rotational_levels if (e.J, e.level) == (1, 0))
        j, jk, k, skew = (found.rotor.distortion[name] for name in ("Delta_J", "Delta_JK", "Delta_K", "delta_J"))
        split = 4 * skew + 2 * found.rotor.distortion["delta_K"]
        bc, ac, ab = bc + 4 * j, ac + 4 * j + 2 * jk + k - split, ab + 4 * j + 2 * jk + k + split
        ground = np.array([ab + ac - bc, ab + bc - ac, ac + bc - ab]) / 2
        ours, theirs = (np.subtract(found.rotor.equilibrium, each) for each in (found.rotor.ground, ground))
        print(f"{found.title}: Bₑ − B₀ is {ours.round(1)} MHz, and exactly {theirs.round(1)}")
        if highest > 1:
            x, y = recorded_curve(found, 10, 296)
            edges, shown = np.append(x, x[-1] + x[1]) - x[1] / 2, np.abs(x - exact.energies[1]) < 450
            lines = np.histogram(exact.lines["wavenumber"], edges, weights=exact.lines["intensity"])[0]
            y, lines = y[shown], gaussian_filter1d(lines, 10 / 2.355 / x[1])[shown]
            cosine = y @ lines / np.linalg.norm(y) / np.linalg.norm(lines)
            print(f"    its lowest band's contour has a cosine of {cosine:.2f}")


def isomers(folder, quality):
    for family in ISOMERS:
        results = {name: vibspec.run(f"smiles:{smiles}", quality=quality) for name, smiles in family.items()}
        for name in (each for each in family if (folder / f"{each}.jdx").exists()):
            found = compare(read_measured(folder / f"{name}.jdx"), results)
            scores = ", ".join(f"{each.result} {each.score:.2f}" for each in found.ranking)
            print(
                f"{name:20} {'right' if found.ranking[0].result == name else 'WRONG'}, {found.verdict}: {scores}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spectra", type=lambda text: Path(text).resolve(), metavar="FOLDER")
    parser.add_argument("--quality", default="draft")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        isomers(options.spectra, options.quality) if options.spectra else rotation()
