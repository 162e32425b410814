"""A run beside a table of known levels or lines: python -m benchmarks.against TABLE OPTIONS-OF-A-RUN…

TABLE is a CSV file in cm⁻¹. Its columns say what it holds:

- `energy_cm-1`: the lowest levels, with none left out. They are compared in order, from the first.
- That, with `J` and `parity`: any rotational levels. Each is paired with a level of its own, of that J and parity.
- `wavenumber_cm-1`, `lower_energy_cm-1` and `einstein_a_s-1`: any lines. Each is paired with the nearest.
"""

import argparse
import csv
import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.common import VIBSPEC, timed


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def paired_in_order(table, result):
    known = column(table, "energy_cm-1")
    return list(zip(known - known[0], result["levels"], strict=False))[1:]


def paired_by_symmetry(table, result):
    """A known level for which the run has no partner is left out."""
    pairs = []
    for kind in sorted({(int(row["J"]), row["parity"]) for row in table}):
        known = column([row for row in table if (int(row["J"]), row["parity"]) == kind], "energy_cm-1")
        found = [level for level in result["rotational_levels"] if (level["J"], level["parity"]) == kind]
        rows, places = linear_sum_assignment((known[:, None] - column(found, "energy")) ** 2)
        pairs += [(known[row], found[place]) for row, place in zip(rows, places, strict=True)]
    return pairs


def compare_levels(table, result):
    pairs = (paired_by_symmetry if "J" in table[0] else paired_in_order)(table, result)
    gaps = np.array([abs(level["energy"] - known) for known, level in pairs])
    bars = np.array([level["error"] for _, level in pairs])
    return (
        f"{len(pairs)} levels of the table's {len(table)}, of which {np.sum(gaps <= bars)} are within their bars.",
        f"Difference, mean / largest: {gaps.mean():.2g} / {gaps.max():.2g}",
        f"Bar, median / largest: {np.median(bars):.2g} / {bars.max():.2g}",
        f"Furthest outside a bar: {max(0, (gaps - bars).max()):.2g}",
    )


def compare_lines(table, result):
    lines, energies = result["lines"], column(result["rotational_levels"], "energy")
    found = np.array([(line["wavenumber"], energies[line["lower"]]) for line in lines])
    known = np.column_stack([column(table, "wavenumber_cm-1"), column(table, "lower_energy_cm-1")])
    distances = np.abs(known[:, None] - found).max(axis=2)
    ratios = column(lines, "einstein_a")[distances.argmin(axis=1)] / column(table, "einstein_a_s-1")
    return (
        f"{len(table)} lines, each within {distances.min(axis=1).max():.2g} of its partner.",
        f"Ratios of Einstein A: {ratios.min():.2f} to {ratios.max():.2f}",
        f"Partition function: {result['partition_function']:.2f}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("options", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    table = list(csv.DictReader(arguments.table.read_text().splitlines()))
    output, status, seconds, _ = timed(VIBSPEC, "run", *arguments.options, "--json")
    if not output:
        sys.exit(f"The run gave no result, and exited with {status}.")
    result = json.loads(output)
    compare = compare_lines if "wavenumber_cm-1" in table[0] else compare_levels
    print(*compare(table, result), sep="\n")
    print(f"Exit {status} after {seconds:.0f} s, by the {result['recipe']} recipe.")


if __name__ == "__main__":
    main()
