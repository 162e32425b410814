"""S and Cp against tables of ideal gases: python -m benchmarks.thermal TABLE.csv [--quality draft] [--atoms 20].

`good` takes the molecules whose calls are kept, some of them from geometries/ beside the table. With `--exact N`, a
job file in place of the table sets S and Cp against sums over the levels that the grid gives for its surface. N is the
symmetry number with which all of its wells are counted once: 6 for ammonia.
"""

import argparse
import csv
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np
from attrs import evolve
from scipy import constants
from scipy.special import softmax

import vibspec
from benchmarks.common import judged, leave, with_kept_calls
from vibspec import units
from vibspec.results.partition import thermochemistry

COLUMNS = {"entropy_298": 0, "heat_capacity_298": 0, "heat_capacity_500": 1, "heat_capacity_1000": 2}
# The largest mean errors at 298 K, in J/(mol K).
TARGETS = {"draft": 4, "good": 1.5}
# The name of a geometry, or a SMILES. The last eight have rotors.
KEPT = {
    name: name for name in ("water", "formaldehyde", "methane", "chloromethane", "ethylene", "cyclopropane", "furan")
}
KEPT |= {"methanol": "methanol", "ethane": "ethane", "acetaldehyde": "smiles:CC=O", "acetone": "smiles:CC(C)=O"}
KEPT |= {"propylene oxide": "smiles:C[C@H]1CO1", "1-butene": "smiles:CCC=C"}
KEPT |= {"cis-2-butene": r"smiles:C/C=C\C", "trans-2-butene": "smiles:C/C=C/C"}


def job_of(row, table, quality):
    target = f"smiles:{row['smiles']}" if quality == "draft" else KEPT[row["molecule"]]
    target = target if target.startswith("smiles:") else table.parent / f"geometries/{target}.xyz"
    return with_kept_calls(target, Path.cwd(), quality=quality, temperature=[298.15, 500, 1000], dipole=False)


def exact(job, number):
    """Each level of J = 0 takes the same rotational sum, so only the vibrations and what is counted are tested."""
    found = vibspec.run(job, fundamentals=True, temperature=298.15, recipe="series")
    levels = vibspec.run(job, up_to=2300, tolerance=3)
    alone = evolve(found.partition, frequencies=(), errors=(), harmonic=(), rotors=(), weight=1 / number)
    rest, x = thermochemistry(alone, 298.15), levels.energies / (units.BOLTZMANN * 298.15)
    shares = softmax(-x)
    sums = constants.R * np.array([-shares @ np.log(shares), shares @ x**2 - (shares @ x) ** 2])
    for name, part in zip(("entropy", "heat_capacity"), sums, strict=True):
        own, bar = (getattr(found.thermochemistry, name + suffix) for suffix in ("", "_error"))
        true = getattr(rest, name) + part
        line = f"{job}: {name} {own:.2f} ± {bar:.2f}, and by the sum {true:.2f}"
        yield judged(line, {"inside its bar": abs(own - true) <= bar})


def scores(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=lambda text: Path(text).resolve())
    parser.add_argument("--quality", default="draft")
    parser.add_argument("--atoms", type=int, default=60, help="The most that a molecule may have.")
    parser.add_argument("--exact", type=int, metavar="N")
    options, errors = parser.parse_args(words), []
    if options.exact:
        yield from exact(options.table, options.exact)
        return
    rows = [row for row in csv.DictReader(options.table.open()) if int(row["atoms"]) <= options.atoms]
    for row in (row for row in rows if options.quality == "draft" or row["molecule"] in KEPT):
        started = time.time()
        try:
            with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
                table = vibspec.run(job_of(row, options.table, options.quality)).thermochemistry_table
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
        most = TARGETS.get(options.quality, np.inf) if name.endswith("298") else np.inf
        line = f"{name}: mean error {own:.2f} on {len(errors)} molecules, and harmonic {harmonic:.2f}"
        yield judged(line, {f"{most:g}": own <= most})


if __name__ == "__main__":
    leave(sum(not met for met in scores()))
