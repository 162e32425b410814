"""Line lists in other programs, and the Herman–Wallis effect: python -m benchmarks.line_lists [--python PYTHON].

PYTHON is that of an environment of its own, made with: pip install hitran-api radis pyexocross.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import constants

import vibspec
from benchmarks.common import ROOT
from tests.series import models
from vibspec.formats.hitran import Isotopologue
from vibspec.molecules import Atom
from vibspec.molecules.geometry import best_rotations, centred
from vibspec.results.lines import intensities_at, partition_function

TEMPERATURES, EDGES = (100, 296, 1000), np.arange(250, 4501, 250)


class Monoxide(models.Star):
    def energy(self, x):
        return 90_000 * np.expm1(2.3 * (1.128 - np.linalg.norm(x[:, 1] - x[:, 0], axis=1))) ** 2


def monoxide(carbon):
    return Monoxide([carbon, "O"], [[0, 0, 0], [0, 0, 1.13]])


def write_files(folder, potential, options, label, hitran, radis):
    """Both kinds of list, and what a reader should find. The last three arguments name one band to each reader."""
    spectrum = vibspec.run(potential, line_cut=0, temperature=1000.0, **options)
    (exomol := folder / "molecule/isotopologue/vibspec").mkdir(parents=True, exist_ok=True)
    vibspec.write(spectrum, folder / "lines.par")
    for suffix in ("states", "trans", "pf", "def.json"):
        vibspec.write(spectrum, exomol / f"isotopologue__vibspec.{suffix}")
    levels, lines, kind = spectrum.rotational_levels, spectrum.lines, Isotopologue.of(spectrum)
    # The share of a Lorentzian, of the half width that the files give, that lies between each two edges.
    shares = np.diff(np.arctan((EDGES - lines["wavenumber"][:, None]) / 0.07), axis=1) / np.pi
    inside = lines[(lines["wavenumber"] > EDGES[0]) & (lines["wavenumber"] < EDGES[-1])]
    bands = [(levels[upper].vibration, levels[lower].vibration) for upper, lower in inside[["upper", "lower"]].tolist()]
    known = {
        "numbers": [kind.molecule, kind.number],
        "range": EDGES[[0, -1]].tolist(),
        "edges": EDGES.tolist(),
        "partition": {each: partition_function(levels, each) for each in TEMPERATURES},
        "sums": {each: (intensities_at(lines, levels, each) @ shares).tolist() for each in TEMPERATURES},
        "band_lines": bands.count((label, "ground")),
    }
    (folder / "known.json").write_text(json.dumps(known | {"label": label, "hitran": hitran, "radis": radis}))


def herman_wallis(permanent, atoms=("O", "H", "H")):
    """Water's lines over its bands, with its dipole at the minimum scaled by `permanent` and its slopes kept."""
    water, masses = models.Star(atoms, models.water().geometry), np.array([Atom.parse(each).mass for each in atoms])
    reference, heavier = centred(water.geometry, masses), round(masses[1])

    def dipole(x):
        rest = best_rotations(centred(x, masses), reference, masses) @ water.dipole(reference[None])[0]
        return water.dipole(x) + (permanent - 1) * rest

    section = {"function": dipole, "length_unit": "angstrom", "unit": "debye"}
    spectrum = vibspec.run(water, levels=5, J=12, dipole=section, temperature=100.0 / heavier, line_cut=1e-40)
    parents = np.array([level.level for level in spectrum.rotational_levels])
    upper, lower, shares = parents[spectrum.lines["upper"]], parents[spectrum.lines["lower"]], []
    # Coriolis forces pass intensity among the two stretches and the bend's overtone, so those count together.
    for name, places in (("the bend", [1]), ("the stretches", [2, 3, 4])):
        lines = spectrum.lines["intensity"][np.isin(upper, places) & (lower == 0)].sum() * constants.N_A / 1e5
        shares.append(f"{name} {lines / spectrum.intensities[places].sum():.3f}")
    print(f"Lines over bands, with the permanent dipole × {permanent} and the masses × {heavier}: {'; '.join(shares)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", help="Without it, only the Herman–Wallis effect is shown.")
    root, status = ROOT / "build/line-lists", 0
    if python := parser.parse_args().python:
        write_files(root / "CO", monoxide("C"), {"levels": 3, "J": 40}, "v1", [[1], [0]], [1])
        write_files(root / "13CO", monoxide("13C"), {"levels": 3, "J": 40}, "v1", [[1], [0]], [1])
        write_files(
            root / "CO2", models.dioxide(), {"levels": 4, "J": 10}, "v2", [[0, 1, 1, 1], [0, 0, 0, 1]], [0, 1, 0]
        )
        write_files(root / "H2O", models.water(), {"levels": 5, "J": 8}, "v2", [[0, 1, 0], [0, 0, 0]], [0, 1, 0])
        print(f"The largest miss at {TEMPERATURES} K, and the lines that are selected of one band:", flush=True)
        status = subprocess.call([python, Path(__file__).with_name("line_list_readers.py"), root])
    for permanent in (-1, 0, 1):
        herman_wallis(permanent)
    # Each of these nuclei is three times as heavy as water's.
    herman_wallis(1, ("48Ti", "T", "T"))
    sys.exit(status)
