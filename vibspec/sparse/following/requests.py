"""From what is asked for, the fundamentals or the lowest levels, to the pursuits that give it."""

import heapq

import numpy as np
from attrs import frozen

from vibspec.errors import InputError
from vibspec.sparse.following.follower import Pursuit
from vibspec.sparse.following.modes import ModeSet, Tolerance
from vibspec.sparse.following.rounds import Hamiltonian
from vibspec.support.arrays import Array, Values

MOST_LEVELS = 300
"""Each state of a block is corrected by itself, so the work grows with the square of their number."""
# An estimate by perturbation theory may be too high by this share, and this many cm⁻¹.
_MARGIN, _LEAST_MARGIN = 0.03, 15.0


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

    def pursuits(self, hamiltonian: Hamiltonian, modes: ModeSet, tolerance: Tolerance, spent: Values) -> list[Pursuit]:
        """`spent` is the bar that a quantum of each mode has before the solver adds its own."""
        if self.fundamentals:
            starts = np.eye(len(modes), dtype=np.uint8)
            return [Pursuit(starts[[k]], tolerance, float(spent[k])) for k in np.unique(modes.leaders)]
        starts = self._low_functions(hamiltonian)
        blocks = [starts[modes.parity(starts) == parity] for parity in np.unique(modes.parity(starts))]
        return [Pursuit(block, tolerance, (block @ spent).max(), len(block)) for block in blocks]

    def _low_functions(self, hamiltonian: Hamiltonian) -> Array:
        """In rising order of their estimates, with a margin beyond those that are wanted."""
        size, estimate = len(hamiltonian.frequencies), hamiltonian.estimate
        steps, top = np.eye(size, dtype=np.uint8), self.up_to or np.inf
        waiting, found = [(0.0, 0, bytes(size))], list[Array]()
        while waiting and waiting[0][0] <= top * (1 + _MARGIN) + _LEAST_MARGIN:
            energy, last, quanta = heapq.heappop(waiting)
            found.append(np.frombuffer(quanta, np.uint8))
            if len(found) > 2 * MOST_LEVELS or (energy <= top and len(found) > MOST_LEVELS):
                raise InputError(
                    f"The series gives at most {MOST_LEVELS} levels. Ask for fewer, or for --fundamentals."
                )
            top = energy if len(found) == self.levels and not self.up_to else top
            higher = found[-1] + steps[last:]
            # Far up a ladder the estimate turns over, which must not open a way down.
            energies = np.maximum(estimate(higher) - estimate.constant, energy + 0.5 * hamiltonian.frequencies[last:])
            for k, (each, row) in enumerate(zip(energies.tolist(), higher, strict=True)):
                heapq.heappush(waiting, (each, last + k, row.tobytes()))
        return np.array(found)
