"""From what is asked for, the fundamentals or the lowest levels, to the targets that give it."""

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.support.arrays import Array, Values
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.vci.iteration import ModeHamiltonian
from vibspec.vci.modes import ModeSet, Tolerance
from vibspec.vci.targets import Target

MOST_LEVELS = 300
"""Each state of a block is corrected by itself, so the work grows with the square of their number."""
# An estimate by perturbation theory may be too high by this share, and this many cm⁻¹.
_MARGIN, _LEAST_MARGIN = 0.03, 15.0
# No state is taken to lie below this share of the sum of its fundamentals.
_LEAST_SHARE = 0.7


@frozen
class Request:
    """The fundamentals, or else all levels `up_to` an energy, or else the lowest `levels`.

    `width` is the resolution of a band, and `most` the largest basis of one state.
    """

    fundamentals: bool = True
    levels: int = 1
    up_to: float | None = None
    tolerance: float | None = None
    width: float = 20.0
    most: int | None = None

    def largest_basis(self, modes: int) -> int:
        """What keeps a whole run to minutes. Up to seven atoms, a state that needs more has met a hole."""
        return self.most or (40_000 if modes <= 16 else 170_000)

    def tolerance_for(self, modes: int, *, floppy: bool = False) -> Tolerance:
        return Tolerance(self.tolerance, self.tolerance) if self.tolerance else Tolerance.by_size(modes, floppy=floppy)

    def targets(
        self, hamiltonian: ModeHamiltonian, modes: ModeSet, tolerance: Tolerance, spent: Values
    ) -> list[Target]:
        """`spent` is the bar that a quantum of each mode has before the solver adds its own."""
        if self.fundamentals:
            starts = np.eye(len(modes), dtype=np.uint8)
            return [Target(starts[[k]], tolerance, float(spent[k])) for k in np.unique(modes.leaders)]
        starts = self._low_functions(hamiltonian)
        blocks = [starts[modes.parity(starts) == parity] for parity in np.unique(modes.parity(starts))]
        return [Target(block, tolerance, (block @ spent).max(), len(block)) for block in blocks]

    def _low_functions(self, hamiltonian: ModeHamiltonian) -> Array:
        """In rising order of their estimates, with a margin beyond those that are wanted."""
        estimate = hamiltonian.estimate
        quanta, plain = lowest_harmonic_states(
            np.maximum(estimate.linear, hamiltonian.frequencies / 2), 6 * MOST_LEVELS
        )
        # At many quanta the estimate turns over, which must not bring such states down.
        energies = np.maximum(estimate(quanta) - estimate.constant, _LEAST_SHARE * plain)
        top = self.up_to or np.sort(energies)[min(self.levels, len(energies)) - 1]
        kept = np.argsort(energies, kind="stable")[: (energies <= top * (1 + _MARGIN) + _LEAST_MARGIN).sum()]
        if len(kept) > 2 * MOST_LEVELS or (energies <= top).sum() > MOST_LEVELS:
            raise InputError(f"The series gives at most {MOST_LEVELS} levels. Ask for fewer, or for --fundamentals.")
        return quanta[kept].astype(np.uint8)
