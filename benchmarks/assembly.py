"""The rate of rectangular assembly beside that of a plain matrix product: `python -m benchmarks.assembly`."""

import time

import vibspec
from benchmarks.common import machine, time_unit

SIZE, RATIO = 5000, 4

if __name__ == "__main__":
    calculation = vibspec.compose("formaldehyde", recipe="paper", size=SIZE, ratio=RATIO)
    assembly, sample, before = calculation.assembly, calculation.sample, time_unit()
    start = time.perf_counter()
    pencils = assembly.empty()
    assembly.add(pencils, sample)
    assembly.finish(pencils[0])
    rate = 3 * len(sample) * SIZE**2 / (time.perf_counter() - start)
    unit = min(before, time_unit())
    print(f"{rate / 1e9:.1f} Gflop/s, which is {rate * unit / (2 * 4000**3):.0%} of numpy's ({machine(unit)}).")
