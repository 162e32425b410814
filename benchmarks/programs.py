"""Imported anharmonic runs beside the programs' own figures: python -m benchmarks.programs FOLDER…

Each folder holds an fchk, a log or CFOUR's files, and `expected.csv` with the fundamentals by rising frequency. Its
`rotational` rows, if any, have the equilibrium and the ground-state constants.
"""

import argparse
import csv
import json
from pathlib import Path

from benchmarks.common import VIBSPEC, timed
from vibspec.analysis.rotor_constants import MEGAHERTZ


def rotational_gaps(rotor, table):
    """The share by which each Bₑ − B₀ differs from the program's."""
    rows = [row for row in table if row["kind"] == "rotational"]
    ours = {
        axis: (e - g) / MEGAHERTZ for axis, e, g in zip("ABC", rotor["equilibrium"], rotor["ground"], strict=True) if e
    }
    theirs = {row["label"]: float(row["harmonic_cm-1"]) - float(row["anharmonic_cm-1"]) for row in rows}
    return " ".join(f"{axis} {ours[axis] / theirs[axis] - 1:+.1%}" for axis in ours if theirs.get(axis))


def compare(target, table, options):
    expected = [float(row["anharmonic_cm-1"]) for row in table if row["kind"] == "fundamental"]
    output, status, seconds, _ = timed(VIBSPEC, "run", target, "--json", *options)
    if not output:
        return f"{target.name:24} exit {status}"
    result = json.loads(output)
    rows = list(zip(result["fundamentals"], expected, strict=True))
    free = [(row, value) for row, value in rows if row["vpt2"] is not None]
    gaps = " ".join(f"{row['vpt2'] - value:.2f}/{row['energy'] - value:.1f}" for row, value in free)
    gaps += f"; Bₑ − B₀: {rotational_gaps(result['rotor'], table)}" if result["rotor"] else ""
    return f"{target.name:24} exit {status}, {seconds:.0f} s, {len(rows) - len(free)} in resonance; VPT2/level: {gaps}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--isotopes", help="For CFOUR's folders.")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        table = folder / "expected.csv"
        expected = list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []
        files = [*folder.glob("*.fchk"), *folder.glob("*.log")]
        if not (files or arguments.isotopes):
            parser.error(f"{folder} has no fchk file and no log, so it is taken for CFOUR's, which needs --isotopes.")
        for target in files or [folder]:
            print(compare(target, expected, [] if files else ["--isotopes", arguments.isotopes]), flush=True)


if __name__ == "__main__":
    main()
