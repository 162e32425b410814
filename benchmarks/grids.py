"""The time and the regularity of formaldehyde's quasi-regular grid: `python -m benchmarks.grids [SIZE…]`."""

import sys
import time

import vibspec
from benchmarks.common import machine, time_unit
from vibspec.grids import neighbour_spread

if __name__ == "__main__":
    unit = time_unit()
    print(machine(unit))
    for size in map(int, sys.argv[1:] or (10_000, 100_000)):
        start = time.perf_counter()
        calculation = vibspec.compose("formaldehyde", recipe="paper", size=size)
        centres = calculation.centres
        units = (time.perf_counter() - start) / unit
        print(f"{size:,} points: {units:.1f} units, CV {neighbour_spread(centres, calculation.distribution):.4f}")
