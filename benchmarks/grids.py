"""The time and the regularity of formaldehyde's quasi-regular grid: `python -m benchmarks.grids [SIZE…]`."""

import sys
import time

import vibspec
from benchmarks.common import machine, time_unit
from vibspec.grids import neighbour_spread

if __name__ == "__main__":
    print(machine(time_unit()))
    for size in map(int, sys.argv[1:] or (10_000, 40_000)):
        start = time.perf_counter()
        calculation = vibspec.compose("formaldehyde", recipe="paper", size=size)
        centres = calculation.centres
        seconds = time.perf_counter() - start
        print(f"{size:,} points: {seconds:.1f} s, CV {neighbour_spread(centres, calculation.distribution):.4f}")
