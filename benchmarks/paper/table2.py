"""Studies 4 and 5: the paper's three calculations, solved along the way as points are added."""

import resource
import time

import numpy as np
from attrs import evolve
from scipy.linalg.blas import sgemm, ssyrk

import vibspec
from benchmarks.common import ROOT
from vibspec.grids import neighbour_spread, pair_correlation

# For each job file: the size, and the ratios of points to functions at which it is solved.
FULL = {"qrg10k": (10000, (1, 2, 3, 6, 10, 20, 35, 50)), "qrg15k": (15000, (10,)), "qrg20k": (20000, (5,))}
QUICK = {"qrg10k": (1000, (1, 2, 3, 6, 10, 20, 35, 50)), "qrg15k": (1500, (10,)), "qrg20k": (2000, (5,))}
ROWS, PANEL = 2048, 1024


def add_in_single_precision(assembly, pencil, sample) -> None:
    """`Assembly.add` at twice the speed: each product in single precision, and their sum in double.

    Gaussians as narrow as the paper's allow this. Broad ones, which are nearly dependent, do not.
    """
    size = pencil.size
    buffer = np.empty((2, ROWS, size), dtype=np.float32)
    for start in range(0, len(sample), ROWS):
        part = sample[start : start + ROWS]
        overlap, hamiltonian = buffer[:, : len(part)]
        assembly.fill(part, [(slice(None), overlap, hamiltonian)])
        # Products of smaller numbers would be denormal.
        tiny = overlap < 1e-15
        overlap[tiny] = hamiltonian[tiny] = 0
        tall = np.asfortranarray(overlap)
        for first in range(0, size, PANEL):
            panel = slice(first, min(first + PANEL, size))
            pencil.hamiltonian[:, panel] += sgemm(1.0, tall, hamiltonian[:, panel], trans_a=True)
            pencil.overlap[panel, panel] += ssyrk(1.0, tall[:, panel], trans=True)
            if first:
                pencil.overlap[:first, panel] += sgemm(1.0, tall[:, :first], tall[:, panel], trans_a=True)


def compare_precisions(quick: bool) -> dict:
    """The largest change of a level that single precision makes, with QRG10K's settings at a smaller size."""
    calculation = vibspec.compose(ROOT / "examples/paper/qrg10k.toml", size=1000 if quick else 4000, ratio=6)
    assembly, sample = calculation.assembly, calculation.sample
    single, double = assembly.empty(), assembly.empty()
    add_in_single_precision(assembly, single[0], sample)
    assembly.add(double, sample)
    levels = [np.sort(calculation.solver.solve(assembly.finish(each[0]), 50)[0].real) for each in (single, double)]
    return {"change": float(np.abs(levels[0] - levels[1]).max())}


def accumulate(name: str, quick: bool) -> dict:
    size, ratios = (QUICK if quick else FULL)[name]
    start = time.process_time()
    calculation = vibspec.compose(ROOT / "examples/paper" / f"{name}.toml", size=size, ratio=ratios[-1])
    assembly, sample, solver = calculation.assembly, calculation.sample, calculation.solver
    levels, imaginary = {}, {}

    def record(ratio, pencil):
        values, _ = solver.solve(pencil, 50)
        levels[ratio], imaginary[ratio] = np.sort(values.real).tolist(), float(np.abs(values.imag).max())
        print(f"{name}: {ratio * size:,} points", flush=True)

    if ratios[0] == 1:
        record(1, assembly.square(sample[:size]))
    pencil, done = assembly.empty()[0], 0
    for ratio in (ratio for ratio in ratios if ratio > 1):
        add_in_single_precision(assembly, pencil, sample[done : ratio * size])
        done = ratio * size
        record(ratio, evolve(assembly.finish(pencil), scratch=ratio == ratios[-1]))
    distances, correlation = pair_correlation(calculation.centres, calculation.distribution)
    return {
        "size": size,
        "levels": levels,
        "imaginary": imaginary,
        "spread": neighbour_spread(calculation.centres, calculation.distribution),
        "pair_correlation": [distances.tolist(), correlation.tolist()],
        "core_seconds": time.process_time() - start,
        "peak_kilobytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    }
