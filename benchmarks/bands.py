"""States that are followed one at a time, by other ways: python -m benchmarks.bands CHECK [JOB].

full JOB   its fundamentals in the series, against a run of the sparse engine
curves     the curves of ethylene's CH stretches, against those made from all of its levels
settling   the peaks of benzene's CH stretches, as the basis grows
"""

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np
from attrs import evolve

import vibspec
from benchmarks.common import ROOT
from vibspec.results.fundamentals import HIGH

XTB = {"method": "xtb", "dipole": False}


def distinct(spectrum):
    return {row.mode: row for row in spectrum.fundamentals}


def stretches(spectrum):
    return [row for row in distinct(spectrum).values() if row.harmonic > HIGH]


def full(job):
    followed = distinct(vibspec.run(job, fundamentals=True, recipe="series"))
    for mode, whole in distinct(vibspec.run(job, fundamentals=True, recipe="sparse", tolerance=1)).items():
        row = followed[mode]
        inside = abs(row.energy - whole.energy) <= row.error + whole.error
        pair = f"{row.energy:.2f} ± {row.error:.2f} followed, and {whole.energy:.2f} ± {whole.error:.2f}"
        print(f"{mode}: {pair}{'' if inside else '. SHORT'}")


def shares_among(levels, mode):
    for level in levels:
        parts = {level.assignment: level.weight} | {each.label: each.weight for each in level.partners}
        if mode in parts:
            yield level.energy, parts[mode]


def curves(job):
    followed = vibspec.run(job, fundamentals=True, **XTB)
    rows = stretches(followed)
    levels = vibspec.run(job, recipe="series", up_to=max(row.energy for row in rows) + 100, tolerance=5, **XTB).levels
    print(f"{len(levels)} levels, with bars up to {max(level.error for level in levels[1:]):.1f}")
    for row in rows:
        span = row.energy + np.arange(-80, 80, 0.05)
        from_levels = evolve(row, shares=tuple(shares_among(levels, row.mode)))
        ours, theirs = row.curve(span, followed.resolution), from_levels.curve(span, followed.resolution)
        # A level's weight is its share of the dressed mode, and a row's shares are of the bare one.
        ours, theirs = ours / ours.sum(), theirs / theirs.sum()
        peaks = f"peaks at {span[ours.argmax()]:.1f} and {span[theirs.argmax()]:.1f}, with a bar of {row.error:.1f}"
        print(f"{row.mode}: {peaks}; the curves are within {np.abs(ours - theirs).max() / ours.max():.0%} of the top")


def settling(job):
    """With stated points, the series is fitted to the source itself and not made from a local field."""
    for most in (3000, 10_000, 30_000, 100_000):
        recipe = {"name": "series", "most": most}
        found = vibspec.run(job, fundamentals=True, recipe=recipe, surrogate={"points": 800}, **XTB)
        peaks = ", ".join(f"{row.symmetry} {row.energy:.1f} ± {row.error:.1f}" for row in stretches(found))
        print(f"At most {most:,} functions: {peaks}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("check", choices=["full", "curves", "settling"])
    parser.add_argument("job", nargs="?", type=Path)
    arguments = parser.parse_args()
    if arguments.check == "full":
        return full(arguments.job or parser.error("full needs a job."))
    check, name = {"curves": (curves, "ethylene"), "settling": (settling, "benzene")}[arguments.check]
    with tempfile.TemporaryDirectory() as folder:
        return check(arguments.job or shutil.copy(ROOT / "examples" / f"{name}.xyz", folder))


if __name__ == "__main__":
    main()
