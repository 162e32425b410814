"""Levels, fundamentals and bands, with their labels and bars, from the rounds of the targets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.records import Level, Share, Step
from vibspec.sparse.fundamentals import BORROWED
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.full_group import ascii_label
from vibspec.vci.bands import NEAR
from vibspec.vci.causes import long_parts, stopped, twins
from vibspec.vci.iteration import Iteration
from vibspec.vci.modes import ModeSet, Tolerance
from vibspec.vci.observables import Observables
from vibspec.vci.requests import Request
from vibspec.vci.targets import Target

# The least share that names a level.
_CLEAR = 0.25


@frozen(eq=False)
class HamiltonianErrors:
    """`noise` is the bar on a quantum of each mode, and `floor` that on any level.

    For the motions outside the Hamiltonian, `shifts` move each mode's quanta and `weights` scale its share. Where those
    motions make a band of it, it is `shared`.
    """

    noise: Values
    floor: float
    shifts: Values
    weights: Values
    shared: Array

    @classmethod
    def alone(cls, noise: Values, floor: float) -> "HamiltonianErrors":
        """With no motions outside."""
        return cls(noise, floor, np.zeros(len(noise)), np.ones(len(noise)), np.zeros(len(noise), bool))


@frozen(slots=False, eq=False, kw_only=True)
class StateAnalysis:
    modes: ModeSet
    request: Request
    tolerance: Tolerance
    ground: Target
    targets: Sequence[Target]
    observables: Observables
    errors: HamiltonianErrors

    @property
    def doubt(self) -> float:
        """The largest share of the tolerance that H's highest terms take. It is infinite after a hole."""
        if any(each.fell for each in self.targets):
            return np.inf
        lasts = [each.rounds[-1] for each in self.targets]
        return max((float((np.abs(last.doubts) / self.tolerance(last.energies)).max()) for last in lasts), default=0.0)

    @property
    def excess(self) -> float:
        """The longest bar, as a share of its tolerance."""
        rows = [(row.energy, row.error) for row in self.fundamentals.values()]
        rows += [(level.energy, level.error) for level in self.levels[1:]]
        return max((float((error or 0) / self.tolerance(np.array(energy))) for energy, error in rows), default=0.0)

    def _occupations(self, last: Iteration) -> Array:
        """The mean quanta of each state beyond the ground state's, shape (states, modes)."""
        base = self.ground.rounds[-1]
        own = base.weights.argmax()
        mean = np.einsum("sc,sck->sk", last.shares / last.shares.sum(axis=1, keepdims=True), last.quanta)
        return np.maximum(mean - base.shares[own] @ base.quanta[own], 0)

    def _series_parts(self, last: Iteration, state: int) -> tuple[float, float]:
        """What a state's quanta add to its bar, and what H's highest terms add."""
        quanta = self._occupations(last)[state]
        # A state of several quanta reaches further than the points did.
        floor = self.errors.floor * max(quanta.sum(), 1) ** 1.5
        return float(floor + np.linalg.norm(quanta * self.errors.noise)), float(abs(last.doubts[state]) / 2)

    def series_bar(self, last: Iteration, state: int) -> float:
        return sum(self._series_parts(last, state))

    def _level(self, target: Target, state: int, solver_bar: float, shift: float, irrep: str | None) -> Level:
        last, shares = target.rounds[-1], Counter[str]()
        for quanta, share in zip(last.quanta[state], last.shares[state].tolist(), strict=True):
            shares[self.modes.label(quanta)] += share
        label, weight = shares.most_common(1)[0]
        main = next(quanta for quanta in last.quanta[state] if self.modes.label(quanta) == label)
        energy, series = float(last.energies[state] + shift), self.series_bar(last, state)
        observed = self.observables.observed(self.observables.strengths(last.moments[state]), energy)
        return Level(
            energy,
            solver_bar + series,
            self.modes.blocks[int(self.modes.parity(main))],
            label if weight > _CLEAR else None,
            converged=bool(solver_bar + series <= self.tolerance(np.array(energy))),
            harmonic=float(main @ self.modes.frequencies),
            weight=weight,
            partners=tuple(Share(*each) for each in shares.most_common(4)[weight > _CLEAR :] if each[1] > BORROWED),
            surface_error=series or None,
            irrep=irrep and ascii_label(irrep),
            well=0,
            **observed,
        )

    @property
    def zero_point(self) -> tuple[float, float]:
        width = self.request.width
        bar = self.ground.bars(width)[0] + self.errors.floor * len(self.modes) / 4 + np.linalg.norm(self.errors.noise)
        return float(self.ground.history(width)[-1, 0]), float(bar)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        last, species = self.ground.rounds[-1], self.modes.whole_species
        weight = float(last.weights.max())
        ground = Level(0.0, self.zero_point[1], self.modes.blocks[0], "ground", harmonic=0.0, weight=weight, well=0)
        ground = evolve(ground, irrep=species and ascii_label(species))
        found = sorted(self._shared() if self.request.fundamentals else self._lowest(), key=lambda level: level.energy)
        if self.request.up_to:
            found = [level for level in found if level.energy - (level.error or 0) <= self.request.up_to]
        return ground, *(found if self.request.fundamentals or self.request.up_to else found[: self.request.levels - 1])

    def _lowest(self) -> Iterator[Level]:
        for target in self.targets:
            last, bars = target.rounds[-1], target.bars(self.request.width)
            for state in range(not target.start[0].any(), target.lowest):
                irrep = self.modes.species_of(last.quanta[state, 0])
                yield self._level(target, state, float(bars[state]), 0.0, irrep)

    def _owned(self, target: Target) -> Values:
        """The part of each state's brightness that it owes to this mode, and not to another of its block."""
        last = target.rounds[-1]
        near = np.abs(last.energies - last.energies[last.weights.argmax()]) < NEAR
        return near * last.weights / last.singles.sum(axis=1)

    def _strengths(self, last: Iteration, mode: int) -> Array:
        """Those of the states that carry a mode, as far as its symmetry allows."""
        return self.observables.strengths(last.moments) * self._allowed[mode]

    @cached_property
    def _allowed(self) -> Array:
        return self.observables.allowed(len(self.modes))

    def _members(self, target: Target) -> Array:
        return np.flatnonzero(self.modes.leaders == target.start[0].argmax())

    def _shared(self) -> Iterator[Level]:
        """Each fundamental's own level, and those that borrow from it where they have settled."""
        for target in self.targets:
            last, mode = target.rounds[-1], int(target.start[0].argmax())
            for state in np.flatnonzero(
                (last.weights > BORROWED) & (last.weights >= last.singles.max(axis=1))
            ).tolist():
                own = state == last.weights.argmax() and not target.is_band
                bar = float(target.bars(self.request.width)[0]) if own else target.bar_of(state)
                level = self._level(target, state, bar, self.errors.shifts[mode], self.modes.species[mode])
                if own or (level.converged and last.residuals[state] < 1):
                    blocks = [self.modes.blocks[int(self.modes.parities[k])] for k in self._members(target)]
                    yield from (evolve(level, symmetry=block) for block in blocks)

    @cached_property
    def fundamentals(self) -> dict[int, Fundamental]:
        """By the place of the mode."""
        rows, width = dict[int, Fundamental](), self.request.width
        for target in self.targets if self.request.fundamentals else ():
            last, mode = target.rounds[-1], int(target.start[0].argmax())
            own, shift, strengths = (
                int(last.weights.argmax()),
                self.errors.shifts[mode],
                self._strengths(last, mode),
            )
            energy = float(target.history(width)[-1, 0] + shift)
            error = float(target.bars(width)[0]) + self.series_bar(last, own)
            row = Fundamental(
                f"v{self.modes.numbers[mode]}",
                float(self.modes.frequencies[mode]),
                None,
                energy,
                error,
                float(last.weights[own] * self.errors.weights[mode]),
                **self.observables.observed(
                    self._owned(target) @ strengths if target.is_band else strengths[own], energy
                ),
                symmetry=self.modes.species[mode] or self.modes.blocks[int(self.modes.parities[mode])],
                band=target.is_band,
                converged=bool(error <= self.tolerance(np.array(energy))),
                shares=tuple((energy + shift, weight) for energy, weight in last.curve.T.tolist()),
            )
            rows |= dict.fromkeys(self._members(target).tolist(), row)
        return rows

    @cached_property
    def sticks(self) -> list[Stick]:
        """All the states that carry a fundamental."""
        found = []
        for target in self.targets if self.request.fundamentals and self.observables.series else ():
            last, mode = target.rounds[-1], int(target.start[0].argmax())
            parts = len(self._members(target)) * self._owned(target)[:, None] * self._strengths(last, mode)
            for state in np.flatnonzero(parts.any(axis=1)):
                energy, label = (
                    float(last.energies[state] + self.errors.shifts[mode]),
                    self.modes.label(last.quanta[state, 0]),
                )
                label = f"v{self.modes.numbers[mode]}" if state == last.weights.argmax() else label
                found.append(Stick(energy, label, **self.observables.observed(parts[state], energy)))
        return found

    @property
    def history(self) -> tuple[Step, ...]:
        steps = []
        for count in range(4, max((len(each.rounds) for each in self.targets), default=0) + 1):
            earlier = [evolve(each, rounds=each.rounds[:count]) for each in self.targets]
            bars = np.concatenate([each.bars(self.request.width) for each in earlier])
            steps.append(Step(sum(int(each.rounds[-1].size) for each in earlier), bars.max(), float(np.median(bars))))
        return tuple(steps)

    @property
    def basis_size(self) -> int:
        return sum(int(each.rounds[-1].size) for each in (self.ground, *self.targets))

    @property
    def notes(self) -> list[str]:
        bands = list(dict.fromkeys(row.mode for row in self.fundamentals.values() if row.band))
        notes: list[str] = [
            Note(
                Kind.BAND,
                f"No one level could be found with half of {', '.join(bands)}. What is given is the peak of the band "
                f"at a resolution of {self.request.width:g} cm⁻¹, with the intensity of the whole band.",
            )
        ] * bool(bands)
        return notes + self._twins() + [cause for target in self.targets for cause in self._causes(target)]

    def _twins(self) -> list[str]:
        width, pairs = self.request.width, []
        for target in self.targets if self.request.fundamentals else ():
            mode = int(target.start[0].argmax())
            if (twin := target.twin(width)) and not target.rival(width):
                pairs.append((self.fundamentals[mode], twin + float(self.errors.shifts[mode])))
        return [twins(pairs)] if pairs else []

    def _causes(self, target: Target) -> Iterator[str]:
        mode, width = int(target.start[0].argmax()), self.request.width
        if (row := self.fundamentals.get(mode)) and row.converged:
            return
        if target.limit:
            yield stopped(target, row, width)
        if row:
            last, rival = target.rounds[-1], target.rival(width)
            of_quanta, highest = self._series_parts(last, int(last.weights.argmax()))
            several = of_quanta - self.errors.floor - self.errors.noise[mode]
            yield from long_parts(row, rival and rival + self.errors.shifts[mode], highest, several)
