"""S and Cp against tables of ideal gases: python -m benchmarks.thermal TABLE.csv [--quality draft] [--atoms 20]."""

import argparse
import csv
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np

import vibspec

COLUMNS = {"entropy_298": 0, "heat_capacity_298": 0, "heat_capacity_500": 1, "heat_capacity_1000": 2}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--quality", default="draft")
    parser.add_argument("--atoms", type=int, default=60, help="The most that a molecule may have.")
    options, errors = parser.parse_args(), []
    for row in [row for row in csv.DictReader(options.table.open()) if int(row["atoms"]) <= options.atoms]:
        started = time.time()
        try:
            with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
                asked = {"quality": options.quality, "temperature": [298.15, 500, 1000], "dipole": False}
                table = vibspec.run(f"smiles:{row['smiles']}", **asked).thermochemistry_table
        except vibspec.VibspecError as error:
            print(f"{row['molecule']} failed: {error}", flush=True)
            continue
        errors.append(
            [
                [
                    getattr(each, name.rpartition("_")[0]) - float(row[name] or "nan")
                    for each in (table[k], table[k].harmonic)
                ]
                for name, k in COLUMNS.items()
            ]
        )
        print(f"{row['molecule']:24} {np.round(errors[-1], 1).tolist()} {time.time() - started:.0f} s", flush=True)
    for name, (own, harmonic) in zip(COLUMNS, np.nanmean(np.abs(errors), axis=0), strict=True):
        print(f"{name}: mean error {own:.2f} on {len(errors)} molecules, and harmonic {harmonic:.2f}")


if __name__ == "__main__":
    main()
