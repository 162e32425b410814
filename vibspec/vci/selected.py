"""Selected configuration interaction: each state in a basis of its own, grown until its energy has settled."""

import hashlib
from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from vibspec.results.records import Step
from vibspec.support.arrays import Array
from vibspec.vci.base import StateProblem, StateSolver
from vibspec.vci.growth import BasisGrowth
from vibspec.vci.states import States
from vibspec.vci.targets import Target

# The iterations after which H's highest terms can show that it will not do, and after which a bar is known.
_TELLING = 4


@frozen
class SelectedCI(StateSolver):
    """Functions join a state's basis by the energy that they would gain, and the rest count to second order."""

    def solve(self, problem: StateProblem) -> States:
        return self.solve_from(problem, problem.starts)

    def solve_from(self, problem: StateProblem, starts: Sequence[Array]) -> States:
        """For only some of the problem's starts."""
        size, request, errors = len(problem.modes), problem.request, problem.errors
        ground = Target(np.zeros((1, size), np.uint8), problem.tolerance, second_order=errors.model.second_order)
        # A level keeps only part of its weight beside a large-amplitude motion, or none that is sure.
        kept = np.where(errors.shared, 0, errors.weights)
        targets = [
            Target(
                start,
                problem.tolerance.aim,
                float((start @ errors.spent).max()),
                0 if request.fundamentals else len(start),
                kept=float(kept[start[0].argmax()]),
                second_order=errors.model.second_order,
            )
            for start in starts
        ]

        def states() -> States:
            sets = [each.states(request.width) for each in targets]
            return States(ground.states(request.width), sets, _history(targets, request.width))

        elements = problem.hamiltonian.elements
        key = hashlib.sha256(np.append(elements.identity, problem.tolerance.below).tobytes()).hexdigest()[:16]
        properties, most = problem.observables.operators, request.largest_basis(size)
        for _ in BasisGrowth(elements, properties, request.width, most, problem.resources, key).rounds(ground, targets):
            problem.offer(states)
            if problem.hopeless and len(ground.rounds) >= _TELLING and problem.hopeless(states()):
                break
        return states()


def _history(targets: Sequence[Target], width: float) -> tuple[Step, ...]:
    steps = []
    for count in range(_TELLING, max((len(each.rounds) for each in targets), default=0) + 1):
        earlier = [evolve(each, rounds=each.rounds[:count]) for each in targets]
        bars = np.concatenate([each.bars(width) for each in earlier])
        steps.append(Step(sum(int(each.rounds[-1].size) for each in earlier), bars.max(), float(np.median(bars))))
    return tuple(steps)
