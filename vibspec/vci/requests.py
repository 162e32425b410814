"""From what is asked for, the fundamentals or the lowest levels, to the functions that a solver starts from."""

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import InputError
from vibspec.support.arrays import Array, Values
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.vci.hamiltonian import ModeHamiltonian
from vibspec.vci.modes import ModeSet, Tolerance

MOST_LEVELS = 300
"""Each state of a block is corrected by itself, so the work grows with the square of their number."""
_TOO_MANY = f"The series gives at most {MOST_LEVELS} levels. Ask for fewer, or for --fundamentals."
# An estimate by perturbation theory may be too high by this share, and this many cm⁻¹.
_MARGIN, _LEAST_MARGIN = 0.03, 15.0
# No state is taken to lie below this share of the sum of its fundamentals.
_LEAST_SHARE = 0.7


@frozen
class Request:
    """The fundamentals, or else all levels `up_to` an energy, or else the lowest `levels`.

    `width` is the resolution of a band, and `most` the largest basis of one state. `between` keeps to the modes
    whose harmonic frequencies lie there. The default tolerance is no finer than `coarsest`, below and above 2,000 cm⁻¹.
    On an `approximate` surface it is wider, to make room for the surface's own error.
    """

    fundamentals: bool = True
    levels: int = 1
    up_to: float | None = None
    tolerance: float | None = None
    width: float = 20.0
    most: int | None = None
    between: tuple[float, float] | None = None
    coarsest: tuple[float, float] = (0.0, 0.0)
    approximate: bool = False

    @property
    def whole_spectrum(self) -> bool:
        """Whether the overtones and combinations are wanted beside the fundamentals."""
        return self.fundamentals and not self.between

    def largest_basis(self, modes: int) -> int:
        """What keeps a whole run to minutes. Up to seven atoms, a state that needs more has met a hole."""
        return self.most or (40_000 if modes <= 16 else 170_000)

    def tolerance_for(self, modes: int, *, floppy: bool = False) -> Tolerance:
        if self.tolerance:
            return Tolerance(self.tolerance, self.tolerance)
        usual = Tolerance.by_size(modes, floppy=floppy)
        usual = Tolerance(max(usual.below, self.coarsest[0]), max(usual.above, self.coarsest[1]))
        return evolve(Tolerance.by_size(modes, floppy=True), finer=usual) if self.approximate and not floppy else usual

    def wants(self, frequencies: Values) -> Array:
        """Whether the mode of each harmonic frequency is asked for."""
        low, high = self.between or (-np.inf, np.inf)
        return (frequencies >= low) & (frequencies <= high)

    def starts(self, hamiltonian: ModeHamiltonian, modes: ModeSet) -> list[Array]:
        if self.fundamentals:
            starts = np.eye(len(modes), dtype=np.uint8)
            return [starts[[k]] for k in np.unique(modes.leaders[self.wants(modes.frequencies)])]
        starts = self._low_functions(hamiltonian)
        return [starts[modes.parity(starts) == parity] for parity in np.unique(modes.parity(starts))]

    def require_few(self, frequencies: Values) -> None:
        """Refuse, before any call is spent, what has too many levels even by these harmonic frequencies."""
        if self.fundamentals:
            return
        energies = lowest_harmonic_states(np.maximum(frequencies, 1.0), MOST_LEVELS + 1)[1]
        if energies[-1] <= self.up_to if self.up_to else self.levels > MOST_LEVELS:
            raise InputError(_TOO_MANY)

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
            raise InputError(_TOO_MANY)
        return quanta[kept].astype(np.uint8)
