"""Error against whole-process time: `python -m benchmarks.speed [--nitrogen PYTHON]`.

PYTHON is the interpreter of an environment with NITROGEN. docs/accuracy.md says how to make one.
"""

import argparse
import json
import sys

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


def runs(nitrogen):
    for options in (("--size", 1200), ("--size", 2400), (), ("--tolerance", 0.1)):
        yield "formaldehyde", "auto", (VIBSPEC, "run", "formaldehyde", *options, "--json")
    for size in (1000, 2500, 5000):
        options = "--recipe", "paper", "--size", size, "--ratio", 6
        yield "formaldehyde", "paper, fast path", (VIBSPEC, "run", "formaldehyde", *options, "--json")
    for size in (500, 1000):
        yield "formaldehyde", "paper, literal", (VIBSPEC, "run", literal(size), "--json")
    for options in (("--size", 200), (), ("--tolerance", 0.1)):
        yield "water", "auto", (VIBSPEC, "run", *WATER, *options, "--json")
    for molecule, grids in PEER_GRIDS.items() if nitrogen else ():
        for counts in grids:
            yield molecule, "NITROGEN", (nitrogen, ROOT / "benchmarks/peer.py", molecule, *counts)


def measure(nitrogen):
    for molecule, method, command in runs(nitrogen):
        output, status, seconds, _ = timed(*command)
        result = json.loads(output)
        levels = result if method == "NITROGEN" else absolute(result)
        mean, largest = mean_and_max(levels, reference(f"{molecule}_levels"))
        settings = " ".join(getattr(word, "name", str(word)) for word in command[2:] if word != "--json")
        print(f"| {method} | `{settings}` | {mean:.2g} / {largest:.2g} | {seconds:.1f} | {status} |", flush=True)
        yield {"molecule": molecule, "method": method, "largest": largest, "seconds": seconds}


def draw(rows, caption):
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    titles = {"formaldehyde": "formaldehyde, 50 levels", "water": "water, 20 levels"}
    for ax, (molecule, title) in zip(figure.subplots(1, 2, width_ratios=(3, 2)), titles.items(), strict=True):
        for k, method in enumerate(dict.fromkeys(row["method"] for row in rows)):
            if own := [
                (r["seconds"], r["largest"]) for r in rows if (r["molecule"], r["method"]) == (molecule, method)
            ]:
                ax.loglog(*zip(*own, strict=True), "osD^"[k] + "-", color=f"C{k}", label=method)
        ax.set(title=title, xlabel="time of the whole process (s)", ylabel="largest error (cm⁻¹)")
        ax.set_xlim(1, 1000 if molecule == "formaldehyde" else 100)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, loc="best")
    figure.supxlabel(caption, fontsize=8)
    figure.savefig(OUT / "speed.png", dpi=120)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nitrogen", metavar="PYTHON")
    OUT.mkdir(parents=True, exist_ok=True)
    caption = machine(time_unit())
    print(caption, file=sys.stderr)
    rows = list(measure(parser.parse_args().nitrogen))
    (OUT / "speed.json").write_text(json.dumps(rows))
    draw(rows, caption)
