"""Growing each state's own basis, round by round, until its energy has settled."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from attrs import asdict, define, evolve, field, frozen

from vibspec.executors.resources import Resources
from vibspec.sparse.following.bands import Curve, is_band
from vibspec.sparse.following.elements import Image
from vibspec.sparse.following.modes import Tolerance
from vibspec.sparse.following.moves import Moves
from vibspec.sparse.following.rounds import Hamiltonian, Round, Task, run_round
from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import out_of_time, report
from vibspec.support.threads import in_threads, thread_count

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
# A round that lowers a state by this, in cm⁻¹, has found a hole, and more rounds would only fall further.
_LOST = 300.0
_HOLE = "a hole in the series, which does not hold as far as this state reaches"
# The bytes that a round needs for each function, apart from its matrix, and for each element of that.
_PER_FUNCTION, _PER_ELEMENT = 7000, 8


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
class Pursuit:
    """One function that is followed, or the `lowest` states of a block. Energies are from the ground state's.

    `spent` is the part of the tolerance that the Hamiltonian takes. `limit` is what stopped the growth before that.
    """

    start: Array
    tolerance: Tolerance
    spent: float = 0.0
    lowest: int = 0
    rounds: list[Round] = field(factory=list)
    limit: str | None = None

    def task(self, width: float, images: Sequence[Image]) -> Task:
        last = self.rounds[-1] if self.rounds else None
        functions, guesses = (last.functions, last.guesses) if last else (self.start, np.zeros((0, 1)))
        return Task(functions, guesses, self.lowest, THRESHOLDS[len(self.rounds)], width, images)

    def record(self, found: Round, ground: Round | None) -> None:
        """A round that has fallen into a hole is dropped, and ends the pursuit."""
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
            self.rounds[-1] = evolve(self.rounds[-1], functions=self.start, guesses=np.zeros((0, 1)))
        self.rounds.append(found)

    @property
    def fell(self) -> bool:
        return self.limit == _HOLE

    def _leading(self, found: Round) -> float:
        return float(found.energies[0 if self.lowest else found.weights.argmax()])

    def _strongest(self) -> Values:
        return np.array([each.energies[each.weights.argmax()] for each in self.rounds])

    def peaks(self, width: float) -> Values:
        return np.array([Curve(*each.curve).peak(width) for each in self.rounds])

    @property
    def is_band(self) -> bool:
        """Whether no level has half of the function, so that only the peak of its curve means anything."""
        last = self.rounds[-1]
        return not self.lowest and is_band(last.weights, last.residuals)

    def history(self, width: float) -> Array:
        """What is wanted, after each round: the lowest energies, the strongest one, or the peak."""
        if self.lowest:
            return np.array([each.energies for each in self.rounds])
        return (self.peaks(width) if self.is_band else self._strongest())[:, None]

    def bars(self, width: float) -> Values:
        last = self.rounds[-1]
        corrections = last.corrections if self.lowest else last.corrections[last.weights.argmax()]
        return settling(self.history(width)) + np.abs(corrections) / 3 + _LOST * self.fell

    def rival(self, width: float) -> float | None:
        """The place of another hump or level that was the strongest in one of the last rounds."""
        recent = self.history(width)[-4:, 0]
        furthest = float(recent[np.abs(recent - recent[-1]).argmax()])
        if self.lowest or abs(furthest - recent[-1]) < width / 2:
            return None
        last = self.rounds[-1]
        places = Curve(*last.curve).humps(width) if self.is_band else last.energies[last.weights > _RIVAL_SHARE]
        nearest = float(places[np.abs(places - furthest).argmin()])
        return nearest if abs(nearest - recent[-1]) > width / 4 else None

    def twin(self, width: float) -> float | None:
        """The place of another hump or level that is nearly as strong as the one given."""
        last = self.rounds[-1]
        curve = Curve(*last.curve)
        places = curve.humps(width) if self.is_band else last.energies
        heights = curve(places, width) if self.is_band else last.weights
        first, *others = np.argsort(-heights)
        return float(places[others[0]]) if others and heights[others[0]] > _TWIN_SHARE * heights[first] else None

    def bar_of(self, state: int) -> float:
        """For any state of the last round, by the nearest strong state of each round before."""
        energy, weight = self.rounds[-1].energies[state], self.rounds[-1].weights[state]
        nearest = [
            each.energies[(np.abs(each.energies - energy) + 1e3 * (each.weights < weight / 3)).argmin()]
            for each in self.rounds
        ]
        return float(settling(np.array(nearest)) + abs(self.rounds[-1].corrections[state]) / 3)

    def wanders(self, width: float) -> bool:
        """Whether its bar is far too long, and no shorter than two rounds ago. A leap to a rival may yet be final."""
        if len(self.rounds) < _FEWEST_ROUNDS + 2 or self.rival(width):
            return False
        bar, earlier = (evolve(self, rounds=self.rounds[:end]).bars(width).max() for end in (None, -2))
        return bool(bar > max(earlier, 2 * self.tolerance.above))

    def settled(self, width: float) -> bool:
        if len(self.rounds) < _FEWEST_ROUNDS:
            return False
        whole, doubt = self.tolerance(self.history(width)[-1]), np.abs(self.rounds[-1].doubts).max() / 2
        room = 1 - (self.spent + doubt) / whole
        enough = np.where(room > _LEAST_ROOM, np.maximum(room - _SPARE, np.minimum(_FINE, 0.8 * room)), _FINE)
        return bool((self.bars(width) <= enough * whole).all())


@frozen(eq=False)
class Follower:
    """Runs the rounds of all pursuits side by side, with the ground state at the same thresholds.

    Their errors then largely cancel. `properties` has an operator for each component whose moments are wanted.
    `key` names the Hamiltonian in a checkpoint.
    """

    hamiltonian: Hamiltonian
    properties: Sequence[Moves | None]
    width: float
    most: int
    resources: Resources
    key: str

    def rounds(self, ground: Pursuit, pursuits: Sequence[Pursuit]) -> Iterator[None]:
        """Yields after each round."""
        for number in range(len(THRESHOLDS)):
            if not (going := self._going(ground, pursuits)):
                return
            (base,) = self._run([ground], [], number)
            ground.record(base, None)
            if ground.limit:
                for each in going:
                    each.limit = ground.limit
                return
            images = self._images(base)
            worst = f", bars up to {max(each.bars(self.width).max() for each in going):.2g}" if number > 3 else ""
            batch = len(going) if self.resources.executor.remote else 4 * thread_count()
            for start in range(0, len(going), batch):
                report(f"Following {len(going)} states, round {number + 1}{worst}", start, len(going))
                if number and out_of_time():
                    break
                part = going[start : start + batch]
                for each, found in zip(part, self._run(part, images, number), strict=True):
                    each.record(found, base)
            yield
        for each in pursuits:
            each.limit = each.limit or (None if each.settled(self.width) else "the number of rounds")

    def _going(self, ground: Pursuit, pursuits: Sequence[Pursuit]) -> list[Pursuit]:
        """Those that need another round and can have it. The others get their limit.

        Blocks of levels go on together. They share their modes, so a drift in one may yet show in another.
        """
        unsettled = [each for each in pursuits if not (each.limit or each.settled(self.width))]
        for each in unsettled:
            each.limit = self._limit(each) or self._limit(ground)
        going = [each for each in unsettled if not each.limit]
        if going and going[0].lowest:
            return [each for each in pursuits if each in going or not (each.limit or self._limit(each))]
        return going

    def _limit(self, pursuit: Pursuit) -> str | None:
        if not pursuit.rounds:
            return None
        last = pursuit.rounds[-1]
        size, growth = len(last.functions), len(last.functions) / last.size
        need = size * (_PER_FUNCTION + 250 * pursuit.lowest) + _PER_ELEMENT * last.elements * growth**1.4
        if out_of_time():
            return "the time limit"
        if pursuit.wanders(self.width):
            return "the method: a larger basis no longer helps"
        if need * thread_count() > self.resources.memory:
            return "the memory"
        return (
            f"a basis of {self.most:,} functions for one state" if size > self.most * max(pursuit.lowest, 1) else None
        )

    def _images(self, ground: Round) -> list[Image]:
        basis, empty = IndexSet.of(ground.functions[: ground.size]), np.zeros(0, np.int64)
        return [
            Image.of(basis, ground.guesses[0], moves, 1e-5 * moves.strength.max())
            if moves
            else Image(empty, np.zeros(0), empty, empty, np.zeros(0))
            for moves in self.properties
        ]

    def _run(self, pursuits: Sequence[Pursuit], images: Sequence[Image], number: int) -> list[Round]:
        store, executor = self.resources.store, self.resources.executor
        keys = [f"round-{self.key}-{each.start.tobytes().hex()}-{each.lowest}-{number}" for each in pursuits]
        kept = {key: Round(**arrays) for key in keys if (arrays := store.load(key))}
        new = {key: each.task(self.width, images) for key, each in zip(keys, pursuits, strict=True) if key not in kept}
        work = partial(run_round, self.hamiltonian)
        found = executor.map(work, list(new.values())) if executor.remote else in_threads(work, new.values())
        for key, each in zip(new, found, strict=True):
            store.save(key, asdict(each, recurse=False))
            kept[key] = each
        return [kept[key] for key in keys]
