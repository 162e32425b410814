"""Checks of force fields on xTB: python -m benchmarks.fields CHECK…, of those that --help lists."""

import argparse
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import vibspec
from benchmarks.common import LARGE, ROOT, VIBSPEC, judged, leave, shortfalls_of, timed, xyz_of

XTB = {"method": "xtb", "fundamentals": True}
INDOLE = "C1=Cc2ccccc2N1"


def agreement(name, first, second, share=0.95, mean=np.inf):
    """Two results' fundamentals: this `share` must be inside the two bars, with at most this `mean` gap."""
    rows = np.array([[(row.energy, row.error) for row in each.fundamentals] for each in (first, second)])
    apart = np.abs(rows[0, :, 0] - rows[1, :, 0])
    inside = np.mean(apart <= rows[:, :, 1].sum(axis=0))
    line = f"{name}: mean {apart.mean():.1f}, largest {apart.max():.1f}, {inside:.0%} inside"
    return judged(line, {f"{share:.0%} inside": inside >= share, f"a mean of {mean:g}": apart.mean() <= mean})


def isotopologues():
    """From the parent's saved field, against a direct run in a folder of its own."""
    cases = {"C=C": ("C,C,D,D,D,D", "13C,C,H,H,H,H"), "CO": ("C,O,H,H,H,D",), "c1ccccc1": ("C," * 6 + "D,D,D,D,D,D",)}
    for smiles, labels in cases.items():
        vibspec.run(xyz_of(smiles, Path("parent.xyz")), save_surface="field.json", **XTB)
        for each in labels:
            Path(each).mkdir()
            direct = vibspec.run(xyz_of(smiles, Path(each, "own.xyz")), isotopes=each, **XTB)
            found = vibspec.run("field.json", isotopes=each, fundamentals=True)
            ours, theirs = (
                np.array([(r.intensity, r.intensity_error) for r in e.fundamentals]).T for e in (found, direct)
            )
            places, bright = np.array([row.energy for row in direct.fundamentals]), theirs[0] > 1
            # Modes nearer than the resolution share their intensity by a gap that neither run knows well.
            near = np.abs(places[:, None] - places) < direct.resolution
            alone, summed = (
                np.abs(m @ ours[0] / (m @ theirs[0] + 1e-9) - 1)[bright].max() for m in (np.eye(len(near)), near)
            )
            inside = (np.abs(ours[0] - theirs[0]) <= ours[1] + theirs[1])[bright].mean()
            yield agreement(each, found, direct, share=1)
            line = f"    intensities over 1 km/mol: within {alone:.0%}, {inside:.0%} inside"
            yield judged(f"{line}, and within {summed:.0%} when summed over the resolution", {"5%": alone <= 0.05})


def corrections():
    """GFN2 corrected to GFN1, against GFN1 alone."""
    for smiles in ("O", "C#N", "C=O", "C=C", "FC(F)Cl", "CC#N", "CO", "c1ccoc1", "c1ccccc1", INDOLE):
        path = xyz_of(smiles, Path("molecule.xyz"))
        found, exact = vibspec.run(path, correct="xtb:gfn1", **XTB), vibspec.run(path, **XTB | {"method": "xtb:gfn1"})
        each = found.calls_by_source["GFN1-xTB"] / len(found.fundamentals)
        yield agreement(f"{smiles}, from {each:.1f} gradients for each mode", found, exact, share=1, mean=3)


def alkanes():
    """The growth of the cost."""
    first = None
    for carbons in (1, 4, 9, 19):
        path = xyz_of("C" * carbons, Path(f"c{carbons}.xyz"))
        _, status, seconds, peak = timed(VIBSPEC, "run", path, "--method", "xtb", "--fundamentals", "--output", "a.h5")
        atoms, calls = 3 * carbons + 2, vibspec.read("a.h5").calls
        first = first or calls / atoms
        line = f"{atoms} atoms: exit {status}, {calls:,} calls, {seconds:.0f} s, {peak / 1e9:.1f} GB"
        yield judged(line, {"methane's calls for each atom": calls / atoms <= first})


def whole_series():
    """Local fields against release 1.0, whose series was fitted to xTB term by term."""
    table = np.genfromtxt(ROOT / "benchmarks/reference/whole_series.csv", delimiter=",", names=True, dtype=None)
    paths = [Path(shutil.copy(ROOT / f"examples/{name}.xyz", ".")) for name in ("benzene", "naphthalene")]
    paths += [xyz_of(INDOLE, Path("indole.xyz")), xyz_of("CC(=O)Nc1ccc(O)cc1", Path("paracetamol.xyz"))]
    for path in paths:
        rows = table[table["molecule"] == path.stem].view(np.recarray)
        found = vibspec.run(path, **XTB)
        yield agreement(path.stem, found, SimpleNamespace(fundamentals=rows))


def seeds():
    """Another seed, and a third of the tolerance, on molecules that are too large for the whole series."""
    for name in ("camphor", "ibuprofen", "testosterone"):
        path = xyz_of(LARGE[name][0], Path(f"{name}.xyz"))
        usual = vibspec.run(path, **XTB)
        yield agreement(f"{name}, another seed", usual, vibspec.run(path, seed=1, **XTB))
        finer = vibspec.run(path, tolerance=10 / 3, time_limit="6min", **XTB)
        yield agreement(f"{name}, a third of the tolerance", usual, finer)


def between():
    """Ibuprofen's modes from 1,600 to 1,900 cm⁻¹ alone, against the same in the whole run."""
    path = xyz_of(LARGE["ibuprofen"][0], Path("ibuprofen.xyz"))
    part = vibspec.run(path, between=(1600, 1900), **XTB)
    rows = [row for row in vibspec.run(path, **XTB).fundamentals if 1600 <= row.harmonic <= 1900]
    yield agreement("ibuprofen's C=O alone", part, SimpleNamespace(fundamentals=rows), share=1)


if __name__ == "__main__":
    checks, parser = (
        {each.__name__: each for each in (isotopologues, corrections, alkanes, whole_series, seeds, between)},
        argparse.ArgumentParser(description=__doc__),
    )
    parser.add_argument("checks", nargs="+", choices=list(checks))
    leave(sum(shortfalls_of(checks[name]) for name in parser.parse_args().checks))
