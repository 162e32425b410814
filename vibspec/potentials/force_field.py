"""A polynomial in dimensionless normal coordinates, as electronic-structure programs give one."""

from functools import cached_property
from pathlib import Path

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.io.force_field import read_frequencies, read_terms
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Points, Values
from vibspec.support.polynomial import Polynomial

# A quadratic term within this share of its frequency is that frequency, as programs print it above the cubic terms.
_SAME = 2e-3


@frozen(slots=False, eq=False)
class ForceField(Potential):
    """H = Σ ½ω(p² + q²) + terms in q, in cm⁻¹, with no Coriolis or Watson term.

    Parameters
    ----------
    frequencies
        A table with a column `frequency_cm-1`, and a row for each mode.
    terms
        A table with a column `modes`, such as "1 1 2", counted from 1. Beside it, `coefficient_cm-1` multiplies
        the plain monomial, or `derivative_cm-1` is the derivative of V.
    """

    frequencies: Path = field(converter=Path)
    terms: Path = field(converter=Path)

    _notes: list[str] = field(factory=list, init=False, repr=False)

    length_unit = units.DIMENSIONLESS
    energy_unit = "cm-1"

    def __attrs_post_init__(self) -> None:
        _ = self.polynomial

    @cached_property
    def _frequencies(self) -> Values:
        return read_frequencies(self.frequencies)

    @cached_property
    def polynomial(self) -> Polynomial:  # type: ignore[override]
        size = len(self._frequencies)
        exponents, coefficients = read_terms(self.terms, size)
        squares = (exponents.sum(axis=1) == 2) & (exponents.max(axis=1, initial=0) == 2)
        repeated = squares & np.isclose(2 * coefficients, exponents @ self._frequencies / 2, rtol=_SAME)
        if repeated.any():
            listed = ", ".join(f"'{k + 1} {k + 1}'" for k in exponents[repeated].argmax(axis=1))
            self._notes.append(
                f"The terms {listed} of {self.terms.name} repeat the frequencies, and were counted once."
            )
        exponents, coefficients = exponents[~repeated], coefficients[~repeated]
        return Polynomial(
            np.vstack([2 * np.eye(size, dtype=int), exponents]), np.append(self._frequencies / 2, coefficients)
        )

    @property
    def masses(self) -> Values:  # type: ignore[override]
        return 1 / self._frequencies

    @property
    def geometry(self) -> Values:
        return np.zeros(len(self._frequencies))

    @property
    def title(self) -> str:
        return f"the force field {self.terms.name}"

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    def energy(self, points: Points) -> Values:
        return self.polynomial(points)
