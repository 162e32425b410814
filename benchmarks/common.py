"""Reference levels and measures that the benchmarks share."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path

import numpy as np

from vibspec.io.molecule import Molecule

ROOT = Path(__file__).resolve().parents[1]
VIBSPEC = str(Path(sys.executable).with_name("vibspec"))
# A SMILES, and the most units, calls and gigabytes.
LARGE = {
    "paracetamol": ("CC(=O)Nc1ccc(O)cc1", 40, 800, 1),
    "camphor": ("CC1(C)[C@@H]2CC[C@@]1(C)C(=O)C2", 100, 1000, 2),
    "ibuprofen": ("CC(C)Cc1ccc(cc1)[C@H](C)C(=O)O", 200, 1500, 4),
    "testosterone": ("C[C@]12CC[C@H]3[C@@H](CCC4=CC(=O)CC[C@]34C)[C@@H]1CC[C@@H]2O", 600, 2000, 8),
}


def judged(line: str, targets: dict[str, bool]) -> bool:
    """Print a line of figures with the targets that it misses, and say whether it meets them all."""
    missed = [name for name, met in targets.items() if not met]
    print(f"{line}. SHORT: {', '.join(missed)}" if missed else line, flush=True)
    return not missed


def shortfalls_of(check, *arguments) -> int:
    """Run a check in a folder of its own. It yields what `judged` says of each of its lines."""
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        return sum(not met for met in check(*arguments))


def leave(shortfalls: int) -> None:
    sys.exit(f"{shortfalls} of the targets fall short." if shortfalls else 0)


def reference(name: str, column: int = 1) -> np.ndarray:
    """A column of a table in reference/."""
    return np.loadtxt(ROOT / "benchmarks/reference" / f"{name}.csv", delimiter=",", skiprows=1, usecols=column)


def blocks(page: str) -> list[tuple[str, str]]:
    """The language and the text of each code block of a page."""
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def xyz_of(smiles: str, path: Path) -> Path:
    """A file with RDKit's lowest conformer, so that a timed run has no search for one."""
    molecule = Molecule(smiles=smiles)
    rows = [
        f"{atom.element} {x:.6f} {y:.6f} {z:.6f}"
        for atom, (x, y, z) in zip(molecule.atoms, molecule.positions, strict=True)
    ]
    path.write_text("\n".join([str(len(rows)), smiles, *rows, ""]))
    return path


def excitation_errors(levels, exact) -> np.ndarray:
    """The signed error of each level above the ground state. Both lists start from the potential's minimum."""
    levels, exact = np.asarray(levels), np.asarray(exact)[: len(levels)]
    return (levels - levels[0] - (exact - exact[0]))[1:]


def mean_and_max(levels, exact) -> tuple[float, float]:
    errors = np.abs(excitation_errors(levels, exact))
    return float(errors.mean()), float(errors.max())


def absolute(result: dict) -> np.ndarray:
    """The levels of a JSON result, from the potential's minimum."""
    return result["zero_point_energy"] + np.array([level["energy"] for level in result["levels"]])


def _best_product() -> float:
    matrix = np.random.default_rng(0).random((4000, 4000))
    times = []
    for _ in range(3):
        start = time.perf_counter()
        matrix @ matrix
        times.append(time.perf_counter() - start)
    return min(times)


def time_unit() -> float:
    """The seconds taken by the best of three 4000 × 4000 matrix products.

    They have a process of their own, since Linux starts a child's peak memory at its parent's.
    """
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(_best_product).result()


def machine(unit: float) -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, one unit = {unit:.2f} s"


def timed(*command) -> tuple[str, int, float, int]:
    """Run a whole process: its output, exit status, seconds and peak bytes."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    scale = 1 if sys.platform == "darwin" else 1024
    return output, process.returncode, time.perf_counter() - start, usage.ru_maxrss * scale


def with_kept_calls(target, folder, **settings):
    """The job, with the calls of its costly methods in benchmarks/calls, and those of its cheap one in the folder."""
    from attrs import evolve

    from vibspec.jobs.jobfile import as_job
    from vibspec.registry import Section

    job, cache = as_job(target, **settings), {"cache": str(ROOT / "benchmarks/calls")}
    job = evolve(job, correction=tuple(Section(each | cache) for each in job.corrections) or None)
    return evolve(job, potential=Section(job.potential | {"<folder>": folder}))
