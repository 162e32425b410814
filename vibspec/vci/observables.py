"""The strengths of bands, from the series of the dipole and of any other property."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.results.fundamentals import Stick
from vibspec.support.arrays import Array, Values
from vibspec.vci.bands import NEAR
from vibspec.vci.hamiltonian import ModeHamiltonian
from vibspec.vci.modes import ModeSet
from vibspec.vci.moves import Moves, Products, Symbol
from vibspec.vci.terms import HermiteSeries, degrees_of

# An overtone or a combination is listed from this intensity in km/mol, or this activity in Å⁴/u.
_BRIGHT = 0.02
# A mode's harmonic strength below this share of the strongest is the rounding of a zero.
_FORBIDDEN = 1e-9


@frozen(slots=False, eq=False)
class Observables:
    """Moments have the components of all properties along their last axis, and strengths the invariants of all.

    `errors` has the bars of each property's first derivatives, with shape (modes, components).
    """

    series: Mapping[Quantity, HermiteSeries]
    errors: Mapping[Quantity, Array] = field(factory=dict)

    def derivatives(self, size: int) -> tuple[Array, Array]:
        """The first and the second, with the components along the last axis."""
        first, second = (
            np.concatenate(
                [np.zeros((size,) * order + (0,)), *(each.tensor(order, size) for each in self.series.values())],
                axis=-1,
            )
            for order in (1, 2)
        )
        return first, second

    def unsure_strengths(self, size: int) -> Array:
        """The strengths of the error of each fundamental's moment, shape (modes, invariants)."""
        errors = np.hstack([self.errors.get(name, np.zeros((size, np.prod(name.shape)))) for name in self.series])
        return errors**2 / 2 @ self.strengths(np.eye(errors.shape[1]))

    def with_bars(self, strengths: Values, unsure: Values, share: float, wavenumber: float) -> dict[str, Any]:
        """Like `observed`. A moment m that is off by δ gives (m + δ)², and a bar also has this `share`."""
        found, errors = self.observed(strengths, wavenumber), self.observed(unsure, wavenumber)
        for name in (quantity.strength for quantity in self.series):
            found[f"{name}_error"] = float(2 * np.sqrt(found[name] * errors[name]) + errors[name] + share * found[name])
        return found

    @cached_property
    def operators(self) -> list[Moves | None]:
        """The permanent part is left out, since it would turn any lack of orthogonality into intensity."""
        found: list[Moves | None] = []
        for each in self.series.values():
            for column in each.coefficients.T:
                kept = (np.abs(column) > 1e-6) & (degrees_of(each.terms) > 0)
                symbol = Symbol.of_positions(each.terms[kept], column[kept])
                found.append(Products.of(symbol).moves() if kept.any() else None)
        return found

    def strengths(self, moments: Array) -> Array:
        ends = np.cumsum([np.prod(each.shape) for each in self.series], dtype=int)
        parts = zip(self.series, np.split(moments, ends, axis=-1), strict=False)
        found = [quantity.invariants(own.reshape(*own.shape[:-1], *quantity.shape)) for quantity, own in parts]
        return np.concatenate([moments[..., :0], *found], axis=-1)

    def allowed(self, size: int) -> Array:
        """Whether symmetry lets each of `size` modes have each strength, shape (modes, invariants).

        A block can hold several species, so a forbidden band could otherwise take intensity from its neighbours.
        """
        harmonic = self.strengths(self.derivatives(size)[0])
        return harmonic > _FORBIDDEN * harmonic.max(axis=0)

    def observed(self, strengths: Values, wavenumber: float) -> dict[str, Any]:
        """Values for the fields of a level, a fundamental or a stick."""
        found: dict[str, Any] = {}
        for quantity in self.series:
            count = quantity.invariants(np.zeros(quantity.shape)).size
            found, strengths = found | quantity.observed(strengths[:count], wavenumber), strengths[count:]
        return found

    def two_quanta(self, hamiltonian: ModeHamiltonian, modes: ModeSet) -> list[Stick]:
        """The bright overtones and combinations, to first order in both kinds of anharmonicity."""
        if not self.series:
            return []
        size, couplings, estimate = len(modes), hamiltonian.couplings, hamiltonian.estimate
        slopes, curvatures = self.derivatives(size)
        energies = np.add.outer(estimate.linear, estimate.linear) + estimate.pairs
        gaps = energies[..., None] - estimate.linear
        mixing = np.divide(couplings.split, gaps, out=np.zeros_like(gaps), where=np.abs(gaps) > NEAR)
        mixing -= couplings.triple / (energies[..., None] + estimate.linear)
        moments = (curvatures / 2 + mixing @ slopes / np.sqrt(2)) / np.sqrt(1 + np.eye(size))[..., None]
        strengths, unit, sets = self.strengths(moments), np.eye(size, dtype=int), dict[str, list[tuple[int, int]]]()
        for i, j in zip(*np.triu_indices(size), strict=True):
            sets.setdefault(modes.label(unit[i] + unit[j]), []).append((int(i), int(j)))
        sticks = []
        for label, members in sets.items():
            rows = tuple(np.array(members).T)
            energy = float(energies[rows].mean())
            sticks.append(Stick(energy, label, **self.observed(strengths[rows].sum(axis=0), energy), estimate=True))
        return [stick for stick in sticks if max(stick.intensity or 0, stick.raman_activity or 0) > _BRIGHT]
