"""Imported anharmonic runs beside the programs' own figures: python -m benchmarks.programs FOLDER…

Each folder holds an fchk, a log or CFOUR's files, and `expected.csv` with the fundamentals by rising frequency.
"""

import argparse
import csv
import json
from pathlib import Path

from benchmarks.common import VIBSPEC, timed


def compare(target, expected, options):
    output, status, seconds, _ = timed(VIBSPEC, "run", target, "--json", *options)
    if not output:
        return f"{target.name:24} exit {status}"
    rows = list(zip(json.loads(output)["fundamentals"], expected, strict=True))
    free = [(row, value) for row, value in rows if row["vpt2"] is not None]
    gaps = " ".join(f"{row['vpt2'] - value:.2f}/{row['energy'] - value:.1f}" for row, value in free)
    return f"{target.name:24} exit {status}, {seconds:.0f} s, {len(rows) - len(free)} in resonance; VPT2/level: {gaps}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--isotopes", help="For CFOUR's folders.")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        table = folder / "expected.csv"
        rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else ()
        expected = [float(row["anharmonic_cm-1"]) for row in rows if row["kind"] == "fundamental"]
        files = [*folder.glob("*.fchk"), *folder.glob("*.log")]
        if not (files or arguments.isotopes):
            parser.error(f"{folder} has no fchk file and no log, so it is taken for CFOUR's, which needs --isotopes.")
        for target in files or [folder]:
            print(compare(target, expected, [] if files else ["--isotopes", arguments.isotopes]), flush=True)


if __name__ == "__main__":
    main()
