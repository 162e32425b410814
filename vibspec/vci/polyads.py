"""Second-order perturbation theory, with each fundamental's resonances solved exactly in its polyad.

The polyad holds the fundamentals that lie near, and the states of two quanta that mix with any of them. All else is
taken to second order, as in Van Vleck's transformation: see Martin and Taylor, Spectrochim. Acta A 53, 1039 (1997).
"""

from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec.errors import InputError
from vibspec.results.fundamentals import HIGH
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import softened
from vibspec.support.progress import report
from vibspec.support.threads import in_threads
from vibspec.support.validators import counting, positive
from vibspec.vci.bands import NEAR, Curve
from vibspec.vci.base import StateProblem, StateSolver
from vibspec.vci.hamiltonian import SOFT
from vibspec.vci.states import States, StateSet

# In cm⁻¹: fundamentals this near share a polyad, and a gap to a state outside it counts as no less than this.
_NEIGHBOURS, _NARROWEST = 120.0, 3.0
# The share of a quantum's second-order shift that goes into the gaps, where it stands for the third order. Against
# configuration interaction on ethylene and furan, 0 leaves the CH stretches 4 cm⁻¹ too high, and 1 puts them 12 low.
_THIRD_ORDER = 0.3
# A state is kept if it has this share of the fundamental, and another place is its twin with this share of the first.
_SHARE, _TWIN = 1e-3, 0.7
# Two levels with this share of a fundamental are a doublet.
_DOUBLET = 0.85


@frozen
class Polyads(StateSolver):
    """For fundamentals. It takes a small part of the time of configuration interaction, and has longer bars.

    Parameters
    ----------
    mixing
        A state joins a polyad if its coupling is at least this share of its gap.
    most
        The states of two quanta in one polyad.
    """

    mixing: float = field(default=0.05, validator=positive)
    most: int = field(default=250, validator=counting)

    def solve(self, problem: StateProblem) -> States:
        if not problem.request.fundamentals:
            raise InputError("Perturbation theory gives only fundamentals. Add --fundamentals, or use selected-ci.")
        report("Solving the polyads", 0, 1)
        theory, estimate, model = _Theory(problem, self), problem.hamiltonian.estimate, problem.errors.model
        nothing, second = (
            np.zeros((1, len(problem.modes)), np.uint8),
            estimate.constant - problem.hamiltonian.diagonal.constant,
        )
        energy, error = np.array([estimate.constant]), np.array([model.polyad_floor + model.perturbation * abs(second)])
        ground = StateSet.of(nothing, nothing, np.ones((1, 1)), energy, error, np.zeros((1, 0)), problem.request.width)
        _ = theory.one_quantum, theory.moments
        return States(ground, in_threads(theory.states, problem.starts))


@frozen(slots=False, eq=False)
class _Theory:
    problem: StateProblem
    settings: Polyads

    @cached_property
    def _pairs(self) -> tuple[Array, Array]:
        """The two modes of each state of two quanta."""
        first, second = np.triu_indices(len(self.problem.modes))
        return first, second

    @cached_property
    def _elements(self) -> Array:
        """⟨two quanta|H|fundamental⟩, shape (states, modes)."""
        first, second = self._pairs
        return self.problem.hamiltonian.couplings.split[first, second] / np.sqrt(1 + (first == second))[:, None]

    @cached_property
    def _harmonic_gaps(self) -> Array:
        return self.problem.hamiltonian.couplings.split_gaps[self._pairs]

    @cached_property
    def _quanta(self) -> Values:
        """The energy of a quantum in the gaps."""
        omega, estimate = self.problem.hamiltonian.frequencies, self.problem.hamiltonian.estimate.linear
        return omega + _THIRD_ORDER * (estimate - omega).clip(-omega, omega)

    @cached_property
    def _dark_energies(self) -> Values:
        estimate, (first, second) = self.problem.hamiltonian.estimate, self._pairs
        return estimate.linear[first] + estimate.linear[second] + estimate.pairs[first, second]

    @cached_property
    def _shifted(self) -> Array:
        """Whether each state of two quanta is a fundamental with one more quantum, which only shifts its oscillator."""
        modes = np.arange(len(self.problem.modes))
        return (self._pairs[0][:, None] == modes) | (self._pairs[1][:, None] == modes)

    @cached_property
    def _amplitudes(self) -> Array:
        """Each fundamental's first-order amplitude on each state of two quanta, with the opposite sign.

        A near state's gap has its own anharmonicity too, which decides what is in resonance.
        """
        (first, second), quanta = self._pairs, self._quanta
        plain = (quanta[first] + quanta[second])[:, None] - quanta
        gaps = self._dark_energies[:, None] - self.problem.hamiltonian.estimate.linear
        return self._elements * softened(np.where((np.abs(plain) < 2 * NEAR) & ~self._shifted, gaps, plain), _NARROWEST)

    @cached_property
    def one_quantum(self) -> Array:
        """The effective H among the fundamentals, with every state of two quanta taken to second order."""
        couplings = self.problem.hamiltonian.couplings
        omega, size = self._quanta, len(couplings.frequencies)
        triple, sums = couplings.triple.reshape(-1, size), np.add.outer(omega, omega)
        second = self._elements.T @ self._amplitudes
        second += triple.T @ (triple / (sums.reshape(-1, 1) + omega)) / 2
        second += couplings.squeeze @ (couplings.squeeze / sums)
        second += 2 * np.tensordot(couplings.push / omega, couplings.split, 1)
        return np.diag(couplings.frequencies) + couplings.hop - (second + second.T) / 2

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """Those of the fundamentals and of the states of two quanta, before any mixing within a polyad."""
        hamiltonian, (first, second) = self.problem.hamiltonian, self._pairs
        slopes, curvatures = self.problem.observables.derivatives(len(self.problem.modes))
        couplings, omega = hamiltonian.couplings, hamiltonian.frequencies
        squeezing = couplings.squeeze / np.add.outer(omega, omega)
        pushed = slopes - np.sqrt(2) * np.tensordot(couplings.push / omega, curvatures, 1) - squeezing @ slopes
        electrical = curvatures[first, second] / 2 / np.sqrt(1 + (first == second))[:, None]
        far = np.abs(self._harmonic_gaps) > 2 * NEAR
        tripled = couplings.triple[first, second] / np.sqrt(1 + (first == second))[:, None]
        mechanical = self._amplitudes * far - tripled / (self._harmonic_gaps + 2 * omega)
        dressing = self._amplitudes * far + tripled / (self._harmonic_gaps + 2 * omega)
        singles = pushed / np.sqrt(2) - dressing.T @ electrical
        return singles, electrical + mechanical @ slopes / np.sqrt(2)

    def _polyad(self, mode: int) -> tuple[Array, Array]:
        """The fundamentals, with this mode first, and the states of two quanta."""
        places, parities = np.diag(self.one_quantum), self.problem.modes.parities
        centres = self.problem.hamiltonian.estimate.linear
        near = (np.abs(centres - centres[mode]) < _NEIGHBOURS) & (parities == parities[mode])
        bright = np.array([mode, *np.flatnonzero(near & (np.arange(len(places)) != mode))])
        gaps = np.abs(self._dark_energies[:, None] - centres[bright])
        mixing = np.abs(self._elements[:, bright]) / np.maximum(gaps, _NARROWEST) * ~self._shifted[:, bright]
        # What mixes with a neighbour matters less than what mixes with the mode itself.
        mixing = np.maximum(mixing[:, 0], mixing.max(axis=1) / 3) * (gaps[:, 0] < 2 * NEAR) * ~self._shifted[:, mode]
        dark = np.argsort(-mixing)[: min(self.settings.most, (mixing > self.settings.mixing).sum())]
        return bright, dark

    def _matrix(self, bright: Array, dark: Array) -> Array:
        """The couplings within the polyad are taken out of second order, and stand in the matrix."""
        block = np.ix_(dark, bright)
        elements = self._elements[block] * ~self._shifted[block]
        counted = elements.T @ (self._amplitudes[block] * ~self._shifted[block])
        own = self.one_quantum[np.ix_(bright, bright)] + (counted + counted.T) / 2
        # A dark state's estimate has its damped repulsion from these fundamentals.
        places = self._dark_energies[dark] - (elements**2 * softened(self._harmonic_gaps[block], SOFT)).sum(axis=1)
        return np.block([[own, elements.T], [elements, np.diag(places)]])

    def states(self, start: Array) -> StateSet:
        mode, model, width = int(start.argmax()), self.problem.errors.model, self.problem.request.width
        bright, dark = self._polyad(mode)
        matrix, unit = self._matrix(bright, dark), np.eye(len(self.problem.modes), dtype=np.uint8)
        functions = np.vstack([unit[bright], unit[self._pairs[0][dark]] + unit[self._pairs[1][dark]]])
        moments = np.vstack([self._single_moments(bright), self.moments[1][dark]])
        energies, vectors = np.linalg.eigh(matrix)
        kept = vectors[0] ** 2 > _SHARE
        energies, vectors = energies[kept], vectors.T[kept]
        # Each state is as unsure as the functions that it is made of.
        second = np.abs(np.diag(matrix)[: len(bright)] - self.problem.hamiltonian.frequencies[bright])
        own = model.perturbation * second + model.few_modes / len(self.problem.modes) ** 2
        unsure = model.dark_states + self._strains[self._pairs[0][dark]] + self._strains[self._pairs[1][dark]]
        doubts = np.append(model.polyad_floor + own, 2 * unsure)
        found = StateSet.of(start, functions, vectors, energies, vectors**2 @ doubts, vectors @ moments, width)
        found = evolve(found, moment_errors=model.perturbed_intensity, cause="perturbation_theory")
        # Of a close doublet, either the stronger level or the peak of the two may be far the surer.
        ways = (found.band, not found.band) if _is_close_doublet(found.curve, width) else (found.band,)
        # Soft modes may also push each other far, though each alone would stay.
        pushed = self._strain(np.array(found.position), self.problem.modes.frequencies[mode])
        strain = max(self._strains[mode], pushed)
        shifts, least = np.append(0 * own, unsure), doubts[0] + strain
        placed = (self._placed(evolve(found, band=band), matrix, shifts, least) for band in ways)
        return min(placed, key=lambda each: each.position_error)

    def _placed(self, found: StateSet, matrix: Array, shifts: Values, least: float) -> StateSet:
        """With its position, whose bar is the `least` and what moving the functions each way does to it."""
        tops = self._tops(found.curve, band=found.band)
        first = float(tops.energies[0])
        moved = [self._moved(matrix + np.diag(sign * shifts), first, band=found.band) for sign in (-1, 1)]
        # The peak of a flat-topped band slides to one side, so it is best placed in the middle of its range.
        position = (min(first, *moved) + max(first, *moved)) / 2 if found.band else first
        error = float(least + max(abs(each - position) for each in moved))
        errors = np.where(np.arange(len(found.errors)) == found.own, error, found.errors)
        return evolve(found, errors=errors, position=position, position_error=error, twin=tops.twin(_TWIN))

    def _strain(self, shifted: Values, omega: Values) -> Values:
        """A shift that is no small part of a soft mode's quantum is only the first term of a slow series."""
        return np.maximum(np.abs(shifted - omega) - self.problem.errors.model.small_shift * omega, 0) * (omega < HIGH)

    @cached_property
    def _strains(self) -> Values:
        return self._strain(self.problem.hamiltonian.estimate.linear, self.problem.modes.frequencies)

    def _single_moments(self, bright: Array) -> Array:
        """With what they borrow from the fundamentals outside the polyad."""
        places, singles = np.diag(self.one_quantum), self.moments[0]
        mixing = self.one_quantum[bright] * softened(places[bright, None] - places, SOFT)
        mixing[:, bright] = 0
        return singles[bright] + mixing @ singles

    def _tops(self, curve: Curve, *, band: bool) -> Curve:
        return curve.tops(self.problem.request.width) if band else _strongest(curve)

    def _moved(self, matrix: Array, place: float, *, band: bool) -> float:
        """Where the level or the hump at this place lies in another matrix."""
        energies, vectors = np.linalg.eigh(matrix)
        tops = self._tops(Curve(energies, vectors[0] ** 2), band=band)
        strong = tops.energies[tops.weights > tops.weights[0] / 2]
        return float(strong[np.abs(strong - place).argmin()])


def _is_close_doublet(curve: Curve, width: float) -> bool:
    """Whether two nearly equal levels within the resolution have nearly all of it."""
    pair = _strongest(curve)
    return bool(pair.twin(_TWIN) and pair.weights.sum() > _DOUBLET and np.ptp(pair.energies) < width)


def _strongest(curve: Curve) -> Curve:
    order = np.argsort(-curve.weights)[:2]
    return Curve(curve.energies[order], curve.weights[order])
