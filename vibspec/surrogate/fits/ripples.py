"""A diatomic's curve as a polynomial, and narrow Gaussians for the ripples that no polynomial follows."""

from collections.abc import Callable
from functools import partial

import numpy as np
from attrs import evolve, frozen
from scipy.linalg import eigh_tridiagonal

from vibspec.molecules.geometry import separations
from vibspec.support.arrays import Array, Values
from vibspec.surrogate.fits.energies import JACKKNIFE, SeriesFit
from vibspec.surrogate.fits.first_format import EnergyFit
from vibspec.surrogate.fits.least_squares import FOLDS
from vibspec.symmetry.vibrations import HBAR_SQUARED

# The Gaussians' spacing and width in the data's wider gaps, the ridge on their heights, and a difference's step in Å.
_SPACING, _RIDGE, _STEP = 1.5, 1e-3, 1e-5
# The trial levels are solved on so many lengths. They begin at this share of the data's shortest, since few of the
# first geometries lie on the steep inner wall. The levels reach as far as this share of their highest density.
_TRIAL, _INWARD, _TAIL = 300, 0.7, 1e-5
# The even lengths that are added, and the factor by which Gaussians must cut the error to be kept.
_LENGTHS, _GAIN = 80, 2.0
# The share of a ripple that a solver's grid may step over without its own bars seeing that.
_STEPPED_OVER = 0.2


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
        ripples, smooth = self._ripples(positions), self.smooth.uncertainties(positions)
        ripples[:, 1 : 1 + smooth.shape[1]] += smooth
        return np.column_stack([ripples[:, 1:], _STEPPED_OVER * ripples[:, 0], _STEPPED_OVER * np.abs(ripples[:, 0])])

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


def misfit_curve(
    fit: SeriesFit | RippledFit | EnergyFit, positions: Array, energies: Values
) -> Callable[[Values], Values]:
    """Twice the misfit of the data, as a function of the length. Every rival fit misses a narrow ripple alike."""
    order = np.argsort(_lengths(positions))
    misfits = fit.model(positions) - energies + energies.min()
    return partial(_between, _lengths(positions)[order], 2 * misfits[order])


def _between(lengths: Values, values: Values, wanted: Values) -> Values:
    return np.interp(wanted, lengths, values)


def even_geometries(
    smooth: SeriesFit, positions: Array, energies: Values, mass: float, wanted: tuple[int, float]
) -> Array:
    """Those that ripples need, as far as the levels reach. There are none if the polynomial is good enough.

    `wanted` is the number of levels and their tolerance, and `mass` is the reduced one.
    """
    lengths, step = np.linspace(_INWARD * _lengths(positions).min(), _lengths(positions).max(), _TRIAL, retstep=True)
    hop, potential = HBAR_SQUARED / (2 * mass * step**2), np.maximum(smooth.model(_along_z(lengths)), 0)
    densities = eigh_tridiagonal(potential + 2 * hop, np.full(_TRIAL - 1, -hop))[1][:, : wanted[0]] ** 2
    errors = np.column_stack(
        [smooth.uncertainties(_along_z(lengths)), misfit_curve(smooth, positions, energies)(lengths)]
    )
    shifts = densities.T @ errors
    if np.linalg.norm([*(shifts - shifts[0]), shifts[0] - errors[potential.argmin()]], axis=1).max() < wanted[1] / 2:
        return _along_z(lengths[:0])
    reached = lengths[densities.max(axis=1) > _TAIL * densities.max()]
    return _along_z(np.linspace(reached[0], reached[-1], _LENGTHS).round(5))


def with_ripples(smooth: SeriesFit, positions: Array, energies: Values, gradients: Array) -> SeriesFit | RippledFit:
    """The better of the two, by the error on points that are left out."""
    lengths = _lengths(positions)
    ways = (positions[:, 1] - positions[:, 0]) / lengths[:, None]
    slopes = (gradients[:, 1] * ways).sum(axis=1)
    # The search for the minimum leaves many points at one length, which would count as many.
    rows = np.unique(lengths.round(3), return_index=True)[1]
    rows = rows[np.isfinite(slopes[rows])]
    gaps = np.diff(lengths[rows])
    if len(gaps) < 0.9 * _LENGTHS:
        return smooth
    spacing = _SPACING * np.quantile(gaps, 0.9)
    # Beyond the even lengths, the points are too far apart to show a ripple.
    runs = np.split(np.arange(len(rows)), np.flatnonzero(gaps > spacing) + 1)
    rows = rows[max(runs, key=len)]
    centres = np.arange(lengths[rows[0]] - spacing, lengths[rows[-1]] + 2 * spacing, spacing)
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
    # The Gaussians make up for any points that the polynomial has given up, so its words on those no longer hold.
    smooth = evolve(smooth, roughness="")
    return RippledFit(smooth, centres, np.hstack([best, JACKKNIFE * (rivals - best[:, :1])]))
