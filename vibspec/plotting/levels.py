"""Level diagrams, and convergence."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from vibspec.errors import InputError
from vibspec.plotting.axes import axes, energy_unit, literal, typeset
from vibspec.results.spectrum import Spectrum

# Labels closer than this share of the axis would overlap.
_APART = 0.03


def plot_levels(spectrum: Spectrum, *, ax: Axes | None = None) -> Axes:
    """A column for each symmetry. Levels that did not converge are dashed."""
    ax = axes(ax)
    columns = sorted({level.symmetry or "" for level in spectrum.levels})
    gap = _APART * spectrum.energies.max()
    for column, symmetry in enumerate(columns):
        rows: list[tuple[float, list[str]]] = []
        for level in (level for level in spectrum.levels if (level.symmetry or "") == symmetry):
            ax.hlines(
                level.energy, column, column + 0.28, f"C{column}", "solid" if level.converged else "dashed", linewidth=1
            )
            if not rows or level.energy - rows[-1][0] > gap:
                rows.append((level.energy, []))
            rows[-1][1].append(typeset(level.assignment or "?"))
        for energy, labels in rows:
            more = " …" if len(labels) > 2 else ""
            ax.text(column + 0.31, energy, ", ".join(labels[:2]) + more, va="center", fontsize=7.5)
    ax.set_xticks(np.arange(len(columns)) + 0.14, columns)
    ax.set(xlim=(-0.08, len(columns)), xlabel="symmetry" if any(columns) else "", title=literal(spectrum.title))
    ax.set_ylabel(f"energy above the ground state ({energy_unit(spectrum.units)})")
    return ax


def plot_convergence(spectrum: Spectrum, *, ax: Axes | None = None) -> Axes:
    """The error bars at each size that the recipe went through."""
    if not spectrum.history:
        raise InputError("This result has no history of sizes. The auto recipe gives one.")
    ax = axes(ax)
    sizes = [step.basis_size for step in spectrum.history]
    ax.loglog(sizes, [step.largest_error for step in spectrum.history], "o-", label="largest")
    ax.loglog(sizes, [step.median_error for step in spectrum.history], "s-", label="median")
    if spectrum.tolerance:
        ax.axhline(spectrum.tolerance, color="grey", linestyle="dashed", label="tolerance")
    ax.set_xticks(sizes, [f"{size:,}" for size in sizes])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel="basis functions", ylabel=f"error bar ({energy_unit(spectrum.units)})", title=literal(spectrum.title))
    ax.legend(frameon=False)
    return ax
