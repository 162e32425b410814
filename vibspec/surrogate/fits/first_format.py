"""The form of a fit to energies alone that saved surfaces of format 1 may hold, and the released way to one."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.molecules.distances import Variables
from vibspec.support.arrays import Array, Values
from vibspec.support.polynomial import Polynomial
from vibspec.surrogate.fits.energies import JACKKNIFE, fit_series
from vibspec.surrogate.fits.least_squares import FOLDS


@frozen(eq=False)
class Model:
    """An energy in cm⁻¹ as a function of positions in Å."""

    variables: Variables
    polynomial: Polynomial

    def __call__(self, positions: Array) -> Values:
        return self.polynomial(self.variables(positions))


@frozen(eq=False)
class EnergyFit:
    """The best model of the data, above their lowest energy.

    Attributes
    ----------
    folds
        The same form fitted again, each time without a fifth of the data.
    rivals
        The next best forms.
    held_out
        The error of each point in the fit that left it out.
    """

    model: Model
    folds: tuple[Model, ...]
    rivals: tuple[Model, ...]
    held_out: Values
    energies: Values

    def uncertainties(self, positions: Array) -> Array:
        """Changes of the energy, a column for each, whose effects in quadrature bound the effect of the fit."""
        best = self.model(positions)
        scaled = [JACKKNIFE * (fold(positions) - best) for fold in self.folds]
        return np.column_stack(scaled + [rival(positions) - best for rival in self.rivals])

    doubts = uncertainties

    @property
    def summary(self) -> str:
        lower = self.held_out[self.energies <= np.median(self.energies)]
        return (
            f"The surface is a fit of degree {self.model.polynomial.exponents.max()} to {len(self.energies):,} "
            f"energies up to {self.energies.max():,.0f} cm⁻¹. On held-out points its rms error is "
            f"{np.sqrt(np.mean(self.held_out**2)):.2g} cm⁻¹, and {np.sqrt(np.mean(lower**2)):.2g} on the lower half."
        )


def fit_energies(elements: Sequence[str], positions: Array, energies: Values, *, quick: bool = False) -> EnergyFit:
    """`fit_series` in the distances, in this form. The energies are in cm⁻¹, and the positions in Å."""
    order = np.argsort(energies, kind="stable")
    positions, energies = positions[order], energies[order] - energies.min()
    fit = fit_series(elements, positions, energies, None, quick=quick, in_distances=True)
    assert isinstance(fit.variables, Variables)
    best, *changes, rival = fit.coefficients.T
    columns = best, best + rival, *(best + each / JACKKNIFE for each in changes)
    model, other, *folds = (Model(fit.variables, Polynomial(fit.exponents, each)) for each in columns)
    held_out = np.choose(np.arange(len(energies)) % FOLDS, [fold(positions) for fold in folds]) - energies
    return EnergyFit(model, tuple(folds), (other,), held_out, energies)
