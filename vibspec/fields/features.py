"""The variables of a force field: internal coordinates, and sines and cosines of the dihedral ones."""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values
from vibspec.valence.internals import Internals

COSINE_PHASE = np.pi / 2


@frozen(eq=False)
class Features:
    """Feature k is made from the internal coordinate s = `sources[k]`, and divided by `scales[k]`.

    It is s itself where its fold is 0, and otherwise sin(fold · s + phase), which is periodic.
    """

    internals: Internals
    sources: Array
    folds: Array
    phases: Values
    scales: Values

    def __len__(self) -> int:
        return len(self.sources)

    def __call__(self, positions: Array) -> Array:
        """Shape (points, features)."""
        return self.with_rates(positions)[0]

    def with_rates(self, positions: Array) -> tuple[Array, Array]:
        """The values, and their derivatives with respect to their own internal coordinates."""
        changes, periodic = self.internals(positions)[:, self.sources], self.folds > 0
        angles = self.folds * changes + self.phases
        values, rates = np.where(periodic, np.sin(angles), changes), np.where(periodic, self.folds * np.cos(angles), 1)
        return values / self.scales, rates / self.scales

    def cartesian(self, positions: Array, slopes: Array) -> Array:
        """The gradient, from the `slopes` with respect to each feature's internal coordinate."""
        gathered = np.zeros((len(self.internals.terms), len(positions)))
        np.add.at(gathered, self.sources, slopes.T)
        return self.internals.pulled_back(positions, gathered.T).reshape(positions.shape)
