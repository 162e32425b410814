"""Coordinates in which the ground state is nearly exp(−|z|²/2), and symmetry only changes signs."""

import numpy as np

from vibspec.coordinates import Chart
from vibspec.support.arrays import Array, matrix_power
from vibspec.surfaces import Surface
from vibspec.symmetry.group import Group

# The largest a, per zero-point amplitude. Beyond it the chart would end within reach of the levels.
_STRONGEST = 0.12


def harmonic_chart(surface: Surface, group: Group | None = None, *, morse: bool = True, relaxed: bool = False) -> Chart:
    """Normal coordinates in the harmonic metric, after a Morse map of each lopsided coordinate.

    With `relaxed`, the chart is to follow a valley, so a coordinate may differ between wells and still be mapped.
    """
    group = group or Group.trivial(surface.minimum)
    size, polynomial = surface.dimension, surface.polynomial
    if polynomial is not None:
        # A polynomial stays one only under a linear map, and stays sparse only in its own coordinates.
        stiffness = np.diag(surface.hessian)
        if np.array_equal(surface.hessian, np.diag(stiffness)) and (surface.quanta == surface.frequencies).all():
            return Chart(group.origin, np.diag((stiffness / np.diag(surface.metric)) ** 0.25))
    matrix = normal_axes(surface.harmonic_metric, surface.hessian, group)
    return Chart(
        group.origin, matrix, _skews(surface, group, relaxed) if morse and polynomial is None else np.zeros(size)
    )


def normal_axes(metric: Array, hessian: Array, group: Group) -> Array:
    """Rows that make the metric the identity, the Hessian diagonal, and each operation a change of signs."""
    metric = group.averaged(metric)
    root, inverse = matrix_power(metric, 0.5), matrix_power(metric, -0.5)
    stiffness = inverse @ group.averaged(hessian) @ inverse
    # Well-spaced multiples of the operations keep modes of different symmetry apart, even at equal frequency.
    spacing = 4 * (np.abs(stiffness).max() or 1.0) * len(metric) * 3.0 ** np.arange(group.order)
    axes = np.linalg.eigh(stiffness + root @ np.tensordot(spacing, group.matrices, 1) @ inverse)[1]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])
    return axes.T @ root


def mirrors_of(chart: Chart, group: Group) -> Array:
    """Each operation as the signs that it gives to the chart's axes, shape (g, d)."""
    return np.einsum("gkk->gk", chart.matrix @ group.matrices @ np.linalg.inv(chart.matrix)).round()


def _skews(surface: Surface, group: Group, relaxed: bool) -> Array:
    """a = −V‴/(9V″) along each coordinate, which takes the skew out of a Morse oscillator's ground state."""
    amplitudes = 1 / np.sqrt(np.diag(surface.harmonic_metric))
    steps = 0.25 * amplitudes
    far, near, close, back = (surface.energy(surface.minimum + k * np.diag(steps)) for k in (2, 1, -1, -2))
    with np.errstate(all="ignore"):
        skews = -(far - 2 * near + 2 * close - back) / (18 * steps * (near + close))
    skews = np.clip(np.nan_to_num(skews, posinf=0, neginf=0), -_STRONGEST / amplitudes, _STRONGEST / amplitudes)
    # The map must commute with the symmetry, so it suits only coordinates that are merely exchanged.
    whole = np.isclose(group.matrices, 0) | np.isclose(group.matrices, 1)
    plain = whole.all(axis=(0, 1)) & whole.all(axis=(0, 2)) & (surface.coordinates.periods == 0)
    plain &= np.ptp(surface.wells, axis=0) < amplitudes * (1 + 2 * relaxed)
    skews = np.where(plain, (group.matrices @ np.where(plain, skews, 0)).mean(axis=0), 0)
    return np.where(np.abs(skews) * amplitudes > 1e-6, skews, 0)
