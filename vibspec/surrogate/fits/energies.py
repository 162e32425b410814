"""A fit to energies and any gradients, in normal coordinates or in the distances between atoms."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from attrs import evolve, frozen
from scipy import sparse

from vibspec.errors import InputError
from vibspec.molecules.distances import Variables, apex_of, near_exchanges
from vibspec.molecules.geometry import separations
from vibspec.support.arrays import Array, Values
from vibspec.surrogate.fits.distances import highest_degree, invariant_columns
from vibspec.surrogate.fits.invariants import invariant_terms
from vibspec.surrogate.fits.least_squares import FOLDS, Problem, Solution, best_solution
from vibspec.surrogate.fits.normal_variables import (
    NormalVariables,
    NoVariablesError,
    SymmetricVariables,
    rotor_in,
    shape_of,
)
from vibspec.surrogate.fits.products import Series

# The time of a fit grows with the square of its coefficients. Each needs this many numbers of data, or this many
# energies where there are no gradients, which say less than an energy does.
_MOST_COLUMNS, _DATA_PER_COLUMN, _ENERGIES_PER_COLUMN = 4000, 2.5, 1.33
JACKKNIFE = 3 * np.sqrt(1 - 1 / FOLDS)
"""The jackknife's variance is 4/5 of the folds' sum of squares, and a bound is three deviations."""
MOST_ROWS = 20_000
# The most invariants of a polynomial in the distances, and that of one which is only a guide. Every term of each is
# computed, so more would slow the solver.
_MOST_INVARIANTS, _GUIDE_TERMS = 1800, 1000
# Far beyond the data, the energy is held above this share of its harmonic value, less the highest quantum.
# A larger share would cut into a stretched bond's true energy, and a smaller one lets a level leak out.
_FLOOR = 0.4
# In cm⁻¹. A guide is raised by this much where its uncertainty is this much, and as the square beyond.
_GUESSING = 3000.0


@frozen(slots=False, eq=False)
class SeriesFit:
    """An energy in cm⁻¹ for positions in Å, above the lowest of the data.

    Attributes
    ----------
    coefficients
        A column for the fit, and then one for each plausible error of it.
    errors
        The rms error of the energies that were held out, on all of them and on the lower half.
    roughness
        A sentence on where the source could not be followed, if anywhere.
    """

    variables: NormalVariables | Variables
    exponents: Array
    coefficients: Array
    errors: tuple[float, float]
    description: str
    roughness: str = ""

    @cached_property
    def _series(self) -> tuple[Series, Series]:
        periodic = isinstance(self.variables, NormalVariables) and self.variables.periodic
        best, others = np.hsplit(self.coefficients, [1])
        return Series(self.exponents, best, periodic), Series(self.exponents, others, periodic)

    def model(self, positions: Array) -> Values:
        values = self.variables(positions)
        energies = self._series[0](values)[:, 0]
        if not isinstance(self.variables, NormalVariables):
            return energies
        frequencies = self.variables.frequencies
        return np.maximum(energies, _FLOOR * values[:, : len(frequencies)] ** 2 @ frequencies / 2 - frequencies.max())

    def walled(self, positions: Array) -> Values:
        """The energy, raised where the fit is only guessing, so that no valley of its own making leads away."""
        both = self._whole(self.variables(positions))
        return both[:, 0] + (both[:, 1:] ** 2).sum(axis=1) / _GUESSING

    @cached_property
    def _whole(self) -> Series:
        return Series(self.exponents, self.coefficients, self._series[0].periodic)

    def uncertainties(self, positions: Array) -> Array:
        """Changes of the energy, a column for each, whose effects in quadrature bound the effect of the fit."""
        return self.uncertainties_at(self.variables(positions))

    doubts = uncertainties

    def uncertainties_at(self, values: Array) -> Array:
        return self._series[1](values)

    @property
    def summary(self) -> str:
        return (
            f"The surface is a fit {self.description}. On held-out points its rms error is "
            f"{self.errors[0]:.2g} cm⁻¹, and {self.errors[1]:.2g} on the lower half. {self.roughness}"
        ).rstrip()


def fit_series(
    elements: Sequence[str],
    positions: Array,
    energies: Values,
    gradients: Array | None,
    *,
    quick: bool = False,
    shape: SymmetricVariables | None = None,
    in_distances: bool = False,
    robust: bool = True,
) -> SeriesFit:
    """The best of the forms that suit the molecule, for energies in cm⁻¹ at positions in Å, shape (n, atoms, 3).

    A gradient that is not known is NaN. A `quick` fit is a guide to a small molecule: a stiffer polynomial in the
    distances, which sees every well. A `robust` one may be solved again, with less weight on wild points.
    """
    order = np.argsort(energies, kind="stable")
    positions, energies = positions[order], energies[order] - energies.min()
    gradients = np.full(positions.shape, np.nan) if gradients is None else gradients[order]
    graded, small = int(np.isfinite(gradients).all(axis=(1, 2)).sum()), len(elements) < 6
    if not graded and small:
        _require_enough(elements, energies)
    each = _ENERGIES_PER_COLUMN if small and not graded else _DATA_PER_COLUMN
    most = int(min((len(energies) + graded * max(3 * len(elements) - 6, 1)) / each, _MOST_COLUMNS))
    forms: list[tuple[NormalVariables | Variables, Array, sparse.csr_array]] = []
    if len(elements) > 3 and not (quick or in_distances) and (graded or shape or not small):
        try:
            shape = shape or shape_of(elements, positions, energies, gradients, rotor_in(elements, positions))
            forms.append((shape.variables, *invariant_terms(shape, most)))
        except NoVariablesError:
            if not small:
                raise
    if len(elements) < 5 or not forms:
        forms += _in_distances(elements, positions, most, quick=quick, graded=bool(graded))
    solution = best_solution([Problem(*form, positions, energies, gradients) for form in forms])
    weighed = solution.robust() if robust and not quick else solution
    best = _as_fit(weighed)
    also = f" and {graded:,} gradients" if graded else ""
    data = f"{len(energies):,} energies{also} up to {energies.max():,.0f} cm⁻¹"
    if weighed is not solution and (wild := weighed.lowest_wild) is not None:
        roughness = (
            f"The source is rough, or changes its state, from {energies[wild]:,.0f} cm⁻¹ up, first where "
            f"{_most_changed(elements, positions[wild], positions[0])}. Such points count for less."
        )
        best = evolve(best, roughness=roughness)
    return evolve(best, description=f"of {best.description} to {data}")


def _most_changed(elements: Sequence[str], positions: Array, minimum: Array) -> str:
    """The distance that is furthest from those which such atoms have at the minimum."""
    pairs = list(combinations(range(len(elements)), 2))
    kinds = np.array([sorted((elements[a], elements[b])) for a, b in pairs])
    now, usual = separations(np.array([positions, minimum]))[:, *np.triu_indices(len(elements), 1)]
    changes = np.where((kinds[:, None] == kinds).all(axis=2), np.abs(np.log(now[:, None] / usual)), np.inf).min(axis=1)
    a, b = pairs[changes.argmax()]
    return f"{elements[a]}{a + 1}–{elements[b]}{b + 1} is {now[changes.argmax()]:.2f} Å"


def _require_enough(elements: Sequence[str], energies: Values) -> None:
    fewest = max(3 * comb(comb(len(elements), 2) + 2, 2) // 2, 8)
    if not fewest <= len(energies) <= MOST_ROWS or np.median(energies) == 0:
        raise InputError(
            f"A fit for {len(elements)} atoms takes from {fewest} to {MOST_ROWS:,} different energies, "
            f"but there are {len(np.unique(energies)):,}."
        )


def _in_distances(
    elements: Sequence[str], positions: Array, most: int, *, quick: bool, graded: bool
) -> list[tuple[Variables, Array, sparse.csr_array]]:
    """The forms to try. Each steepness costs a fit, which with gradients and many distances takes seconds."""
    orders, pairs = near_exchanges(elements, positions), comb(len(elements), 2)
    terms = min(most // 2 * len(orders), _GUIDE_TERMS) if quick else min(most, _MOST_INVARIANTS) * len(orders)
    degree = highest_degree(pairs, terms, range(2, 13 if pairs > 1 else 21)) or 2
    apexes = dict.fromkeys([None, apex_of(positions, orders)])
    steepnesses = (0.6, 1.2, 2.0) if pairs <= 3 or not (graded or quick) else (1.2,)
    columns = invariant_columns(orders, degree)
    return [(Variables.for_data(positions, orders, a, apex), *columns) for a in steepnesses for apex in apexes]


def _as_fit(solution: Solution) -> SeriesFit:
    variables, exponents, found = solution.problem.variables, solution.problem.exponents, solution.terms.copy()
    found[:, 1:] -= found[:, :1]
    found[:, 1 : 1 + FOLDS] *= JACKKNIFE
    used = np.flatnonzero(found.any(axis=1))
    kind = "normal coordinates" if isinstance(variables, NormalVariables) else "the distances"
    return SeriesFit(variables, exponents[used], found[used], solution.errors, f"{len(used):,} terms in {kind}")
