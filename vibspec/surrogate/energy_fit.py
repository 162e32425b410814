"""A permutationally invariant polynomial for the energy, and how far it can be trusted."""

from collections.abc import Sequence
from functools import cached_property
from math import comb

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.molecules.distances import Variables, apex_of, near_exchanges, orbits
from vibspec.support.arrays import Array, Values
from vibspec.support.polynomial import Polynomial, exponents_up_to, monomials
from vibspec.support.progress import report
from vibspec.surrogate.regression import Regression, merge_columns, regress

MOST_ROWS = 20_000
_MOST_TERMS, _HIGHEST_DEGREE = 3100, 12
_STEEPNESSES = (0.6, 1.2, 2.0)
# Each degree's terms are expected to be this much smaller than the last's, which is how the ridge weighs them.
_DECAY = 0.5
_FOLDS = 5

# The steepness, the apex and the degree.
_Form = tuple[float, int | None, int]


@frozen(eq=False)
class Model:
    """An energy in cm⁻¹ as a function of positions in Å."""

    variables: Variables
    polynomial: Polynomial

    def __call__(self, positions: Array) -> Values:
        return self.polynomial(self.variables(positions))


@frozen(slots=False, eq=False)
class _Problem:
    positions: Array
    energies: Values
    orders: Array
    steepness: float
    apex: int | None
    degree: int

    @cached_property
    def _terms(self) -> tuple[Variables, Array, Array, Values]:
        variables = Variables.for_data(self.positions, self.orders, self.steepness, self.apex)
        exponents = exponents_up_to(self.degree, len(variables.centres))
        return variables, exponents, orbits(exponents, self.orders), _DECAY ** exponents.sum(axis=1)

    def solve(self, rows: Array | slice = slice(None), ridge: float | None = None) -> tuple[Model, Regression]:
        variables, exponents, numbers, sizes = self._terms
        # The low-lying energies matter most to the levels.
        weights = 1 / (1 + (self.energies[rows] / (1.5 * np.median(self.energies))) ** 2)
        design = merge_columns(monomials(variables(self.positions[rows]).T, exponents).T * sizes, numbers)
        found = regress(design * weights[:, None], self.energies[rows] * weights, ridge)
        return Model(variables, Polynomial(exponents, found.coefficients[numbers] * sizes)), found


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
        # The jackknife's variance is 4/5 of the folds' sum of squares, and the bound is three deviations.
        scaled = [3 * np.sqrt(1 - 1 / _FOLDS) * (fold(positions) - best) for fold in self.folds]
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
    """Fit energies in cm⁻¹ at positions in Å. A `quick` fit is only a guide, and knows nothing of its error."""
    order = np.argsort(energies, kind="stable")
    positions, energies = positions[order], energies[order] - energies.min()
    pairs = comb(len(elements), 2)
    fewest = max(3 * comb(pairs + 2, 2) // 2, 8)
    if not fewest <= len(energies) <= MOST_ROWS or np.median(energies) == 0:
        raise InputError(
            f"A fit for {len(elements)} atoms takes from {fewest} to {MOST_ROWS:,} different energies, "
            f"but there are {len(np.unique(energies)):,}."
        )
    orders = near_exchanges(elements, positions)
    room = min(_MOST_TERMS, 0.75 * len(energies) * len(orders))
    top = max(n for n in range(2, _HIGHEST_DEGREE + 1) if n == 2 or comb(pairs + n, n) <= room)
    tried: dict[_Form, tuple[_Problem, Model, Regression]] = {}

    def score(form: _Form) -> float:
        if form not in tried:
            problem = _Problem(positions, energies, orders, *form)
            tried[form] = (problem, *problem.solve())
            report("Fitting the surface", len(tried), 9 + _FOLDS)
        return tried[form][2].score

    lower = max(top - 1, 2)
    apexes = [None] if quick else list(dict.fromkeys([None, apex_of(positions, orders)]))
    kinds = [(steepness, apex) for steepness in (_STEEPNESSES[1:2] if quick else _STEEPNESSES) for apex in apexes]
    steepness, apex = min(kinds, key=lambda kind: score((kind[0], kind[1], lower)))
    degrees = range(lower, max(lower - 3, 1), -1) if quick else range(top, max(top - 3, 1), -1)
    for degree in degrees:
        score((steepness, apex, degree))
    (problem, model, found), *others = (tried[form] for form in sorted(tried, key=score))
    folds, held_out = [], np.zeros(len(energies))
    for fold in range(0 if quick else _FOLDS):
        left_out = np.arange(len(energies)) % _FOLDS == fold
        folds.append(problem.solve(~left_out, found.ridge)[0])
        held_out[left_out] = folds[-1](positions[left_out]) - energies[left_out]
    report("Fitting the surface", 1, 1)
    return EnergyFit(model, tuple(folds), tuple(other[1] for other in others[:2]), held_out, energies)
