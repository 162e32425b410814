"""Finding the faults of a table of energies, by the line on which each stands."""

from collections.abc import Sequence
from math import comb
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from vibspec.errors import InputError
from vibspec.molecules.distances import Variables, near_exchanges
from vibspec.molecules.geometry import centred, separations
from vibspec.support.arrays import Array, Values
from vibspec.support.polynomial import monomials
from vibspec.surrogate.fits.distances import highest_degree, invariant_columns
from vibspec.surrogate.fitted import Data

# In cm⁻¹. A smaller fault is taken for noise, which the fit averages and reports.
_NOISE = 3.0
# A fault must be this many times the scatter that is left without it, and take this share of the squared error.
# With less, the far points of a sound table would be blamed.
_STANDS_OUT, _EXPLAINS = 15.0, 0.9
_MOST_TERMS, _MOST_OUTLIERS = 800, 6


def distinct_rows(path: Path, lines: Array, positions: Array, energies: Values | None) -> Array:
    """The first row of each shape. A repeated row would be its own check, and hide the fit's error."""
    shapes = separations(positions).reshape(len(positions), -1).round(7)
    _, first, which = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    if energies is not None and (gaps := np.abs(energies - energies[first[which.ravel()]])).max() > _NOISE:
        row = int((gaps > _NOISE).argmax())
        raise InputError(
            f"{path}, lines {lines[first[which.ravel()[row]]]} and {lines[row]}: one geometry has two energies, "
            f"{gaps[row]:,.0f} cm⁻¹ apart. Keep the rows of one method and one state."
        )
    return np.sort(first)


def outliers(path: Path, lines: Array, elements: Sequence[str], positions: Array, energies: Values) -> list[int]:
    """The rows whose energy alone is off. A jump that many rows share is refused."""
    weights = 1 / (1 + ((energies - energies.min()) / (3 * np.median(energies - energies.min()) + 1e-300)) ** 2)
    space = _smooth_space(elements, positions, energies, weights)
    if space is None:
        return []
    targets = weights * (energies - energies.min())
    residuals = targets - space @ (targets @ space)
    total, spare = residuals @ residuals, len(space) - space.shape[1]

    def explains(gain: float, size: float) -> bool:
        return gain > _EXPLAINS * total and abs(size) > max(_NOISE, _STANDS_OUT * np.sqrt(abs(total - gain) / spare))

    rows, left, gain, wider = [], residuals, 0.0, space
    for _ in range(min(_MOST_OUTLIERS, len(space) // 20 + 1)):
        free = 1 - (wider**2).sum(axis=1)
        rows.append(int(np.where(free > 0.02, left**2 / np.maximum(free, 0.02), 0).argmax()))
        new = (np.arange(len(space)) == rows[-1]) - wider @ wider[rows[-1]]
        new /= np.linalg.norm(new)
        size, gain = left @ new, gain + (left @ new) ** 2
        wider, left = np.column_stack([wider, new]), left - size * new
        following = (left**2 / np.maximum(free, 0.02)).max()
        if explains(gain, size) and following < 0.02 * size**2:
            return rows
    distances = separations(positions)[:, *np.triu_indices(len(elements), 1)]
    for order in (np.arange(len(space)), *np.argsort(distances, axis=0).T):
        # The step that is 1 on the first k rows, less what a smooth surface can do of it.
        sums = np.cumsum((weights * residuals)[order])[:-1]
        norms = (
            np.cumsum(weights[order] ** 2) - (np.cumsum((weights[:, None] * space)[order], axis=0) ** 2).sum(axis=1)
        )[:-1]
        k = int((sums**2 / np.maximum(norms, 0.02)).argmax())
        if norms[k] > 0.02 and explains(sums[k] ** 2 / norms[k], sums[k] / np.sqrt(norms[k])):
            raise InputError(
                f"{path}, line {lines[order[k + 1]]}: the energies jump by {abs(sums[k] / norms[k]):,.0f} cm⁻¹ from "
                f"line {lines[order[k]]}, as when a calculation lands on another state. Keep the rows of one state."
            )
    return []


def _smooth_space(elements: Sequence[str], positions: Array, energies: Values, weights: Values) -> Array | None:
    """Orthonormal columns that span a polynomial too stiff to follow a fault."""
    pairs, ordered = comb(len(elements), 2), positions[np.argsort(energies)]
    orders = near_exchanges(elements, ordered)
    room = min(_MOST_TERMS, len(positions) * len(orders) / 3)
    if not (degree := highest_degree(pairs, room, range(3, 9))):
        return None
    variables, (exponents, columns) = Variables.for_data(ordered, orders, 1.2), invariant_columns(orders, degree)
    design = monomials(variables(positions).T, exponents).T @ columns.sign() * weights[:, None]
    left, singular, _ = np.linalg.svd(design, full_matrices=False)
    return left[:, singular > 1e-11 * singular[0]]


def gradient_ratio(elements: Sequence[str], data: Data) -> float:
    """The gradients over the slope of the energies, from the trapezoid rule between each geometry and its nearest."""
    assert data.energies is not None
    assert data.gradients is not None
    rows, ones = np.arange(min(len(data.energies), 600)), np.ones(len(elements))
    shapes = separations(data.positions[rows]).reshape(len(rows), -1)
    nearest = KDTree(shapes).query(shapes, k=2)[1][:, 1]
    here, there = centred(data.positions[rows], ones), centred(data.positions[nearest], ones)
    # A mirror image serves as well as the geometry itself, so the best fit may be a reflection.
    left, _, right = np.linalg.svd(there.transpose(0, 2, 1) @ here)
    slopes = data.gradients[rows] + data.gradients[nearest] @ left @ right
    work, changes = (
        (slopes * (there @ left @ right - here)).sum(axis=(1, 2)) / 2,
        data.energies[nearest] - data.energies[rows],
    )
    large = np.abs(changes) >= np.median(np.abs(changes))
    return float(np.median(work[large] / changes[large]))
