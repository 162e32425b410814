"""Cuts through a wavefunction."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from vibspec.analysis.assignment import wavefunctions_of
from vibspec.errors import InputError, suggest
from vibspec.plotting.axes import axes, literal, typeset
from vibspec.results.spectrum import Spectrum
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array


def _index(spectrum: Spectrum, level: int | str) -> int:
    labels = {str(each.assignment): k for k, each in reversed(list(enumerate(spectrum.levels))) if each.assignment}
    if isinstance(level, str):
        if level not in labels:
            raise InputError(f"No level is labelled {level!r}. {suggest(level, labels)}")
        return labels[level]
    if not 0 <= level < len(spectrum.levels):
        raise InputError(f"There is no level {level}. They go from 0 to {len(spectrum.levels) - 1}.")
    return level


def _axis(functions: Wavefunctions, k: int, values: Array) -> tuple[Array, str]:
    """The values in Å or degrees, and the axis's label."""
    coordinates = functions.coordinates
    low, high = coordinates.limits[:, k]
    scale, unit = 1.0, "the potential's units" if functions.angstrom else "model units"
    if functions.angstrom and (coordinates.periods[k] or high == np.pi):
        scale, unit = 180 / np.pi, "degrees"
    elif functions.angstrom and low == 0:
        scale, unit = functions.angstrom, "Å"
    return scale * values, f"{literal(coordinates.names[k])} ({unit})"


def plot_wavefunction(
    spectrum: Spectrum, level: int | str = 0, along: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """A cut along one or two coordinates, by default those that the level widens most.

    The cut goes through the minimum or, if that is a node, through the wavefunction's largest lobe.
    """
    number = _index(spectrum, level)
    functions, index = wavefunctions_of(spectrum).of_level(number)
    names = list(functions.coordinates.names)
    for name in along or ():
        if name not in names:
            raise InputError(f"There is no coordinate {name!r}. {suggest(name, names)}")
    if along and not 1 <= len(set(along)) == len(along) <= 2:
        raise InputError("A cut goes along one coordinate, or two different ones.")
    offsets = np.concatenate([points for points, _ in functions.images()]) - functions.reference
    weights = np.tile(functions.amplitudes[:, [0, index]] ** 2, (len(offsets) // len(functions.sample), 1))
    spreads = weights.T @ offsets**2
    columns = (
        [names.index(name) for name in along]
        if along
        else sorted(np.argsort(-spreads[1] / spreads[0], kind="stable")[:2])
    )
    seen = offsets[weights[:, 1] > 2e-3 * weights[:, 1].max()]
    ticks = [
        functions.reference[k] + np.linspace(seen[:, k].min(), seen[:, k].max(), 90 if len(columns) > 1 else 400)
        for k in columns
    ]
    mesh = np.stack(np.meshgrid(*ticks), axis=-1)
    lobe = functions.reference + offsets[(weights[: len(functions.sample), 1] / functions.sample.weights).argmax()]
    for through in (functions.reference, lobe):
        points = np.tile(through, (mesh[..., 0].size, 1))
        points[:, columns] = mesh.reshape(-1, len(columns))
        values = functions(points)[:, index].reshape(mesh.shape[:-1])
        if np.abs(values).max() > 0.3 * abs(functions(lobe[None])[0, index]):
            break
    ax = axes(ax)
    x, label = _axis(functions, columns[0], ticks[0])
    if len(columns) == 1:
        ax.plot(x, values / np.abs(values).max())
        ax.axhline(0, color="grey", linewidth=0.5)
        ax.set_ylabel("ψ / largest |ψ|")
    else:
        y, other = _axis(functions, columns[1], ticks[1])
        filled = ax.contourf(x, y, values / np.abs(values).max(), np.linspace(-1.05, 1.05, 22), cmap="RdBu_r")
        ax.figure.colorbar(filled, ax=ax, label="ψ / largest |ψ|", ticks=[-1, 0, 1])
        ax.set_ylabel(other)
    ax.set(
        xlabel=label,
        title=f"{literal(spectrum.title)}, level {number} {typeset(spectrum.levels[number].assignment or '')}",
    )
    return ax
