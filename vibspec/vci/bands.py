"""The curve of a function that is shared among many states: a Lorentzian of one full width for each."""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Values

NEAR = 250.0
"""In cm⁻¹. A fundamental's own states account for what it lends within this, and perturbation theory for the rest."""
# A state counts as resolved below this residual, in cm⁻¹.
_RESOLVED = 3.0
# The humps of a curve that could still become its peak: at most so many, and at least this share of its height.
_MOST_HUMPS, _RIVAL = 3, 0.2
# A weight that no curve would show.
_FAINT = 1e-4


def is_band(weights: Values, residuals: Values) -> bool:
    """Whether no level has half of the function, so that only the peak of its curve means anything."""
    return bool(weights.max() < 0.5 or residuals[weights.argmax()] > _RESOLVED)


@frozen(eq=False)
class Curve:
    """A function's weight at each energy."""

    energies: Values
    weights: Values

    def __call__(self, axis: Values, width: float) -> Values:
        return (self.weights / (1 + (2 * (axis[:, None] - self.energies) / width) ** 2)).sum(axis=1)

    def merged(self, step: float) -> "Curve":
        """With the sticks of each step at their mean, and without the faint ones."""
        places = np.unique(np.rint(self.energies / step), return_inverse=True)[1]
        weights, moments = np.bincount(places, self.weights), np.bincount(places, self.weights * self.energies)
        kept = weights > _FAINT
        return Curve(moments[kept] / weights[kept], weights[kept])

    def humps(self, width: float) -> Values:
        """Where the curve has its highest maxima, to a fortieth of the width. The peak is first."""
        step = width / 40
        rough = width / 2 * np.unique(np.rint(2 * self.energies / width))
        heights = self(rough, width)
        rough = rough[heights > _RIVAL / 2 * heights.max()]
        axis = step * np.unique(np.rint(rough / step)[:, None] + np.arange(-21, 22))
        heights = self(axis, width)
        tops = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
        tops = tops[np.argsort(-heights[tops])][:_MOST_HUMPS]
        return axis[tops[heights[tops] > _RIVAL * heights.max()]]

    def tops(self, width: float) -> "Curve":
        """The humps, placed a hundred times as finely, with their heights."""
        axes = self.humps(width)[:, None] + np.linspace(-width, width, 201) / 40
        heights = self(axes.ravel(), width).reshape(axes.shape)
        return Curve(axes[np.arange(len(axes)), heights.argmax(axis=1)], heights.max(axis=1))

    def twin(self, share: float) -> float | None:
        """Of sticks by falling weight, the second's place, if it has this share of the first."""
        close = len(self.weights) > 1 and self.weights[1] > share * self.weights[0]
        return float(self.energies[1]) if close else None

    def peak(self, width: float) -> float:
        return float(self.tops(width).energies[0])
