"""Each quality against experiment: python -m benchmarks.measured FOLDER QUALITY [--set small|everyday|all] [--bare].

FOLDER has fundamentals.csv, from Shimanouchi's tables, geometries/ and spectra/integrated.csv. The calls of the costly
methods are kept in benchmarks/calls. With --bare the empirical factors are off, and they are fitted anew: the scores
are then for each molecule with the factors and the errors that the others give. --correct tries other methods
in place of the quality's own, and needs a --kept folder of its own.
"""

import argparse
import csv
import json
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from attrs import evolve

import vibspec
from benchmarks.common import ROOT, judged, leave, with_kept_calls
from vibspec.molecules import Atom
from vibspec.problems.empirical import shares_by_kind
from vibspec.problems.method_errors import kind_of_mode
from vibspec.problems.qualities import QUALITIES
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import Vibrations

SMALL = [
    "water",
    "hydrogen-sulfide",
    "sulfur-dioxide",
    "hydrogen-cyanide",
    "formaldehyde",
    "phosphine",
    "methane",
    "silane",
    "chloromethane",
    "methylene-chloride",
    "fluoroform",
    "ethylene",
]
EVERYDAY = [
    *SMALL,
    "nitrous-oxide",
    "carbon-disulfide",
    "fluoroethyne",
    "phosphorus-trifluoride",
    "tetrafluoromethane",
    "trichloromethane",
    "chlorosilane",
    "acetonitrile",
    "methanol",
    "trans-1-2-dichloroethylene",
    "tetrafluoroethene",
    "propyne",
    "ethane",
    "propanenitrile",
    "cyclopropane",
    "furan",
    "thiophene",
    "1-3-butadiene",
]
# The words of Shimanouchi's and of ours that name one kind of motion.
KINDS = {
    "stretch": ("str", "breath"),
    "torsion": ("tors", "puck"),
    "rock": ("rock",),
    "wag or twist": ("wag", "twist", "op-", "out-of-plane"),
    "bend": ("bend", "deform", "scis"),
}
# In cm⁻¹, a typical residual, and the spread of the factors about 1 that is expected before the fit.
RESIDUAL, SPREAD = 8.0, 0.03
# In cm⁻¹, the borders between the three scale factors.
RANGES = 1000, 2000
# A further molecule whose intensities were measured, and whose calls are kept.
ACETONE = "CC(C)=O"
# The largest mean and median errors in cm⁻¹, on molecules that are left out of the factors.
TARGETS = {"good": (12, 9), "best": (6, 4.5)}


def result(folder, name, quality, bare, kept):
    path = kept / f"{name}-{quality}{'-bare' * bare}.h5"
    if not path.exists():
        job = with_kept_calls(folder / f"geometries/{name}.xyz", kept, quality=quality, empirical=not bare)
        started, found = time.time(), vibspec.run(job)
        print(
            f"{name}: {time.time() - started:.0f} s, {found.calls_by_source}, converged {found.converged}", flush=True
        )
        vibspec.write(found, path)
    return vibspec.read(path)


def pairs(spectrum, rows):
    """Both sorted, with each member of a degenerate set. Those rated A to C count, and a degenerate set once."""
    members = sorted(
        ((float(r["measured_cm-1"]), k, r) for k, r in enumerate(rows) for _ in range(int(r["degeneracy"])))
    )
    ours = sorted(spectrum.fundamentals, key=lambda row: row.energy or row.harmonic)
    counted = {k: (value, row, own) for (value, k, row), own in zip(members, ours, strict=True)}
    return [each for each in counted.values() if each[1]["rating"] in "ABC" and not each[1]["doubtful"]]


def effects(spectrum):
    """What each kind's factor does to each mode, to first order."""
    rows, masses = spectrum.fundamentals, np.array(spectrum.masses)
    vectors = (np.array([row.displacements for row in rows]) * np.sqrt(masses)[:, None]).reshape(len(rows), -1).T
    group = PointGroup(np.array(spectrum.geometry), masses, np.eye(3)[None], np.arange(len(masses))[None], False)
    harmonic, numbers = np.array([(row.harmonic, int(row.mode[1:])) for row in rows]).T
    vibrations = Vibrations(group, harmonic, vectors / np.linalg.norm(vectors, axis=0), (), numbers)
    shares = shares_by_kind([Atom.parse(each) for each in spectrum.atoms], vibrations)
    kinds = [kind for kind in shares if kind != "torsion"]
    return {row.mode: {kind: shares[kind][k] * row.harmonic / 2 for kind in kinds} for k, row in enumerate(rows)}


def fitted(design, residuals):
    """A ridge regression in which a residual far beyond the typical one counts less."""
    weights = np.ones(len(residuals))
    for _ in range(20):
        normal = design.T * weights @ design + (RESIDUAL / SPREAD) ** 2 * np.eye(design.shape[1])
        changes = np.linalg.solve(normal, design.T * weights @ residuals)
        weights = 1 / np.maximum(np.abs(residuals - design @ changes) / RESIDUAL, 1)
    return changes


def half_widths(errors, kinds):
    """For each kind, the error of the rank that holds nine in ten of further values."""
    ranked = {kind: np.sort(np.abs(errors[kinds == kind])) for kind in sorted(set(kinds))}
    return {str(k): float(e[min(int(np.ceil(0.9 * (len(e) + 1))), len(e)) - 1].round(1)) for k, e in ranked.items()}


def score(title, errors, names, kinds, quality=None):
    """With a `quality`, against its targets."""
    inside = []
    for name in set(names):
        widths = half_widths(errors[names != name], kinds[names != name])
        inside += [abs(e) <= widths[kind] for e, kind in zip(errors[names == name], kinds[names == name], strict=True)]
    mean, median, share = np.abs(errors).mean(), np.median(np.abs(errors)), np.mean(inside)
    line = f"{title}: mean {mean:.2f}, median {median:.1f} on {len(errors)} values\n"
    line += f"    {share:.0%} inside the errors of the other molecules. All give {half_widths(errors, kinds)}"
    most = TARGETS.get(quality, (np.inf, np.inf))
    targets = {f"a mean of {most[0]}": mean <= most[0], f"a median of {most[1]}": median <= most[1]}
    return judged(line, targets | {"85 to 97% inside": 0.85 <= share <= 0.97} if quality else {})


def kind_of_words(words):
    return next((kind for kind, parts in KINDS.items() if any(part in words.lower() for part in parts)), None)


def intensities(folder, results, most):
    """The relative errors of the sums over windows that hold more than 20 km/mol."""
    from rdkit.Chem import CanonSmiles

    ours, errors = {CanonSmiles(smiles): found for smiles, found in results.items()}, {}
    for row in csv.DictReader((folder / "spectra/integrated.csv").open()):
        for window in list(row)[2:] if CanonSmiles(row["smiles"]) in ours else ():
            low, high = map(float, window.split("-"))
            own = sum(size for at, size, _ in ours[CanonSmiles(row["smiles"])].sticks if low <= at < high)
            if float(row[window] or 0) > 20:
                errors[row["name"], window] = abs(own / float(row[window]) - 1)
    if not errors:
        return True
    median, count = np.median([*errors.values()]), len({name for name, _ in errors})
    line = f"intensities: median error {median:.0%} in {len(errors)} windows of {count}"
    return judged(line, {f"{most:.0%}": median <= most})


def scores(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("quality")
    parser.add_argument("--set", default="everyday", choices=["small", "everyday", "all"])
    parser.add_argument("--without", nargs="*", default=[])
    parser.add_argument("--correct", nargs="+", metavar="METHOD")
    parser.add_argument("--kinds", nargs="+", help="Those that get a factor, if not all.")
    parser.add_argument("--bare", action="store_true")
    parser.add_argument("--kept", type=Path, default=ROOT / "build/measured")
    options, table, results = parser.parse_args(words), defaultdict(list), {}
    if options.correct:
        QUALITIES[options.quality] = evolve(QUALITIES[options.quality], corrections=tuple(zip(options.correct)))
    options.kept.mkdir(parents=True, exist_ok=True)
    for row in csv.DictReader((options.folder / "fundamentals.csv").open()):
        table[row["molecule"]].append(row)
    every = sorted(path.stem for path in options.folder.glob("geometries/*.xyz"))
    for name in {"small": SMALL, "everyday": EVERYDAY, "all": every}[options.set]:
        try:
            if name not in options.without:
                results[name] = result(options.folder, name, options.quality, options.bare, options.kept.resolve())
        except vibspec.VibspecError as error:
            print(f"{name} failed: {error}")
    found = [(name, *pair) for name, each in results.items() for pair in pairs(each, table[name]) if pair[2].energy]
    names, measured, theirs, rows = (np.array(column) for column in zip(*found, strict=True))
    errors, kinds = np.array([r.energy for r in rows]) - measured, np.array([kind_of_mode(row) for row in rows])
    final = None if options.bare else options.quality
    yield score(f"{options.quality} on {len(results)} molecules", errors, names, kinds, final)
    harmonic = np.array([row.harmonic for row in rows])
    ranges = np.digitize(harmonic, RANGES)
    others = [(names != name) & (ranges == own) for name, own in zip(names, ranges, strict=True)]
    scaled = harmonic * [measured[each] @ harmonic[each] / (harmonic[each] @ harmonic[each]) for each in others]
    score("its harmonic frequencies, with three scale factors", scaled - measured, names, kinds)
    if options.bare:
        each = {name: effects(spectrum) for name, spectrum in results.items()}
        parts = [each[name][row.mode] for name, row in zip(names, rows, strict=True)]
        factors, left_out = options.kinds or sorted({kind for part in parts for kind in part}), errors.copy()
        design = np.array([[part.get(kind, 0.0) for kind in factors] for part in parts])
        for name in results:
            left_out[names == name] += design[names == name] @ fitted(design[names != name], -errors[names != name])
        yield score("with the factors of the other molecules", left_out, names, kinds, options.quality)
        print(
            "    factors", json.dumps(dict(zip(factors, (1 + fitted(design, -errors)).round(4).tolist(), strict=True)))
        )
    named = [
        (kind_of_words(a["description"]), kind_of_words(b.description.split(" + ")[0]))
        for a, b in zip(theirs, rows, strict=True)
    ]
    alike = np.mean([a == b for a, b in named if a])
    yield judged(f"descriptions: {alike:.0%} name the same kind of motion", {"90%": alike >= 0.9})
    by_smiles = {table[name][0]["smiles"]: each for name, each in results.items()}
    if options.quality != "best" and not options.correct:
        settings = {"quality": options.quality, "empirical": not options.bare}
        by_smiles[ACETONE] = vibspec.run(with_kept_calls(f"smiles:{ACETONE}", options.kept.resolve(), **settings))
    yield intensities(options.folder, by_smiles, 0.2 if options.quality == "good" else np.inf)


if __name__ == "__main__":
    leave(sum(not met for met in scores()))
