"""Grids, and how regular they are."""

import numpy as np
from matplotlib.axes import Axes

from vibspec import units
from vibspec.distributions.base import Distribution
from vibspec.plotting.axes import axes
from vibspec.support.arrays import Points, Values
from vibspec.surfaces import Surface


def plot_grid(
    points: Points,
    distribution: Distribution | None = None,
    columns: tuple[int, int] = (0, 1),
    *,
    ax: Axes | None = None,
) -> Axes:
    """Two coordinates of the points. In two dimensions, the edge of the distribution is drawn around them."""
    ax = axes(ax)
    ax.plot(*points[:, columns].T, ".", markersize=3.5)
    if distribution is not None and points.shape[1] == 2:
        mesh = np.stack(np.meshgrid(*np.linspace(distribution.bounds[0], distribution.bounds[1], 400).T), axis=-1)
        inside = distribution.density(mesh.reshape(-1, 2)).reshape(400, 400) > 0
        ax.contour(mesh[..., columns[0]], mesh[..., columns[1]], inside, [0.5], colors="C3", linewidths=1)
    surface = getattr(distribution, "potential", None)
    ax.set(xlabel=_label(surface, columns[0]), ylabel=_label(surface, columns[1]))
    return ax


def _label(surface: Surface | None, k: int) -> str:
    if not isinstance(surface, Surface):
        return f"q{k + 1}"
    angle = surface.coordinates.periods[k] or np.isfinite(surface.coordinates.limits[1, k])
    unit = "rad" if angle else surface.source.potential.length_unit
    return f"{surface.coordinates.names[k]} ({'model units' if surface.units == units.MODEL else unit})"


def plot_pair_correlation(
    distances: Values, correlation: Values, *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """What `vibspec.grids.pair_correlation` returns."""
    ax = axes(ax)
    ax.plot(distances, correlation, label=label)
    ax.set(xlabel="scaled distance (local spacings)", ylabel="neighbours per local spacing", xlim=(0, distances[-1]))
    ax.set_ylim(bottom=0, auto=True)
    return ax
