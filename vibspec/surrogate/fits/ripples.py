"""A diatomic's curve as a polynomial, and narrow Gaussians for the ripples that no polynomial follows."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec.molecules.geometry import separations
from vibspec.support.arrays import Array, Values
from vibspec.surrogate.fits.energies import JACKKNIFE, SeriesFit
from vibspec.surrogate.fits.least_squares import FOLDS

# The Gaussians' spacing and width in the data's widest gaps, the ridge on their heights, and a difference's step in Å.
_SPACING, _RIDGE, _STEP = 1.5, 1e-3, 1e-5
# In cm⁻¹: the held-out error from which a source is taken to have ripples.
_RIPPLED = 1.0
# The even lengths begin at this share of the shortest, since few of the first geometries lie on the steep inner wall.
_INWARD = 0.7
# The even lengths that are then added, and the factor by which Gaussians must cut the error to be kept.
_LENGTHS, _GAIN = 80, 2.0


@frozen(eq=False)
class RippledFit:
    """`heights` has a row for each Gaussian. Its columns are the fit, those of the `smooth` fit's errors, and more."""

    smooth: SeriesFit
    centres: Values
    heights: Array

    def _ripples(self, positions: Array) -> Array:
        return _gaussians(positions, self.centres) @ self.heights

    def model(self, positions: Array) -> Values:
        return self.smooth.model(positions) + self._ripples(positions)[:, 0]

    def uncertainties(self, positions: Array) -> Array:
        ripples, smooth = self._ripples(positions)[:, 1:], self.smooth.uncertainties(positions)
        ripples[:, : smooth.shape[1]] += smooth
        return ripples

    doubts = uncertainties

    @property
    def summary(self) -> str:
        inner = self.centres[4:-4]
        energies, kinks = self.model(_along_z(inner)), np.abs(np.diff(self.heights[2:-2, 0], 4))
        sharpest = inner[(kinks * (energies <= np.median(energies))).argmax()]
        return (
            f"The surface is a fit {self.smooth.description}. The source has ripples, the sharpest in the well near "
            f"{sharpest:.2f} Å, which {len(self.centres)} Gaussians follow."
        )


def _lengths(positions: Array) -> Values:
    return separations(positions)[:, 0, 1]


def _along_z(lengths: Values) -> Array:
    return lengths[:, None, None] * [[0, 0, 0], [0, 0, 1]]


def _gaussians(positions: Array, centres: Values) -> Array:
    return np.exp(-(((_lengths(positions)[:, None] - centres) / (centres[1] - centres[0])) ** 2) / 2)


def even_geometries(smooth: SeriesFit, positions: Array) -> Array:
    """What ripples need, over the lengths of `positions`. A smooth source needs none."""
    lengths = np.linspace(_INWARD * _lengths(positions).min(), _lengths(positions).max(), _LENGTHS).round(5)
    return _along_z(lengths if smooth.errors[0] > _RIPPLED else lengths[:0])


def with_ripples(smooth: SeriesFit, positions: Array, energies: Values, gradients: Array) -> SeriesFit | RippledFit:
    """The better of the two, by the error on points that are left out."""
    lengths = _lengths(positions)
    ways = (positions[:, 1] - positions[:, 0]) / lengths[:, None]
    slopes = (gradients[:, 1] * ways).sum(axis=1)
    # The search for the minimum leaves many points at one length, which would count as many.
    rows = np.unique(lengths.round(3), return_index=True)[1]
    rows = rows[np.isfinite(slopes[rows])]
    spacing = _SPACING * np.diff(lengths[rows]).max(initial=0)
    if smooth.errors[0] < _RIPPLED or not 0 < 3 * FOLDS * spacing < np.ptp(lengths):
        return smooth
    centres = np.arange(lengths.min() - spacing, lengths.max() + 2 * spacing, spacing)
    x, stretch = positions[rows], _STEP * ways[rows, None] * [[0], [1]]

    def with_slopes(function: Callable[[Array], Array]) -> Array:
        """Its values, and then its changes over one spacing."""
        return np.vstack([function(x), spacing * (function(x + stretch) - function(x - stretch)) / (2 * _STEP)])

    design = with_slopes(lambda at: _gaussians(at, centres))
    targets = -with_slopes(lambda at: np.column_stack([smooth.model(at), smooth.uncertainties(at)]))
    targets[:, 0] += np.append(energies[rows] - energies.min(), spacing * slopes[rows])

    def heights(used: Array) -> Array:
        own = design[used]
        return np.linalg.solve(own.T @ own + _RIDGE**2 * np.eye(len(centres)), own.T @ targets[used])

    folds = np.tile(np.arange(len(rows)) % FOLDS, 2)
    best, rivals = heights(folds >= 0), np.column_stack([heights(folds != fold)[:, 0] for fold in range(FOLDS)])
    held_out = (design @ rivals)[np.arange(len(folds)), folds] - targets[:, 0]
    if _GAIN * np.median(np.abs(held_out)) > np.median(np.abs(targets[:, 0])):
        return smooth
    return RippledFit(smooth, centres, np.hstack([best, JACKKNIFE * (rivals - best[:, :1])]))
