"""What a wide motion does to a quantum of each mode across its path.

One quantum, in any of those modes, is solved together with the lowest states of the motion in its own well:

    H = ½ μ p² + V + ½ tr Ω + Ω_kl a†_k a_l − ħ² (ζ_kl a†_k a_l ∂ + ½ ζ′_kl a†_k a_l) + q·(p κ p + f)

The quantum can pass to a mode that lies some of the motion's quanta away, and can vanish into those. The term in ζ²
is left out, since the series has it.
"""

from collections.abc import Sequence

import numpy as np
from attrs import field, frozen
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment

from vibspec.series.large_amplitude.paths import Path
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED
from vibspec.vci.bands import Curve
from vibspec.vci.errors import ErrorModel

# The motion's states that are kept, and the cosines that they are made of.
_STATES, _COSINES = 10, 40
# How uncertain the motion's states are against the gaps between the other modes. The potential may be off by as much
# as detunes one quantum, but at most by this share. Every energy may also be off by the second share.
_MOST_OF_POTENTIAL, _OF_ENERGY = 0.16, 0.01
# The shares of that which are tried. The first case is the one that is given.
_SIGNS = (0, -1, -0.5, 0.5, 1)
# The other modes take about a tenth of any fundamental. So with less than this share here, a level has under half.
_CLEAR = 0.55
# One valley gives rough shares, so a hump with this much of the highest could be the higher.
_TWIN_SHARE = 0.7
# A mode's own state has at least this share of it, so that its curve is never empty.
_FAINT = 1e-3


@frozen(eq=False)
class Effects:
    """For each mode: its shift, how far a resonance could move it, and its share in the level that is taken for it.

    Where the motion's quanta may leave no level with half of it, it is `shared`, and the shift is that of its peak.
    `twins` has the distance to another hump that is nearly as high, or else 0.
    """

    shifts: Values
    doubts: Values
    weights: Values
    shared: Array
    twins: Values


@frozen(eq=False)
class _States:
    """Their energies, and their amplitudes on a quantum of each mode with the motion at rest, shape (modes, states)."""

    energies: Values
    amplitudes: Array

    @property
    def fundamentals(self) -> Array:
        """The place of each mode's own state."""
        return linear_sum_assignment(self.amplitudes**2, maximize=True)[1]

    def curves(self, mixtures: Array, own: Array) -> list[Curve]:
        """Those of some mixtures of the modes, which are the columns. None may take the `own` state of another."""
        shares, rows = (mixtures.T @ self.amplitudes) ** 2, np.arange(len(own))
        shares[np.ix_(rows, own)] = np.diag(np.maximum(shares[rows, own], _FAINT))
        return [Curve(self.energies, row) for row in shares]


@frozen(eq=False)
class Across:
    """The operators among the motion's states. `frequencies` has the axes (mode, state, mode, state).

    `exchange` makes one quantum, and has the axes (mode, state, state). `leaking` is where the states may lie
    instead, because they spread into another well.
    """

    ground: float
    energies: Values
    kinetic: Array
    frequencies: Array
    exchange: Array
    path: Path
    leaking: Values | None = None
    model: ErrorModel = field(factory=ErrorModel)

    @classmethod
    def of(
        cls, path: Path, axis: Values, potential: Values, *, odd: bool = False, model: ErrorModel | None = None
    ) -> "Across":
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
        return cls(float(energies[0]), energies[:_STATES] - energies[0], *operators, path, model=model or ErrorModel())

    def effects(self, frequencies: Values, anharmonic: Values, error: float, width: float) -> Effects:
        """For the normal modes of these `frequencies`.

        `anharmonic` is what the series adds to each, which decides what is in resonance. `error` is that of
        the motion's own quantum, and `width` the resolution of a band.
        """
        tried = [self.energies + sign * self._detunings(error) for sign in _SIGNS]
        cases = [self._states(anharmonic, each) for each in (*tried, self.leaking) if each is not None]
        # Two modes that merely swap their levels leave no doubt about those.
        ranks = np.argsort(np.argsort(cases[0].fundamentals))
        places = [np.sort(each.fundamentals)[ranks] for each in cases]
        levels = np.array([each.energies[own] for each, own in zip(cases, places, strict=True)])
        mixtures = cases[0].amplitudes[:, places[0]]
        weights = (mixtures**2).sum(axis=0)
        curves = [each.curves(mixtures / np.sqrt(weights), own) for each, own in zip(cases, places, strict=True)]
        tops = [[curve.merged(width / 40).tops(width) for curve in row] for row in curves]
        peaks = np.array([[each.energies[0] for each in row] for row in tops])
        twins = [(each.twin(_TWIN_SHARE) or peak) - peak for each, peak in zip(tops[0], peaks[0], strict=True)]
        least = np.min([[curve.weights.max() for curve in row] for row in curves], axis=0)
        # A level that may fall below half, and leap to its rival then, is less sure than the peak of the two.
        of_levels, of_peaks = (np.abs(each - each[0]).max(axis=0) for each in (levels, peaks))
        shared = (weights < _CLEAR) | ((least < _CLEAR) & (of_peaks < of_levels))
        shifts = np.where(shared, peaks[0], levels[0]) - frequencies - anharmonic
        # H has no terms that make two quanta, which matter where a mode is hardly faster than the motion.
        slowness = self.energies[1] / np.maximum(frequencies, self.energies[1])
        doubts = np.where(shared, of_peaks, of_levels), slowness**2 * shifts, self.model.path_shift * shifts
        return Effects(shifts, np.linalg.norm(doubts, axis=0), weights, shared, np.array(twins))

    def _detunings(self, error: float) -> Values:
        """Above a rotor's barrier a state's potential energy grows no more, and so neither does the doubt of it."""
        potentials = self.energies - np.diag(self.kinetic)
        rises = np.maximum.accumulate(potentials - potentials[0])
        detuning = max(self.model.detuning, error)
        share = detuning / max(rises[1], detuning / _MOST_OF_POTENTIAL)
        return share * rises + _OF_ENERGY * self.energies

    def _states(self, anharmonic: Values, levels: Values) -> _States:
        """If the motion's states were at these `levels`."""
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
        return _States(energies - own[0, 0], vectors[states::states])


def lowest_effects(
    members: Sequence[Across], frequencies: Values, anharmonic: Values, error: float, width: float
) -> Effects:
    """For each mode, those on the lowest member of its tunnelling set. A resonance can turn that set over."""
    found = [member.effects(frequencies, anharmonic, error, width) for member in members]
    table = np.array([[each.shifts, each.doubts, each.weights, each.shared, each.twins] for each in found])
    table[:, 0] += [[member.ground - members[0].ground] for member in members]
    shifts, doubts, weights, shared, twins = table[table[:, 0].argmin(axis=0), :, np.arange(len(frequencies))].T
    return Effects(shifts, doubts, weights, shared > 0, twins)
