"""Error against whole-process time: `python -m benchmarks.speed [--nitrogen PYTHON] [FOLDER…]`.

PYTHON is the interpreter of an environment with NITROGEN. docs/accuracy.md says how to make one. Each FOLDER has a
job.toml, and a levels.csv whose first column holds the reference levels.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import ROOT, VIBSPEC, absolute, machine, mean_and_max, reference, time_unit, timed

OUT = ROOT / "build/speed"
WATER = ("water", "--levels", 20)
PEER_GRIDS = {"formaldehyde": [(9, 7, 11, 7, 11, 12)], "water": [(10, 10, 30), (12, 12, 36), (14, 14, 44)]}


def literal(size):
    """A job for the paper's algorithm as printed: a stencil for every matrix element, and QZ."""
    path = OUT / f"literal-{size}.toml"
    parts = 'potential = "formaldehyde"\nkinetic = "finite-difference"\nsolver = "dense"\n'
    path.write_text(f'recipe = "paper"\nsize = {size}\nratio = 6\n{parts}')
    return path


def runs(nitrogen, folders):
    def ours(*options):
        return VIBSPEC, "run", *options, "--json"

    for tolerance in (5, 1, 0.1, 0.02):
        yield "formaldehyde", "sparse", ours("formaldehyde", "--tolerance", tolerance)
    for options in (("--size", 1200), ("--size", 2400), ("--recipe", "gaussian")):
        yield "formaldehyde", "gaussian", ours("formaldehyde", *options)
    for size in (1000, 2500, 5000):
        yield (
            "formaldehyde",
            "paper, fast path",
            ours("formaldehyde", "--recipe", "paper", "--size", size, "--ratio", 6),
        )
    for size in (500, 1000):
        yield "formaldehyde", "paper, literal", ours(literal(size))
    for tolerance in (1, 0.1, 0.01):
        yield "water", "sparse", ours(*WATER, "--tolerance", tolerance)
    for tolerance in (1, 0.1):
        yield "water", "gaussian", ours(*WATER, "--recipe", "gaussian", "--tolerance", tolerance)
    for folder in folders:
        for tolerance in (3, 1, 0.3, 0.2):
            yield folder.name, "sparse", ours(folder / "job.toml", "--tolerance", tolerance)
    for molecule, grids in PEER_GRIDS.items() if nitrogen else ():
        for counts in grids:
            yield molecule, "NITROGEN", (nitrogen, ROOT / "benchmarks/peer.py", molecule, *counts)


def measure(nitrogen, folders):
    exact = {name: reference(f"{name}_levels") for name in PEER_GRIDS}
    exact |= {each.name: np.loadtxt(each / "levels.csv", delimiter=",", skiprows=1, usecols=0) for each in folders}
    # This fills the cache of compiled kernels.
    for target in ("formaldehyde", *(folder / "job.toml" for folder in folders)):
        timed(VIBSPEC, "run", target, "--levels", 4, "--tolerance", 10)
    for molecule, method, command in runs(nitrogen, folders):
        output, status, seconds, peak = timed(*command)
        result = json.loads(output)
        levels = result if method == "NITROGEN" else absolute(result)
        mean, largest = mean_and_max(levels, exact[molecule])
        settings = " ".join(getattr(word, "name", str(word)) for word in command[3:] if word != "--json")
        settings = settings or command[2].name
        cells = f"{mean:.2g} / {largest:.2g} | {seconds:.1f} | {peak / 1e9:.2f} | {status}"
        print(f"| {molecule} | {method} | `{settings}` | {cells} |", flush=True)
        yield {"molecule": molecule, "levels": len(levels), "method": method, "largest": largest, "seconds": seconds}


def draw(rows, caption):
    molecules = {row["molecule"]: row["levels"] for row in rows}
    methods = list(dict.fromkeys(row["method"] for row in rows))
    height = (len(molecules) + 1) // 2
    figure = Figure(figsize=(8, 0.6 + 2.9 * height), layout="constrained")
    for place, (molecule, levels) in enumerate(molecules.items(), 1):
        ax = figure.add_subplot(height, 2, place)
        for k, method in enumerate(methods):
            own = [(r["seconds"], r["largest"]) for r in rows if (r["molecule"], r["method"]) == (molecule, method)]
            ax.loglog(*np.reshape(own, (-1, 2)).T, "osD^v"[k] + "-", color=f"C{k}", label=method)
        ax.set(title=f"{molecule}, {levels} levels", xlabel="time of the whole process (s)")
        ax.set(ylabel="largest error (cm⁻¹)", xlim=(1, 1000 if molecule == "formaldehyde" else 100))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        low, high = np.log10(ax.dataLim.intervaly)
        ax.set_ylim(10 ** np.floor(low - 0.05), 10 ** np.ceil(high + 0.05))
        ax.spines[["top", "right"]].set_visible(False)
    figure.legend(*ax.get_legend_handles_labels(), frameon=False, loc="outside upper center", ncols=len(methods))
    figure.supxlabel(caption, fontsize=8)
    figure.savefig(OUT / "speed.png", dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nitrogen", metavar="PYTHON")
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    OUT.mkdir(parents=True, exist_ok=True)
    rows = list(measure(**vars(parser.parse_args())))
    # Last, because a child's peak memory starts from that of this process.
    caption = machine(time_unit())
    print(caption, file=sys.stderr)
    (OUT / "speed.json").write_text(json.dumps(rows))
    draw(rows, caption)
