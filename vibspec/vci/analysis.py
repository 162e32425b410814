"""Levels, fundamentals and bands, with their labels and bars, from the states of any solver."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.records import Level, Share
from vibspec.sparse.fundamentals import BORROWED
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.full_group import ascii_label
from vibspec.vci.bands import NEAR
from vibspec.vci.base import StateProblem
from vibspec.vci.causes import long_parts, twins
from vibspec.vci.intensities import BandStrengths
from vibspec.vci.names import CLEAR, told_apart
from vibspec.vci.states import States, StateSet

# In cm⁻¹. Two bases give one level within this, beyond the bar of the worse.
_SAME_LEVEL = 2.0


@frozen(slots=False, eq=False)
class StateAnalysis:
    problem: StateProblem
    states: States

    @property
    def doubt(self) -> float:
        """The largest share of the tolerance that H's highest terms take. It is infinite after a hole."""
        if any(each.fell for each in self.states.sets):
            return np.inf
        shares = (np.abs(each.doubts) / self.problem.tolerance(each.energies) for each in self.states.sets)
        return max((float(each.max()) for each in shares), default=0.0)

    @property
    def excess(self) -> float:
        """The longest bar, as a share of its tolerance."""
        rows: list[Fundamental | Level] = [*self.fundamentals.values(), *self.levels[1:]]
        return max(
            (float((row.error or 0) / self.problem.tolerance(np.array(row.energy))) for row in rows), default=0.0
        )

    def _budget(self, states: StateSet, state: int, solver_bar: float) -> dict[str, float]:
        """By the state's mean quanta beyond the ground state's."""
        ground = self.states.ground
        mean = states.shares[state] @ states.quanta[state] / states.shares[state].sum()
        quanta = np.maximum(mean - ground.shares[ground.own] @ ground.quanta[ground.own], 0)
        return {states.cause: solver_bar} | self.problem.errors.budget(quanta, float(states.doubts[state]))

    def _within(self, error: float, energy: float) -> bool:
        return bool(error <= self.problem.tolerance(np.array(energy)))

    @cached_property
    def _strengths(self) -> BandStrengths:
        return BandStrengths(self.problem, self.states)

    def _make_up(self, states: StateSet, state: int) -> Counter[str]:
        """The shares of the harmonic states that lie near. Those far away only dress them."""
        modes, shares = self.problem.modes, Counter[str]()
        harmonic = states.quanta[state] @ modes.frequencies
        near = np.abs(harmonic - harmonic[0]) < 2 * NEAR
        whole = self._near_weight(states) if self.problem.request.fundamentals else states.shares[state] @ near
        for quanta, share in zip(states.quanta[state, near], states.shares[state, near].tolist(), strict=True):
            shares[modes.label(quanta)] += share / float(max(whole, states.shares[state] @ near))
        return shares

    def _near_weight(self, states: StateSet) -> float:
        """How much of the start function lies near its strongest state: the dressed mode."""
        return float(states.curve.weights @ (np.abs(states.curve.energies - states.energies[states.own]) < NEAR))

    def _level(self, states: StateSet, state: int, solver_bar: float, shift: float, irrep: str | None) -> Level:
        modes, shares = self.problem.modes, self._make_up(states, state)
        label, weight = shares.most_common(1)[0]
        main = next(quanta for quanta in states.quanta[state] if modes.label(quanta) == label)
        energy, budget = float(states.energies[state] + shift), self._budget(states, state, solver_bar)
        error = sum(budget.values())
        return Level(
            energy,
            error,
            modes.blocks[int(modes.parity(main))],
            label if weight > CLEAR else None,
            converged=self._within(error, energy),
            harmonic=float(main @ modes.frequencies),
            weight=weight,
            partners=tuple(Share(*each) for each in shares.most_common(4)[weight > CLEAR :] if each[1] > BORROWED),
            surface_error=error - solver_bar or None,
            irrep=irrep and ascii_label(irrep),
            well=0,
            budget=budget,
            **self._strengths.of_level(states, state, energy, error),
        )

    @property
    def zero_point(self) -> tuple[float, float]:
        errors, ground = self.problem.errors, self.states.ground
        bar = ground.position_error + errors.model.floor * len(errors.shifts) / 4 + np.linalg.norm(errors.noise)
        return ground.position, float(bar)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        modes, request, weight = self.problem.modes, self.problem.request, float(self.states.ground.weights.max())
        ground = Level(0.0, self.zero_point[1], modes.blocks[0], "ground", harmonic=0.0, weight=weight, well=0)
        ground = evolve(ground, irrep=modes.whole_species and ascii_label(modes.whole_species))
        found = sorted(
            self._shared() if request.fundamentals else told_apart(self._lowest(), modes),
            key=lambda level: level.energy,
        )
        if request.up_to:
            found = [level for level in found if level.energy - (level.error or 0) <= request.up_to]
        return ground, *(found if request.fundamentals or request.up_to else found[: request.levels - 1])

    def _lowest(self) -> Iterator[Level]:
        for each in self.states.sets:
            for state in range(not each.start[0].any(), each.lowest):
                irrep = self.problem.modes.species_of(each.quanta[state, 0])
                yield self._level(each, state, float(each.errors[state]), 0.0, irrep)

    def _members(self, states: StateSet) -> Array:
        return np.flatnonzero(self.problem.modes.leaders == states.mode)

    def _shared(self) -> Iterator[Level]:
        """Each fundamental's own level, and those that borrow from it where they have settled."""
        modes = self.problem.modes
        for each in self.states.sets:
            for state in np.flatnonzero(
                (each.weights > BORROWED) & (each.weights >= each.singles.max(axis=1))
            ).tolist():
                own = state == each.own and not each.band
                bar = each.position_error if own else float(each.errors[state])
                if not np.isfinite(bar):
                    continue
                level = self._level(each, state, bar, self.problem.errors.shifts[each.mode], modes.species[each.mode])
                if own or level.converged:
                    yield from (
                        evolve(level, symmetry=modes.blocks[int(modes.parities[k])]) for k in self._members(each)
                    )

    def carriers(self) -> list[Level]:
        """For sets that start from several quanta: the settled levels that share them, each only once."""
        found = list[Level]()
        for level in sorted(self._carriers(), key=lambda level: -(level.weight or 0)):
            alike = (other for other in found if other.symmetry == level.symmetry)
            if all(abs(other.energy - level.energy) > level.budget["basis"] + _SAME_LEVEL for other in alike):
                found.append(level)
        return told_apart(found, self.problem.modes)

    def _carriers(self) -> Iterator[Level]:
        """Where no level has half of the start, the peak of its band stands for them all."""
        for each in self.states.sets:
            shift, irrep = (
                float(each.start[0] @ self.problem.errors.shifts),
                self.problem.modes.species_of(each.start[0]),
            )
            if each.band:
                peak = self._level(
                    each, each.own, each.position_error, shift + each.position - each.energies[each.own], irrep
                )
                peak = evolve(peak, assignment=self.problem.modes.label(each.start[0]), partners=(), harmonic=None)
                yield evolve(peak, **self._strengths.of_band(each, peak.energy))
                continue
            for state in np.flatnonzero((each.weights > BORROWED) & np.isfinite(each.errors)).tolist():
                yield self._level(each, state, float(each.errors[state]), shift, irrep)

    @cached_property
    def fundamentals(self) -> dict[int, Fundamental]:
        """By the place of the mode."""
        rows, modes, errors = dict[int, Fundamental](), self.problem.modes, self.problem.errors
        for each in self.states.sets if self.problem.request.fundamentals else ():
            mode, shift = each.mode, float(errors.shifts[each.mode])
            energy, budget = each.position + shift, self._budget(each, each.own, each.position_error)
            error, dressed = sum(budget.values()), max(self._near_weight(each), float(each.weights[each.own]))
            weight = float(each.weights[each.own] / dressed * errors.weights[mode])
            row = Fundamental(
                f"v{modes.numbers[mode]}",
                float(modes.frequencies[mode]),
                None,
                energy,
                error,
                # A band's strongest state may be several that were not told apart, and then has no level's weight.
                None if each.band and weight >= 0.5 else weight,
                **self._strengths.of_fundamental(each, energy, error),
                symmetry=modes.species[mode] or modes.blocks[int(modes.parities[mode])],
                band=each.band,
                converged=self._within(error, energy),
                shares=tuple(zip((each.curve.energies + shift).tolist(), each.curve.weights.tolist(), strict=True)),
                budget=budget,
            )
            rows |= dict.fromkeys(self._members(each).tolist(), row)
        return rows

    @cached_property
    def sticks(self) -> list[Stick]:
        """All the states that carry a fundamental. Each of its modes finds such a state, and their parts are joined."""
        found, modes = dict[tuple[int, str], list[tuple[float, Values]]](), self.problem.modes
        for each in self.states.sets if self.problem.request.fundamentals and self.problem.observables.series else ():
            parts = len(self._members(each)) * self._strengths.owned(each)
            for state in np.flatnonzero(parts.any(axis=1)).tolist():
                energy = float(each.energies[state] + self.problem.errors.shifts[each.mode])
                label = f"v{modes.numbers[each.mode]}" if state == self._bearer(each) else self._name(each, state)
                found.setdefault((int(modes.parities[each.mode]), label), []).append((energy, parts[state]))
        return [stick for (_, label), parts in found.items() for stick in self._joined(label, parts)]

    def _bearer(self, states: StateSet) -> int:
        """The state that has the mode's name. A band's is the strongest at its peak, which its row gives."""
        gaps = 2 * (states.energies - states.position) / self.problem.request.width
        return int((states.weights / (1 + gaps**2) ** 2).argmax()) if states.band else states.own

    def _name(self, states: StateSet, state: int) -> str:
        """That of its largest component, but a fundamental's is kept for a state at that mode's own place."""
        for quanta in states.quanta[state]:
            own = (
                next((each for each in self.states.sets if (each.start == quanta).all()), None)
                if quanta.sum() == 1
                else None
            )
            if own is None or abs(own.position - states.energies[state]) < self.problem.request.width / 2:
                return self.problem.modes.label(quanta)
        return self.problem.modes.label(states.quanta[state, 0])

    def _joined(self, label: str, parts: list[tuple[float, Values]]) -> Iterator[Stick]:
        """Parts of one name within half the resolution are one state."""
        energies, strengths = (
            np.array(column) for column in zip(*sorted(parts, key=lambda part: part[0]), strict=True)
        )
        for rows in np.split(
            np.arange(len(parts)), np.flatnonzero(np.diff(energies) > self.problem.request.width / 2) + 1
        ):
            energy = float(np.average(energies[rows], weights=strengths[rows].sum(axis=1)))
            yield Stick(energy, label, **self.problem.observables.observed(strengths[rows].sum(axis=0), energy))

    @property
    def basis_size(self) -> int:
        return sum(each.size for each in (self.states.ground, *self.states.sets))

    @property
    def notes(self) -> list[str]:
        notes = list(self.states.notes)
        if bands := list(dict.fromkeys(row.mode for row in self.fundamentals.values() if row.band)):
            notes.append(
                Note(
                    Kind.BAND,
                    f"No one level is sure to keep half of {', '.join(bands)}. What is given is the peak of the band "
                    f"at a resolution of {self.problem.request.width:g} cm⁻¹, with the intensity of the whole band.",
                )
            )
        return notes + self._twins() + [cause for each in self.states.sets for cause in self._causes(each)]

    def _twins(self) -> list[str]:
        sets, shifts = self.states.sets if self.problem.request.fundamentals else (), self.problem.errors.shifts
        pairs = [(self.fundamentals[e.mode], e.twin + float(shifts[e.mode])) for e in sets if e.twin and not e.rival]
        return [twins(pairs)] if pairs else []

    def _causes(self, states: StateSet) -> Iterator[str]:
        if (row := self.fundamentals.get(states.mode)) and row.converged:
            return
        if states.limit:
            what = f"The {'peak' if row.band else 'level'} of {row.mode}" if row else "A level"
            yield f"{what} {states.limit}."
        if row:
            errors, parts = self.problem.errors, dict(row.budget)
            highest, _ = parts.pop("highest_terms", 0.0), parts.pop(states.cause)
            several = sum(parts.values()) - errors.model.floor - errors.noise[states.mode]
            yield from long_parts(row, states.rival and states.rival + errors.shifts[states.mode], highest, several)
