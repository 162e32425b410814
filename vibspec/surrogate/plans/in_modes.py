"""Geometries in normal coordinates, in rounds until the levels are sure, for molecules too large for a grid."""

import hashlib
import json
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.errors import InputError
from vibspec.support.arrays import Array
from vibspec.support.files import replacing
from vibspec.support.progress import time_for_more
from vibspec.surrogate.calls.computer import Computer
from vibspec.surrogate.calls.descent import Well
from vibspec.surrogate.fits.energies import SeriesFit, fit_series
from vibspec.surrogate.fits.normal_variables import SymmetricVariables, shape_of
from vibspec.surrogate.plans.base import TESTS, GeometryPlan
from vibspec.surrogate.plans.placing import Levels, choose, free_rotor

# The first round has this many numbers of data for the square of the dimension, and each later one doubles them.
_FIRST = 30
# The share of the tolerance at which the rounds end. The solver takes half, and this estimate is only harmonic.
_ENOUGH = 0.3


@frozen(slots=False, eq=False)
class ModePlan(GeometryPlan):
    """`found` has the arguments that found the `well`. `request` is a count, an energy, and whether fundamentals."""

    computer: Computer
    well: Well
    found: list[Array]
    count: int
    request: tuple[int, float | None, bool]
    tolerance: float
    seed: int
    _fits: dict[int, SeriesFit] = field(factory=dict, init=False)
    _started: float = field(factory=time.monotonic, init=False)

    @property
    def _elements(self) -> list[str]:
        return self.computer.ledger.potential.elements

    @cached_property
    def _start(self) -> tuple[SymmetricVariables, list[Array]]:
        data, scanned = self.computer.data(self.found), list[Array]()
        assert data.energies is not None
        rotor = free_rotor(self.computer.calls(scanned), self._elements, self.well.positions)
        order = np.argsort(np.abs(data.positions - self.well.positions).max(axis=(1, 2)), kind="stable")
        gradients = np.full(data.positions.shape, np.nan) if data.gradients is None else data.gradients
        shape = shape_of(self._elements, data.positions[order], data.energies[order], gradients[order], rotor)
        return shape, list(np.unique(np.array([*self.found, *scanned]), axis=0))

    @property
    def shape(self) -> SymmetricVariables:
        return self._start[0]

    @property
    def one_well(self) -> bool:
        """Unless a rotor leads to others."""
        return not self.shape.variables.periodic

    @cached_property
    def _levels(self) -> Levels:
        return Levels.of(self.shape.variables.frequencies, *self.request)

    def fit(self, arguments: list[Array]) -> SeriesFit:
        """Weighing the points again takes several fits' time, so it is left for a last fit that falls short."""
        plain = self._plain_fit(arguments)
        if self._levels.largest_error(plain) < _ENOUGH * self.tolerance or not self._time_for_more():
            return plain
        return self._fitted(arguments, robust=True)

    def _time_for_more(self) -> bool:
        return time_for_more(time.monotonic() - self._started)

    def _plain_fit(self, arguments: list[Array]) -> SeriesFit:
        if len(arguments) not in self._fits:
            self._fits[len(arguments)] = self._fitted(arguments, robust=False)
        return self._fits[len(arguments)]

    def _fitted(self, arguments: list[Array], *, robust: bool) -> SeriesFit:
        data = self.computer.data(arguments)
        assert data.energies is not None
        parts = self._elements, data.positions, data.energies, data.gradients
        return fit_series(*parts, shape=self.shape, robust=robust)

    def arguments(self) -> list[Array]:
        """The rounds are kept, so that a run with more points or a tighter tolerance goes on from them."""
        (shape, arguments), budget = self._start, self.count - TESTS
        if len(arguments) > budget / 2:
            raise InputError(
                f"Finding the minimum took {len(arguments):,} calls, so points must be twice that or more."
            )
        levels = self._levels
        identity = json.dumps([self.well.positions.round(3).tolist(), levels.quanta.tolist(), self.seed])
        path = self.computer.ledger.path.with_name(f"modes-{hashlib.sha256(identity.encode()).hexdigest()[:12]}.json")
        rounds: list[dict[str, Any]] = []
        with suppress(OSError, ValueError):
            rounds = json.loads(path.read_text())
        dimension, number, arguments = len(self.well.moves), 0, list(arguments)
        while (room := budget - len(arguments)) > 0.03 * budget:
            if number == len(rounds):
                size = len(arguments) if number else _FIRST * dimension**2 // (1 + dimension * self.computer.graded)
                size = room if room < 1.5 * size else size
                rng = np.random.default_rng([self.seed, number])
                positions = choose(shape, levels, self._plain_fit(arguments) if number else None, size, rng)
                rounds.append({"geometries": (positions / self.computer.rough.angstrom).round(6).tolist()})
                _store(path, rounds)
            this, number = rounds[number], number + 1
            arguments += list(np.array(this["geometries"][:room]))
            if "error" not in this and len(this["geometries"]) <= room:
                this["error"] = levels.largest_error(self._plain_fit(arguments))
                _store(path, rounds)
            if this.get("error", np.inf) < _ENOUGH * self.tolerance or not self._time_for_more():
                break
        return arguments


def _store(path: Path, rounds: list[dict[str, Any]]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(rounds))
