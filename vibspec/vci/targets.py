"""One state over its rounds: where it lies, how far that has settled, and what rivals it."""

from collections.abc import Sequence

import numpy as np
from attrs import define, evolve, field

from vibspec.sparse.fundamentals import BORROWED
from vibspec.support.arrays import Array, Values
from vibspec.vci.bands import NEAR, Curve, is_band
from vibspec.vci.elements import Image
from vibspec.vci.iteration import Iteration, Task
from vibspec.vci.modes import Tolerance
from vibspec.vci.states import StateSet

# The gain in cm⁻¹ for which a function joins the basis after each round. The first rounds only find the state.
THRESHOLDS = (1e-1, 3e-2, 1e-2, *(10 ** (-k / 2) for k in range(5, 17)))
# A bar needs this many rounds behind it.
_FEWEST_ROUNDS = 5
# Each step of a slow sequence is taken to be at most this share of the one before.
_SLOWEST = 0.85
# As shares of the tolerance: what a state leaves to spare, and the bar that is fine enough whatever else takes. It goes
# finer only where that meets the tolerance, and where the Hamiltonian leaves it this much room.
_SPARE, _FINE, _LEAST_ROOM = 0.15, 0.25, 0.1
# A level with this share of a function could become its strongest.
_RIVAL_SHARE = 0.25
# Between two orders of a series the ratio of two humps was seen to move by a tenth. One with this share of the
# strongest could so be the stronger.
_TWIN_SHARE = 0.85
# The last rounds in which a level must have held its half, or in which a twin may have been the stronger.
_RECENT = 3
# In cm⁻¹. A level that moves by less than this in those rounds is one of H's, and not one of a small basis.
_STEADY = 2.0
# A round that lowers a state by this, in cm⁻¹, has found a hole, and more rounds would only fall further.
_LOST = 300.0
# In cm⁻¹. A state with a larger residual is not yet one of H's.
_RESOLVED = 1.0
_HOLE = "a hole in the series, which does not hold as far as this state reaches"


def settling(values: Array) -> Array:
    """A bar on the last of a sequence that converges, from its last three steps. It runs along the first axis."""
    if len(values) < _FEWEST_ROUNDS - 1:
        return np.full(values.shape[1:], 100.0)
    steps = np.diff(values[-4:], axis=0)
    last, before, earlier = np.abs(steps)[::-1]
    # Steps that all go one way and hardly shrink have a long tail yet to come, that of a geometric series.
    ratio = np.minimum(np.sqrt(last / np.maximum(earlier, 1e-300)), _SLOWEST) * (
        np.abs(np.sign(steps).sum(axis=0)) == 3
    )
    return np.max([1.5 * last, before, earlier / 3, last * ratio / (1 - ratio)], axis=0)


@define(eq=False)
class Target:
    """One function that is followed, or the `lowest` states of a block. Energies are from the ground state's.

    `spent` is the part of the tolerance that the Hamiltonian takes. `limit` is what stopped the growth before that.
    `kept` is the share of the function that motions outside the Hamiltonian are sure to leave to one level.
    `second_order` is the share of a state's second-order correction that is in its bar.
    """

    start: Array
    tolerance: Tolerance
    spent: float = 0.0
    lowest: int = 0
    rounds: list[Iteration] = field(factory=list)
    limit: str | None = None
    kept: float = 1.0
    second_order: float = 1 / 3
    _humps: dict[tuple[int, float], Curve] = field(factory=dict)

    def task(self, width: float, images: Sequence[Image]) -> Task:
        last = self.rounds[-1] if self.rounds else None
        functions, guesses = (last.functions, last.guesses) if last else (self.start, np.zeros((0, 1)))
        return Task(functions, guesses, self.lowest, THRESHOLDS[len(self.rounds)], width, images)

    def record(self, found: Iteration, ground: Iteration | None) -> None:
        """A round that has fallen into a hole is dropped, and ends the target."""
        if ground:
            own = ground.weights.argmax()
            found = evolve(
                found,
                energies=found.energies - ground.energies[own],
                curve=found.curve - [[ground.energies[own]], [0]],
                corrections=found.corrections - ground.corrections[own],
                doubts=found.doubts - ground.doubts[own] * (found.doubts != 0),
            )
        if self.rounds and self._leading(found) < self._leading(self.rounds[-1]) - _LOST:
            self.limit = _HOLE
            return
        if self.rounds:
            self.rounds[-1] = evolve(
                self.rounds[-1], functions=self.start, guesses=np.zeros((0, 1)), kept_vectors=np.zeros((0, 0))
            )
        self.rounds.append(found)

    @property
    def fell(self) -> bool:
        return self.limit == _HOLE

    def _leading(self, found: Iteration) -> float:
        return float(found.energies[0 if self.lowest else found.weights.argmax()])

    @property
    def is_band(self) -> bool:
        """Whether no level is sure to have half of the function, so that only the peak of its curve means anything.

        What lies far away depends on the basis. So a steady level needs only half of what lies near.
        """
        if self.lowest:
            return False
        recent = self.rounds[max(min(len(self.rounds) - 1, _RECENT), len(self.rounds) - _RECENT) :]
        places = [self._leading(each) for each in recent]
        steady = np.ptp(places) < _STEADY
        totals = [
            each.curve[1] @ (np.abs(each.curve[0] - place) < NEAR) if steady else 1.0
            for each, place in zip(recent, places, strict=True)
        ]
        return any(is_band(self.kept * e.weights / total, e.residuals) for e, total in zip(recent, totals, strict=True))

    def _contenders(self, width: float) -> list[Curve]:
        """For each round, the humps or the strong levels with their heights. The strongest is first."""
        if not self.is_band:
            orders = (np.argsort(-e.weights)[: max((e.weights > _RIVAL_SHARE).sum(), 1)] for e in self.rounds)
            return [Curve(e.energies[order], e.weights[order]) for e, order in zip(self.rounds, orders, strict=True)]
        for number, each in enumerate(self.rounds):
            if (number, width) not in self._humps:
                self._humps[number, width] = Curve(*each.curve).tops(width)
        return [self._humps[number, width] for number in range(len(self.rounds))]

    def _places(self, width: float) -> tuple[Values, Values]:
        """In each round: the strongest, and that which has become the strongest of the last."""
        contenders = [each.energies for each in self._contenders(width)]
        traced = [contenders[-1][0]]
        for places in contenders[-2::-1]:
            traced.append(places[np.abs(places - traced[-1]).argmin()])
        return np.array([places[0] for places in contenders]), np.array(traced[::-1])

    def history(self, width: float) -> Array:
        """What is wanted, after each round: the lowest energies, or the level or the hump that is now the strongest.

        After a leap that may not be final, it is the strongest of each round, so that the bar covers both.
        """
        if self.lowest:
            return np.array([each.energies for each in self.rounds])
        return self._places(width)[0 if self.rival(width) else 1][:, None]

    @property
    def _own(self) -> slice | int:
        """The states of the last round that are wanted."""
        return slice(None) if self.lowest else int(self.rounds[-1].weights.argmax())

    def bars(self, width: float) -> Values:
        corrections = self.rounds[-1].corrections[self._own]
        return settling(self.history(width)) + self.second_order * np.abs(corrections) + _LOST * self.fell

    def _overtaken(self, width: float, rounds: int) -> float | None:
        """The place of another hump or level that was the strongest in one of so many last rounds."""
        strongest, traced = (each[-rounds:] for each in self._places(width))
        earlier, others = strongest[strongest != traced], self._contenders(width)[-1].energies[1:]
        return float(others[np.abs(others - earlier[-1]).argmin()]) if len(earlier) and len(others) else None

    def _as_strong(self, width: float) -> float | None:
        return self._contenders(width)[-1].twin(_TWIN_SHARE)

    def rival(self, width: float) -> float | None:
        """The place of another hump or level that was the strongest a round ago, and is now far weaker."""
        return None if self.lowest or self._as_strong(width) else self._overtaken(width, 2)

    def twin(self, width: float) -> float | None:
        """The place of another hump or level that is nearly as strong as the one given, or has lately been stronger."""
        return self._as_strong(width) or self._overtaken(width, _RECENT)

    def bar_of(self, state: int) -> float:
        """For any state of the last round, by the nearest strong state of each round before."""
        energy, weight = self.rounds[-1].energies[state], self.rounds[-1].weights[state]
        nearest = [
            each.energies[(np.abs(each.energies - energy) + 1e3 * (each.weights < weight / 3)).argmin()]
            for each in self.rounds
        ]
        return float(settling(np.array(nearest)) + self.second_order * abs(self.rounds[-1].corrections[state]))

    def states(self, width: float) -> StateSet:
        """As they stand after the last round."""
        last, bars, history = self.rounds[-1], self.bars(width), self.history(width)
        errors = bars if self.lowest else np.full(len(last.energies), np.inf)
        for state in () if self.lowest else np.flatnonzero((last.weights > BORROWED) & (last.residuals < _RESOLVED)):
            errors[state] = self.bar_of(int(state))
        steps = ", ".join(f"{value:.1f}" for value in history[-4:, bars.argmax()])
        return StateSet(
            start=self.start,
            energies=last.energies,
            errors=errors,
            weights=last.weights,
            singles=last.singles,
            functions=last.kept_functions,
            vectors=last.kept_vectors.astype(float),
            quanta=last.quanta,
            shares=last.shares,
            moments=last.moments,
            doubts=last.doubts,
            position=float(history[-1, 0]),
            position_error=float(bars[0]),
            curve=Curve(*last.curve),
            size=int(last.size),
            moment_errors=self._moment_change(),
            lowest=self.lowest,
            band=self.is_band,
            twin=None if self.lowest else self.twin(width),
            rival=self.rival(width),
            limit=self.limit and f"was still moving ({steps}) when it met its limit, {self.limit}",
            fell=self.fell,
        )

    def _moment_change(self) -> float:
        """By what share the square of the strongest state's moments has moved in the last rounds."""
        squares = [(each.moments[each.weights.argmax()] ** 2).sum() for each in self.rounds[-_RECENT:]]
        return 0.0 if self.lowest or not squares[-1] else float(min(np.ptp(squares) / squares[-1], 1))

    def wanders(self, width: float) -> bool:
        """Whether its bar is far too long, and no shorter than two rounds ago. A leap to a rival may yet be final."""
        if len(self.rounds) < _FEWEST_ROUNDS + 2 or self.rival(width):
            return False
        bar, earlier = (evolve(self, rounds=self.rounds[:end]).bars(width).max() for end in (None, -2))
        return bool(bar > max(earlier, 2 * self.tolerance.above))

    def settled(self, width: float) -> bool:
        if len(self.rounds) < _FEWEST_ROUNDS:
            return False
        whole, doubt = self.tolerance(self.history(width)[-1]), np.abs(self.rounds[-1].doubts[self._own]).max() / 2
        room = 1 - (self.spent + doubt) / whole
        enough = np.where(room > _LEAST_ROOM, np.maximum(room - _SPARE, np.minimum(_FINE, 0.8 * room)), _FINE)
        return bool((self.bars(width) <= enough * whole).all())
