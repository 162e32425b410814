"""Growing the basis and the grid, round by round, where each level needs them."""

import logging
from collections.abc import Callable, Iterator

import numpy as np
from attrs import asdict, evolve, field, frozen

from vibspec.bases.axes import LENGTH
from vibspec.executors.store import Store
from vibspec.solvers.base import Solver
from vibspec.sparse.fundamentals import BORROWED, Fundamentals, allowances, borrowing
from vibspec.sparse.hamiltonian import Discretisation, Hamiltonian, Remainder
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.rounds import Guess, Round, Spread, solve_round
from vibspec.sparse.space import ZeroOrder, lowest_indices
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import report
from vibspec.support.threads import thread_count

logger = logging.getLogger(__name__)

# One round takes a state's correction down by a factor between these. A larger step overshoots, since it is
# taken on a rough wavefunction, and a smaller one says too little about the error of the round before.
_STEPS = (0.14, 0.6)
# A round aims this far below the bar that is allowed, so that the next is not needed for a near miss.
_AIM = 0.65
# The ground state's bar is part of every other, and it is the cheapest to shorten. It gets this share.
_GROUND = 0.12
# A spare state is let go once it lies this many of its bars above the highest level wanted.
_CLEAR = 3.0
# Its bar is aimed this much shorter than that needs, since its energy may still fall.
_SPARE_MARGIN = 1.5
# So many spare states are kept in any case, since the iteration is slow on a state with an unknown neighbour.
_KEPT_SPARES = 3
# Along a valley the first basis has this many more functions than states, which none of them resembles alone.
_VALLEY_SPARES = 8
# Where only fundamentals are wanted: the share of each that the states must hold between them, the share of the
# tolerance that is kept for the other states, and the most that one of those may be off, as a share of the
# highest quantum. A rougher one could hide a resonance, and a finer one costs what a full run does.
_FOUND, _BORROWED_ERROR, _DARK = 0.6, 0.3, 0.01
# Far from every fundamental, a state may be off by this share of its distance from the nearest. With more it could
# hide a resonance too.
_REMOTE = 0.25
UNLIMITED = 10**9
LIBRARY_BYTES = 235_000_000
"""The memory that Python and the libraries take, numba among them."""


class MemoryLimitError(Exception):
    """No larger basis fits."""


@frozen(eq=False)
class Assessment:
    """A round with the bar of each state. `order` lists the states that are wanted, the ground state first.

    Where only fundamentals are wanted, `found` counts those that the states hold.
    """

    round: Round
    errors: Values
    order: Array
    complete: bool
    peak: int
    drift: Values
    mixing: Array | None = None
    found: int = 0

    @classmethod
    def of(
        cls, now: Round, before: "Assessment | None", levels: int, peak: int, focus: Fundamentals | None = None
    ) -> "Assessment":
        drift = now.drift(before.round, before.drift, crossing=bool(focus)) if before else now.drift(None, None)
        errors, order = now.errors(drift), np.argsort(now.energies, kind="stable")
        if focus:
            shares = focus.shares(now)
            wanted = order[shares[order].sum(axis=1) >= BORROWED]
            found = shares.sum(axis=0) > _FOUND * focus.wells
            return cls(now, errors, wanted, bool(found.all()), peak, drift, borrowing(shares, wanted), int(found.sum()))
        energies = now.energies[order]
        # A higher state with a long bar may really lie below a lower one, and push it up the list.
        errors[order] = np.maximum(errors[order], energies - np.sort(energies - errors[order]))
        top = order[levels - 1]
        complete = bool(energies[-1] - errors[order[-1]] > now.energies[top] + errors[top])
        return cls(now, errors, order[:levels], complete, peak, drift)

    @property
    def bars(self) -> Values:
        """Of the levels measured from the ground state, whose own is that of the zero-point energy."""
        errors = self.errors[self.order]
        if self.mixing is not None:
            # States mix where the basis puts them, which is before their correction.
            errors = errors + self.mixing @ (self.errors + self.round.correction)
        return np.append(errors[0], errors[1:] + errors[0])


@frozen(eq=False)
class Growth:
    """Yields one round after another. It ends at `most` functions, and raises where `memory` bytes hold no more.

    It is `persistent` if it should go on however long the rounds take.
    """

    zero_order: ZeroOrder
    discretisation: Discretisation
    solver: Solver
    levels: int
    tolerance: float
    most: int
    memory: float
    spread: Spread
    store: Store = field(factory=Store)
    key: str = ""
    focus: Fundamentals | None = None
    persistent: bool = True

    @property
    def fixed(self) -> bool:
        """Whether it is the size that ends the growth."""
        return self.most < UNLIMITED

    def rounds(self, followed: int) -> Iterator[Assessment]:
        """`followed` states are solved for at first. Those that prove to lie above the levels are let go."""
        guess: Guess | None = self._first_guess(followed)
        before, number = None, 0
        while guess is not None:
            name = f"{self.key}-{followed}-{number}"
            if saved := self.store.load(f"{name}-round"):
                peak = int(saved.pop("peak"))
                assessed = Assessment.of(Round(**saved), before, self.levels, peak, self.focus)
                yield assessed
                if following := self.store.load(f"{name}-next"):
                    guess, before, number = Guess(**following), assessed, number + 1
                    continue
            basis, peak, make = self._prepare(guess)
            hamiltonian = make()
            now, remainders = solve_round(hamiltonian, self.zero_order, self.solver, guess, self.spread)
            assessed = Assessment.of(now, before, self.levels, peak, self.focus)
            logger.info(
                "%d functions, %d points: the largest bar is %.3g", len(basis), len(now.grid), assessed.bars.max()
            )
            share = min(self.tolerance / assessed.bars.max(), 1) ** 0.5
            report("Growing the basis", share, 1)
            report(f"Growing the basis, with bars up to {assessed.bars.max():.2g}", share, 1)
            if not saved:
                self.store.save(f"{name}-round", now.arrays | {"peak": np.array(peak)})
                yield assessed
            guess = self._next_guess(hamiltonian, assessed, remainders) if len(basis) < self.most else None
            del hamiltonian, remainders, make
            if guess:
                self.store.save(f"{name}-next", asdict(guess, recurse=False))
            before, number = assessed, number + 1

    def _prepare(self, guess: Guess) -> tuple[IndexSet, int, Callable[[], Hamiltonian]]:
        basis, held, make = self.discretisation.prepare(IndexSet.of(guess.indices), guess.margin, len(guess.blocks))
        sizes = np.bincount(self.zero_order.space.blocks_of(basis.indices), minlength=guess.blocks.max() + 1)
        each = 8 * np.sort(sizes * np.bincount(guess.blocks, minlength=len(sizes)))
        vectors = 3 * 8 * len(guess.blocks) * sizes.max() + 10 * each[-thread_count() :].sum()
        return basis, int(LIBRARY_BYTES + held + vectors), make

    def _first_guess(self, followed: int) -> Guess:
        zero_order, space = self.zero_order, self.zero_order.space
        lowest = lowest_indices(zero_order.ladders, followed)
        indices = [lowest_indices(zero_order.ladders, min(3 * followed // 2, self.most))]
        seeds = lowest
        if self.focus and not self.fixed:
            indices.append(self.focus.companions)
            seeds = np.vstack([lowest, self.focus.companions])
        if space.chart.valley:
            steps = (
                np.eye(lowest.shape[1], dtype=np.uint8)[-1] * np.arange(1, _VALLEY_SPARES + 1, dtype=np.uint8)[:, None]
            )
            indices += [np.minimum(seeds + step, LENGTH - 1) for step in steps]
        blocks = np.sort(space.blocks_of(lowest))
        goals = np.full(len(blocks), zero_order.quantum / 30)
        return Guess(IndexSet.of(*indices).indices, lowest[:0], blocks, np.zeros((0, 0)), goals, np.zeros(()))

    def _allowed_errors(self, assessed: Assessment) -> Values:
        """The error that each state may keep. A spare one need only be sure to lie above the levels."""
        now, errors = assessed.round, assessed.errors
        ground, top = assessed.order[[0, -1]]
        if assessed.mixing is None:
            above = now.energies - now.energies[top]
            allowed = np.maximum((1 - _GROUND) * self.tolerance, above / (_SPARE_MARGIN * _CLEAR))
            allowed[ground] = (_GROUND if self.levels > 1 else 1) * self.tolerance
            return allowed
        allowed = allowances(assessed.mixing, _BORROWED_ERROR * self.tolerance, np.inf)
        allowed = np.maximum(allowed, self.tolerance) * errors / (errors + now.correction)
        distances = np.abs(now.energies[:, None] - now.energies[assessed.order]).min(axis=1) * assessed.complete
        allowed = np.minimum(allowed, np.maximum(_DARK * self.zero_order.ladders[:, 1].max(), _REMOTE * distances))
        allowed[assessed.order] = (1 - _GROUND - _BORROWED_ERROR) * self.tolerance
        allowed[ground] = _GROUND * self.tolerance
        return allowed

    def _kept_states(self, assessed: Assessment) -> Array:
        """Whether each state goes on to the next round."""
        now, errors, top = assessed.round, assessed.errors, assessed.order[-1]
        above, doubt = now.energies - now.energies[top], _CLEAR * (errors + errors[top])
        if assessed.mixing is None:
            kept = above < doubt
            kept[np.argsort(above, kind="stable")[: self.levels + _KEPT_SPARES]] = True
            kept[np.flatnonzero(~kept)[above[~kept].argsort()[:1]]] = True
        else:
            kept = (above < doubt + now.correction) | (not assessed.complete)
            kept |= assessed.mixing.max(axis=0) > 0.1 * BORROWED
        for block in np.unique(now.blocks):
            # A block's states are its lowest, with no gap.
            members = np.flatnonzero(now.blocks == block)
            kept[members] = np.logical_or.accumulate(kept[members][::-1])[::-1]
        return kept

    def _error_shares(self, assessed: Assessment) -> Values:
        """The share of each state's error that the next round should leave, or 1 where it is small enough."""
        wanted = _AIM * self._allowed_errors(assessed) / np.maximum(assessed.errors - assessed.round.walls, 1e-300)
        # Equal steps that land on the aim, so that the last and dearest round is no larger than it must be.
        steps = np.maximum(np.ceil(np.log(wanted) / np.log(_STEPS[0])), 1)
        return np.where(wanted < 1, np.minimum(wanted ** (1 / steps), _STEPS[1]), 1.0)

    def _next_guess(self, hamiltonian: Hamiltonian, assessed: Assessment, remainders: list[Remainder]) -> Guess | None:
        """The next round's basis, with smaller steps where it would not fit. None if no state needs one."""
        now, errors = assessed.round, assessed.errors
        kept, shares = self._kept_states(assessed), self._error_shares(assessed)
        if (shares == 1).all():
            return None
        for _ in range(4):
            guess = self._within_size(self._grown(hamiltonian, now, remainders, kept, shares, errors * shares), now)
            grown = max(len(guess.indices) / len(now.indices), 2)
            if (
                grown**2 * (assessed.peak - LIBRARY_BYTES) + LIBRARY_BYTES < self.memory
                or self._prepare(guess)[1] <= self.memory
            ):
                return guess
            shares = shares**0.5
        raise MemoryLimitError

    def _within_size(self, guess: Guess, now: Round) -> Guess:
        """The guess, cut to the lowest of its new functions if it would pass the limit."""
        if not self.fixed:
            return guess
        space = self.zero_order.space
        new = IndexSet.of(guess.indices).closed(space.paired).indices[len(now.indices) :]
        if len(now.indices) + len(new) <= self.most:
            return guess
        # In this order every function comes after those below it, so any first part is closed.
        heights = np.cumsum(np.abs(np.diff(self.zero_order.ladders, prepend=0)) + 1e-6, axis=1)
        order = np.argsort(np.take_along_axis(heights, new.T.astype(int), axis=1).sum(axis=0), kind="stable")
        vectors = guess.vectors.copy()
        for block, size in enumerate(np.bincount(space.blocks_of(now.indices))):
            vectors[guess.blocks == block, size:] = 0
        indices = np.vstack([now.indices, new[order[: self.most - len(now.indices)]]])
        return evolve(guess, indices=indices, vectors=vectors)

    def _grown(
        self,
        hamiltonian: Hamiltonian,
        now: Round,
        remainders: list[Remainder],
        kept: Array,
        shares: Values,
        goals: Values,
    ) -> Guess:
        states = np.flatnonzero(kept)
        counts, thresholds = [], np.full(len(states), np.inf)
        for place, state in enumerate(states):
            remainder = remainders[state]
            # Where the error lies elsewhere, more functions would not help.
            left = max(shares[state] * remainder.correction, 0.3 * goals[state] * (shares[state] < 1))
            taken = np.cumsum(remainder.gains) - remainder.gains < remainder.correction - left
            counts.append(int(taken.sum()))
            if counts[-1]:
                thresholds[place] = remainder.gains[counts[-1] - 1]
        new = IndexSet.of(*(remainders[state].indices[:count] for state, count in zip(states, counts, strict=True)))
        basis = IndexSet.of(now.indices, new.sorted().indices)
        owners = self.zero_order.space.blocks_of(basis.indices)
        ranks = np.empty(len(basis), int)
        for block in np.unique(owners):
            ranks[owners == block] = np.arange((owners == block).sum())
        vectors = np.zeros((len(states), ranks.max() + 1))
        vectors[:, : now.vectors.shape[1]] = now.vectors[states]
        for vector, state in zip(vectors, states, strict=True):
            rows = basis.find(remainders[state].indices)
            vector[ranks[rows[rows >= 0]]] = np.clip(remainders[state].amplitudes[rows >= 0], -0.3, 0.3)
        allowances = np.where(shares < 1, 0.4 * goals, np.inf)[states]
        margin = hamiltonian.margin([remainders[state] for state in states], thresholds, allowances)
        return Guess(basis.indices, margin, now.blocks[states], vectors, goals[states], np.array(now.energies.min()))
