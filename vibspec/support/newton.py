"""Newton's way to a minimum, whatever the coordinates and wherever the derivatives come from.

scipy's trust-region methods fail on the infinite walls and flat directions that surfaces have.
"""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values

# On a saddle, a move shorter than this share of the longest allowed would take too long to leave it.
_STUCK = 0.1


@frozen(eq=False)
class Step:
    """The move −|H|⁻¹ g, which leads downhill on a saddle too, with the Hessian's curvatures and their modes."""

    move: Values
    curvatures: Values
    modes: Array
    convex: bool

    @classmethod
    def of(cls, gradient: Values, hessian: Array, flattest: float) -> "Step":
        """No curvature counts as less than the share `flattest` of the largest."""
        curvatures, modes = np.linalg.eigh(hessian)
        least = flattest * np.abs(curvatures).max() + 1e-300
        modes[:, 0] *= -1 if gradient @ modes[:, 0] > 0 else 1
        move = -modes @ (gradient @ modes / np.maximum(np.abs(curvatures), least))
        return cls(move, curvatures, modes, bool(curvatures[0] > 0))

    @property
    def length(self) -> float:
        return float(np.abs(self.move).max())

    def within(self, trust: float) -> Values:
        """No longer than `trust`. A symmetric start can sit on a saddle with no slope at all, so it steps off that."""
        move = self.move + trust * self.modes[:, 0] * (not self.convex and self.length < _STUCK * trust)
        return move * min(1, trust / max(np.abs(move).max(), 1e-300))


def minimise(
    step_at: Callable[[Array], Step | None],
    advance: Callable[[Array, Step], Array | None],
    start: Array,
    *,
    settled: float,
    iterations: int,
) -> tuple[Array, Step | None]:
    """The last point that was expanded, and the step from there if it is convex and shorter than `settled`.

    `step_at` gives None where there are no derivatives, and `advance` where no move leads down.
    """
    point = start
    for _ in range(iterations):
        if (step := step_at(point)) is None:
            break
        if step.convex and step.length < settled:
            return point, step
        if (following := advance(point, step)) is None:
            break
        point = following
    return point, None
