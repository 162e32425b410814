"""The tables of the studies, and study 1 and the other figures."""

from itertools import combinations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from benchmarks.common import excitation_errors, mean_and_max, reference
from benchmarks.paper.claim import GRIDS, SYSTEMS
from vibspec.distributions import Semiclassical, Uniform
from vibspec.grids import neighbour_spread, pair_correlation
from vibspec.plotting import plot_grid, plot_pair_correlation
from vibspec.potentials import Morse

EXACT = reference("formaldehyde_levels")
TITLES = {"morse2": "Morse 2D", "morse3": "Morse 3D", "formaldehyde": "formaldehyde"}


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows))


def panels(height, *shape, **options):
    figure = Figure(figsize=(8, height), layout="constrained")
    axes = figure.subplots(*shape, squeeze=False, **options)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def published(column):
    values = reference("paper_table2", column)
    return np.append(values[0], values[0] + values[1:])


def pair(first, second=EXACT):
    return "{:.2f} / {:.1f}".format(*mean_and_max(first, second))


def one_digit(value):
    """One significant digit, with 10 written as 10 and not as 1e+01."""
    return format(float(f"{value:.1g}"), "g")


def morse_grids(out):
    figure, axes = panels(5.4, 2, 3)
    distributions = {False: Semiclassical(Morse(), 11.5, 1.0), True: Uniform(Morse(), 11.5)}
    for ax, (name, (grid, uniform)) in zip(axes.flat, GRIDS.items(), strict=False):
        points = grid.generate(distributions[uniform], 350, np.random.default_rng(0))
        plot_grid(points, distributions[uniform], ax=ax)
        ax.set_title(f"{name}\nCV {neighbour_spread(points, distributions[uniform]):.2f}", fontsize=10)
    plot_pair_correlation(*pair_correlation(points, distributions[False], bins=60), ax=axes[1, 2])
    axes[1, 2].set_title("quasi-regular:\npair correlation", fontsize=10)
    figure.savefig(out / "paper-grids.png", dpi=110)


def formaldehyde_figures(results, ours, theirs, out):
    figure, [[left, right]] = panels(3.3, 1, 2)
    distances, correlation = map(np.array, results["qrg15k"]["pair_correlation"])
    # Further out, the growth of a six-dimensional shell would dwarf the first peak.
    plot_pair_correlation(distances[distances < 1.7], correlation[distances < 1.7], ax=left)
    left.set_title(f"{results['qrg15k']['size']:,} centres", fontsize=10)
    run = results["qrg10k"]
    points = [int(ratio) * run["size"] for ratio in run["levels"]]
    for errors, label in zip(
        np.array([mean_and_max(e, EXACT) for e in run["levels"].values()]).T, ("mean", "largest"), strict=True
    ):
        right.semilogx(points, errors, "o-", label=label)
    right.set(xlabel="collocation points", ylabel="error (cm⁻¹)", ylim=(0, None))
    right.set_title(f"{run['size']:,} functions", fontsize=10)
    right.legend(frameon=False)
    figure.savefig(out / "paper-formaldehyde.png", dpi=110)
    figure, [axes] = panels(3.4, 1, 2, sharey=True)
    for ax, columns, title in zip(axes, (ours, theirs), ("ours", "published"), strict=True):
        for name, levels in columns.items():
            label = f"{results[name.lower()]['size']:,} functions" if columns is ours else name
            ax.plot(EXACT[1:50] - EXACT[0], excitation_errors(levels, EXACT), ".", label=label)
        ax.axhline(0, color="grey", linewidth=0.5)
        ax.set(title=title, xlabel="level (cm⁻¹)")
        ax.legend(loc="lower left")
    axes[0].set_ylabel("error (cm⁻¹)")
    figure.savefig(out / "paper-errors.png", dpi=110)


def saving(study, width):
    """How many times more functions Sobol needs for the same error, wherever the two curves overlap."""
    sizes = np.log(study["sizes"])
    regular, sobol = (
        np.minimum.accumulate(np.log(np.median(study["grids"][name][width], axis=1)))
        for name in ("quasi-regular", "Sobol with rejection")
    )
    if sobol[-1] > regular[0]:
        return f"more than {np.exp(sizes[-1] - sizes[0]):.0f}"
    errors = np.linspace(max(regular[-1], sobol[-1]), min(regular[0], sobol[0]), 9)
    factors = np.exp(np.interp(-errors, -sobol, sizes) - np.interp(-errors, -regular, sizes))
    return f"{np.median(factors):.1f} ({factors.min():.1f} to {factors.max():.1f})"


def claim_figure(results, out):
    figure, axes = panels(5.8, 2, 3, sharey="col")
    for column, system in zip(axes.T, SYSTEMS, strict=True):
        sizes = results[system]["sizes"]
        for ax, (width, words) in zip(column, {"paper": "b = 1", "best": "best b"}.items(), strict=True):
            for name, errors in results[system]["grids"].items():
                ax.loglog(sizes, np.median(errors[width], axis=1), ".-", label=name)
            unit = "cm⁻¹" if system == "formaldehyde" else "model units"
            ax.set(title=f"{TITLES[system]}, {words}", xlabel="functions", ylabel=f"mean error ({unit})")
            ticks = sizes[:: len(sizes) // 4 or 1]
            ax.set_xticks(ticks, ticks)
            ax.xaxis.set_minor_locator(NullLocator())
            if system == "formaldehyde":
                ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                ax.yaxis.set_major_formatter("{x:g}")
                ax.yaxis.set_minor_locator(NullLocator())
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(out / "paper-claim.png", dpi=110)


def write_report(results, out):
    runs = {name.upper(): results[name] for name in ("qrg10k", "qrg15k", "qrg20k")}
    ours = {name: np.array(list(run["levels"].values())[-1]) for name, run in runs.items()}
    theirs = {name: published(k) for k, name in enumerate([*runs, "MC40K"], 1)}
    morse_grids(out)
    formaldehyde_figures(results, ours, theirs, out)
    claim_figure(results, out)
    stencils = results["stencils"]
    columns = [levels for name in runs for levels in (ours[name], theirs[name])] + [theirs["MC40K"], EXACT[:50]]
    summaries = [
        [
            name,
            f"{run['size']:,}",
            f"{int(list(run['levels'])[-1]) * run['size']:,}",
            f"{run['spread']:.3f}",
            pair(ours[name]),
            pair(theirs[name]),
            f"{run['peak_kilobytes'] * 1024 / 1e9:.1f}",
            f"{run['core_seconds'] / 60:.0f}",
        ]
        for name, run in runs.items()
    ]
    both = ours | {"MC40K": theirs["MC40K"]}
    tables = [
        f"Single precision moves a level by at most {one_digit(results['precision']['change'])} cm⁻¹.",
        table(
            ["stencil", *(f"{step:g}" for step in stencils["steps"])],
            [[points, *map(one_digit, changes)] for points, changes in stencils["changes"].items()],
        ),
        table(
            ["points per function", *runs["QRG10K"]["levels"]],
            [["error", *map(pair, runs["QRG10K"]["levels"].values())]],
        ),
        table(["run", "functions", "points", "CV", "our error", "their error", "peak GB", "core minutes"], summaries),
        table(
            ["difference", "ours", "theirs"],
            [[f"{a} − {b}", pair(both[a], both[b]), pair(theirs[a], theirs[b])] for a, b in combinations(theirs, 2)],
        ),
        table(
            ["system", "at b = 1", "each at its best b"],
            [[TITLES[system], saving(results[system], "paper"), saving(results[system], "best")] for system in SYSTEMS],
        ),
        table(
            ["level", *(f"{who} {name}" for name in runs for who in ("our", "their")), "MC40K", "converged"],
            [[k, *(f"{levels[k] - levels[0] * (k > 0):.2f}" for levels in columns)] for k in range(50)],
        ),
    ]
    (out / "tables.md").write_text("\n\n".join(tables) + "\n", encoding="utf-8")
