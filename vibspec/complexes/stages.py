"""What the solvers for complexes share: ever larger stages, and bars from the change between two."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import frozen

from vibspec.complexes.species import Species
from vibspec.errors import OutOfTime, SolverError
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import report, seconds_left

Energy = Callable[[Array], Values]
"""From positions in Å to cm⁻¹."""
FAR = 60.0
"""In Å: apart, as far as any level can tell."""
# Every size grows at once between stages, which takes off well over half of the error.
_SAFETY, _FLOOR = 1.5, 1e-4


@frozen(eq=False)
class Stage:
    """For each J from 0: energies from the parts at rest and apart, and their species in the `group`.

    `states` is whatever the solver wants to start its next stage from.
    """

    energies: list[Values]
    species: list[list[Species]]
    group: str | None
    size: int
    points: int
    states: Any = None


@frozen(eq=False)
class Converged:
    """`errors` are those of the energies from the ground state, whose own is that of its energy."""

    stage: Stage
    errors: list[Values]
    history: list[tuple[int, float, float]]
    limit: str | None


def converge(
    solve: Callable[[int, Stage | None], Stage | None], wanted: Callable[[Stage], list[int]], tolerance: float
) -> Converged:
    """`solve` gives None where a stage would be too large. `wanted` counts the states of each J that matter."""
    before, found, history = None, None, list[tuple[int, float, float]]()
    for number in range(12):
        started = time.monotonic()
        report(f"Solving the complex{f', bars up to {history[-1][1]:.2g}' if history else ''}", 0, 1)
        try:
            stage = solve(number, before)
        except OutOfTime:
            if found is None:
                raise
            return Converged(found.stage, found.errors, history, "the time limit")
        if stage is None:
            break
        if before:
            errors = [_change(stage, before, j)[:count] for j, count in enumerate(wanted(stage))]
            errors[0][0] = _SAFETY * abs(stage.energies[0][0] - before.energies[0][0]) + _FLOOR
            history.append((stage.size, float(np.concatenate(errors).max()), float(np.median(errors[0]))))
            found = Converged(stage, errors, history, None)
            if history[-1][1] <= tolerance:
                return found
            if seconds_left() < 3 * (time.monotonic() - started):
                return Converged(stage, errors, history, "the time limit")
        before = stage
    if found is None:
        raise SolverError("The complex is too stiff or too heavy for rotor functions: even two rough bases do not fit.")
    return Converged(found.stage, found.errors, history, "the size of the basis")


def _change(stage: Stage, before: Stage, j: int) -> Values:
    """Neither the change of a level nor that of its distance from the ground state may hide the other."""
    new, old = stage.energies[j], before.energies[j]
    old = np.append(old, np.full(max(len(new) - len(old), 0), 0.0))[: len(new)]
    ground = stage.energies[0][0] - before.energies[0][0]
    return _SAFETY * np.maximum(np.abs(new - old - ground), np.maximum(np.abs(new - old), abs(ground)) / 3) + _FLOOR


def walled(energies: Values, ceiling: float) -> Values:
    """A fit's failure and a wall far above every level are both just high."""
    return np.where(np.isfinite(energies), np.minimum(energies, ceiling), ceiling)
