"""Draw which package imports which, from the code: `python scripts/import_graph.py docs/images/imports.png`."""

import sys
import tomllib
from itertools import permutations
from pathlib import Path

import grimp
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]


def layers():
    """From the bottom up."""
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    return [layer.replace("|", ":").replace(" ", "").split(":") for layer in reversed(contract["layers"])]


def imports(names):
    graph = grimp.build_graph("vibspec", cache_dir=None)
    return {
        (user, used)
        for user, used in permutations(names, 2)
        if graph.direct_import_exists(importer=f"vibspec.{user}", imported=f"vibspec.{used}", as_packages=True)
    }


def draw(path):
    names = [name for layer in layers() for name in layer]
    arrows = imports(names)
    reach = {name: {used for user, used in arrows if user == name} for name in names}
    for middle in names:
        for name in names:
            reach[name] |= reach[middle] if middle in reach[name] else set()
    shortest = {(a, b) for a, b in arrows if not any(b in reach[other] for other in reach[a])}
    places, row = {}, 0
    for layer in layers():
        left = list(layer)
        while left:
            ready = [name for name in left if not reach[name] & set(left)]
            places |= {name: ((k + 1) / (len(ready) + 1), row) for k, name in enumerate(ready)}
            left, row = [name for name in left if name not in ready], row + 1
    figure = Figure(figsize=(8, 0.5 * row), layout="constrained")
    ax = figure.subplots()
    boxes = {}
    for number, layer in enumerate(layers()):
        rows = [places[name][1] for name in layer]
        ax.axhspan(min(rows) - 0.45, max(rows) + 0.45, color="0.94", linewidth=0)
        ax.text(0.01, max(rows), f"layer {number + 1}", color="0.4", va="center")
        for name in layer:
            box = {"boxstyle": "round", "facecolor": "white", "edgecolor": "C0"}
            boxes[name] = ax.text(*places[name], name, ha="center", va="center", bbox=box, zorder=4)
    for user, used in sorted(shortest):
        bend = 0.25 * (places[user][0] == places[used][0] and places[user][1] - places[used][1] > 1)
        style = {"arrowstyle": "->", "color": "0.35", "connectionstyle": f"arc3,rad={bend}"}
        ends = {"patchA": boxes[user].get_bbox_patch(), "patchB": boxes[used].get_bbox_patch()}
        ax.annotate("", places[used], places[user], arrowprops=style | ends, zorder=3)
    ax.set(xlim=(0, 1), ylim=(-0.5, row - 0.5))
    ax.axis("off")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw(sys.argv[1])
