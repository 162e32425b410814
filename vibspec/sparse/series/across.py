"""What a wide motion does to a quantum of each mode across its path.

One quantum, in any of those modes, is solved together with the lowest states of the motion in its own well:

    H = ½ μ p² + V + ½ tr Ω + Ω_kl a†_k a_l − ħ² (ζ_kl a†_k a_l ∂ + ½ ζ′_kl a†_k a_l) + q·(p κ p + f)

The quantum can pass to a mode that lies some of the motion's quanta away, and can vanish into those. The term in ζ²
is left out, since the series has it.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment

from vibspec.sparse.series.paths import Path
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

# The motion's states that are kept, and the cosines that they are made of.
_STATES, _COSINES = 10, 40
# How uncertain the motion's states are against the gaps between the other modes. The potential may be off by as much
# as moves one quantum by so many cm⁻¹, but at most by this share. Every energy may also be off by the last share.
_DETUNING, _MOST_OF_POTENTIAL, _OF_ENERGY = 3.0, 0.16, 0.01


@frozen(eq=False)
class Effects:
    """For each mode: its shift, how far a resonance could move it, and its share in the level that is taken for it."""

    shifts: Values
    doubts: Values
    weights: Values


@frozen(eq=False)
class Across:
    """The operators among the motion's states. `frequencies` has the axes (mode, state, mode, state).

    `exchange` makes one quantum, and has the axes (mode, state, state).
    """

    ground: float
    energies: Values
    kinetic: Array
    frequencies: Array
    exchange: Array
    path: Path

    @classmethod
    def of(cls, path: Path, axis: Values, potential: Values, *, odd: bool = False) -> "Across":
        """For a well on an even `axis`. At the top of a barrier the states are flat, or if `odd` they vanish."""
        length, numbers = len(axis) * (axis[1] - axis[0]), odd + np.arange(min(_COSINES, len(axis) // 2))
        phases = np.pi * (np.outer(np.arange(len(axis)) + 0.5, numbers) / len(axis) - odd / 2)
        norms, waves = np.linalg.norm(np.cos(phases), axis=0), np.pi * numbers / length
        cosines, sines = np.cos(phases) / norms, -waves * np.sin(phases) / norms
        energies, mixing = np.linalg.eigh(np.diag(HBAR_SQUARED / 2 * waves**2) + cosines.T * potential @ cosines)
        values, slopes = cosines @ mixing[:, :_STATES], sines @ mixing[:, :_STATES]

        middles = (path.distances[1:] + path.distances[:-1]) / 2
        omega = CubicSpline(path.distances, path.frequencies)(axis)
        zeta, kappa = (CubicSpline(middles, each)(axis.clip(*middles[[0, -1]])) for each in (path.coriolis, path.bends))
        pushes = CubicSpline(path.distances, path.pushes)(axis)
        currents = values[:, :, None] * slopes[:, None] - slopes[:, :, None] * values[:, None]
        blocks = np.tensordot(omega, values[:, :, None] * values[:, None], (0, 0))
        blocks -= HBAR_SQUARED / 2 * np.tensordot(zeta, currents, (0, 0))
        kinetic = HBAR_SQUARED / 2 * slopes.T @ slopes
        linear = HBAR_SQUARED * (slopes.T * kappa.T[:, None]) @ slopes + (values.T * pushes.T[:, None]) @ values
        operators = kinetic, blocks.transpose(0, 2, 1, 3), linear / np.sqrt(2)
        return cls(float(energies[0]), energies[:_STATES] - energies[0], *operators, path)

    def effects(self, frequencies: Values, anharmonic: Values, error: float) -> Effects:
        """For the normal modes of these `frequencies`.

        `anharmonic` is what the series adds to each, which decides what is in resonance. `error` is that of
        the motion's own quantum.
        """
        detuned = (self.energies + sign * self._detunings(error) for sign in (0, -1, -0.5, 0.5, 1))
        (best, weights), *others = (self._fundamentals(anharmonic, each) for each in detuned)
        # Two modes that merely swap their levels leave no doubt about those.
        ranks = np.argsort(np.argsort(best))
        doubts = np.max([np.abs(np.sort(energies)[ranks] - best) for energies, _ in others], axis=0)
        shifts = best - frequencies - anharmonic
        # H has no terms that make two quanta, which matter where a mode is hardly faster than the motion.
        slowness = self.energies[1] / np.maximum(frequencies, self.energies[1])
        return Effects(shifts, np.hypot(doubts, slowness**2 * shifts), weights)

    def _detunings(self, error: float) -> Values:
        """Above a rotor's barrier a state's potential energy grows no more, and so neither does the doubt of it."""
        potentials = self.energies - np.diag(self.kinetic)
        rises = np.maximum.accumulate(potentials - potentials[0])
        detuning = max(_DETUNING, error)
        share = detuning / max(rises[1], detuning / _MOST_OF_POTENTIAL)
        return share * rises + _OF_ENERGY * self.energies

    def _fundamentals(self, anharmonic: Values, levels: Values) -> tuple[Values, Values]:
        """Their energies, and their shares with the motion at rest, if the motion's states were at these `levels`."""
        modes, states = self.frequencies.shape[:2]
        own = np.diag(levels) + self.path.lightening.sum() / 2 * self.kinetic
        excited = self.frequencies.reshape(modes * states, -1) + np.kron(np.eye(modes), own)
        excited += np.kron(np.diag(self.path.lightening), self.kinetic) + np.diag(np.repeat(anharmonic, states))
        # What making quanta gains the ground state is the zero of energy. A state with a quantum gains as much, and
        # once more from its own mode, of which a second quantum is twice as easily made.
        quanta = np.maximum(self.path.across[self.path.origin], levels[1])
        gains = self.exchange[:, :, 0] ** 2 / (quanta[:, None] + levels)
        excited -= np.diag(np.repeat(gains[:, 1:].sum(axis=1), states))
        own[1:, 1:] += gains.sum() * np.eye(states - 1)
        exchange = self.exchange.reshape(modes * states, states) * (np.arange(states) > 0)
        energies, vectors = np.linalg.eigh(np.block([[own, exchange.T], [exchange, excited]]))
        shares = vectors[states::states] ** 2
        chosen = linear_sum_assignment(shares, maximize=True)[1]
        return energies[chosen] - own[0, 0], shares[:, chosen].sum(axis=0)


def lowest_effects(members: Sequence[Across], frequencies: Values, anharmonic: Values, error: float) -> Effects:
    """For each mode, those on the lowest member of its tunnelling set. A resonance can turn that set over."""
    found = [member.effects(frequencies, anharmonic, error) for member in members]
    table = np.array([[each.shifts, each.doubts, each.weights] for each in found])
    table[:, 0] += [[member.ground - members[0].ground] for member in members]
    return Effects(*table[table[:, 0].argmin(axis=0), :, np.arange(len(frequencies))].T)
