"""Intensities and Raman activities, from the series of the dipole and the polarizability."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.results.fundamentals import Stick, raman_invariants, raman_strength
from vibspec.sparse.following.bands import NEAR
from vibspec.sparse.following.modes import ModeSet
from vibspec.sparse.following.moves import Moves, Products, Symbol
from vibspec.sparse.following.rounds import Hamiltonian
from vibspec.sparse.terms import Series, degrees_of
from vibspec.support.arrays import Array, Values

# An overtone or a combination is listed from this intensity in km/mol, or this activity in Å⁴/u.
_BRIGHT = 0.02


@frozen(slots=False, eq=False)
class Observables:
    """The series under 'dipole' is in debye, and that under 'polarizability' in Å³. Either may be missing.

    Moments have the components of both along their last axis. Strengths are |μ|², ᾱ² and γ², which add over states.
    """

    series: Mapping[str, Series]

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
        found, start = np.zeros((*moments.shape[:-1], 3)), 0
        for name, each in self.series.items():
            own, start = moments[..., start : start + each.coefficients.shape[1]], start + each.coefficients.shape[1]
            if name == "dipole":
                found[..., 0] = (own**2).sum(axis=-1)
            else:
                found[..., 1:] = raman_invariants(own.reshape(*own.shape[:-1], 3, 3))
        return found

    def observed(self, strengths: Values, wavenumber: float) -> tuple[float | None, float | None, float | None]:
        """The intensity, the Raman activity and the depolarisation ratio."""
        intensity = float(units.INTENSITY * wavenumber * strengths[0]) if "dipole" in self.series else None
        activity, ratio = raman_strength(strengths[1:], wavenumber) if "polarizability" in self.series else (None, None)
        return intensity and (intensity if intensity > 1e-9 else 0.0), activity, ratio

    def two_quanta(self, hamiltonian: Hamiltonian, modes: ModeSet) -> list[Stick]:
        """The bright overtones and combinations, to first order in both kinds of anharmonicity."""
        if not self.series:
            return []
        size, couplings, estimate = len(modes), hamiltonian.couplings, hamiltonian.estimate
        slopes, curvatures = (
            np.concatenate([each.tensor(order, size) for each in self.series.values()], axis=-1) for order in (1, 2)
        )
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
            sticks.append(Stick(energy, label, *self.observed(strengths[rows].sum(axis=0), energy), estimate=True))
        return [stick for stick in sticks if max(stick.intensity or 0, stick.raman_activity or 0) > _BRIGHT]
