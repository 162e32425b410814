"""The intensities and Raman activities of states, with their bars."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values
from vibspec.vci.bands import NEAR
from vibspec.vci.base import StateProblem
from vibspec.vci.states import States, StateSet


@frozen(slots=False, eq=False)
class BandStrengths:
    """A strength is the square of a moment. Its bar is that of the moment's errors, taken in quadrature:

    the fit of the property, and the turn between two near states that an error of H could give.
    """

    problem: StateProblem
    states: States

    @cached_property
    def _allowed(self) -> Array:
        return self.problem.observables.allowed(len(self.problem.modes))

    @cached_property
    def _harmonic(self) -> Array:
        """The strengths of each mode's fundamental."""
        observables = self.problem.observables
        return observables.strengths(observables.derivatives(len(self.problem.modes))[0] / np.sqrt(2))

    def _strengths(self, states: StateSet) -> Array:
        """Those of the states that carry a mode, as far as its symmetry allows."""
        found = self.problem.observables.strengths(states.moments)
        return found * self._allowed[states.mode] if states.of_fundamental else found

    def owned(self, states: StateSet) -> Array:
        """The part of each state's strengths that it owes to this mode, and not to another of its block."""
        near = np.abs(states.energies - states.energies[states.own]) < NEAR
        return (near * states.weights / states.singles.sum(axis=1))[:, None] * self._strengths(states)

    def _of_fit(self, states: StateSet, state: int) -> Values:
        """The strengths of the error of a state's moment. A dark state's is as unsure as a fundamental's."""
        unsure = self.problem.observables.unsure_strengths(len(self.problem.modes))
        singles = states.singles[state]
        excited = states.quanta[state, 0] > 0
        return singles @ unsure + max(1 - singles.sum(), 0) * unsure[excited].sum(axis=0) / max(excited.sum(), 1)

    def _of_neighbours(self, states: StateSet, state: int) -> Values:
        """The same for its mixing with the other fundamentals of its block, by an element that is off by the noise."""
        modes, errors = self.problem.modes, self.problem.errors
        others = (modes.parities == modes.parity(states.quanta[state, 0])) & (states.singles[state] < 0.5)
        gaps = np.abs(self.problem.hamiltonian.estimate.linear - states.energies[state])
        element = (errors.noise + errors.model.floor) / 2
        return (others * element**2 / (gaps**2 + 4 * element**2)) @ self._harmonic

    def _of_resonances(self, states: StateSet, state: int, error: float) -> Values:
        """The same for the states that share the mode. Moving one by δ turns a pair by δ sin θ cos θ / gap."""
        weights, gaps = states.weights, np.abs(states.energies - states.energies[state])
        turns = np.sqrt(weights * weights[state]) / (weights + weights[state]) * 2 * error / np.hypot(gaps, 2 * error)
        turns[state] = 0
        return turns**2 @ self._strengths(states)

    def _observed(self, states: StateSet, strengths: Values, unsure: Values, energy: float) -> dict[str, Any]:
        share = self.problem.errors.model.intensity + states.moment_errors
        allowed = self._allowed[states.mode] if states.of_fundamental else strengths > 0
        return self.problem.observables.with_bars(strengths, unsure * allowed, share, energy)

    def of_level(self, states: StateSet, state: int, energy: float, error: float) -> dict[str, Any]:
        """Values for the fields of a level, whose energy has this `error`."""
        if not self.problem.observables.series:
            return {}
        unsure = self._of_fit(states, state) + self._of_neighbours(states, state)
        if not states.lowest:
            unsure += self._of_resonances(states, state, error)
        return self._observed(states, self._strengths(states)[state], unsure, energy)

    def of_band(self, states: StateSet, energy: float) -> dict[str, Any]:
        """Those of the part of a start function that lies near its peak, whatever levels it is shared among."""
        if not self.problem.observables.series:
            return {}
        near = np.abs(states.energies - states.position) < NEAR
        amplitudes = near * states.vectors[:, (states.functions == states.start[0]).all(axis=1).argmax()]
        strengths = self.problem.observables.strengths(amplitudes @ states.moments / np.linalg.norm(amplitudes))
        unsure = self._of_fit(states, states.own) + self.problem.errors.model.perturbed_intensity**2 * strengths
        return self._observed(states, strengths, unsure, energy)

    def of_fundamental(self, states: StateSet, energy: float, error: float) -> dict[str, Any]:
        """Those of its level or, for a band, of all that the mode lends."""
        if not (states.band and self.problem.observables.series):
            return self.of_level(states, states.own, energy, error)
        unsure = self.problem.observables.unsure_strengths(len(self.problem.modes))[states.mode]
        unsure = unsure + self._of_neighbours(states, states.own) + self._of_resonances(states, states.own, error)
        return self._observed(states, self.owned(states).sum(axis=0), unsure, energy)
