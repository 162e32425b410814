"""A Z-matrix whose torsions turn a methyl group as a whole."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.coordinates.zmatrix import ZMatrix
from vibspec.support.arrays import Array, Points


@frozen(slots=False)
class TopZMatrix(ZMatrix):
    """Where three atoms turn together at one end of a bond, its torsion is the mean of their three dihedrals.

    The dihedral of one of them alone would also bend the group, which couples the torsion to the bends.
    """

    @cached_property
    def shares(self) -> Array:
        """For each coordinate, how much it gains of the Z-matrix's other dihedrals, measured from a half turn."""
        shares = np.zeros((self.dimension, self.dimension))
        dihedrals = {k: term for k, term in enumerate(self.terms) if len(term) == 4}
        for k, (first, near, far, last) in dihedrals.items():
            # The top may be at either end of the bond. Its other two atoms are placed from the one in this term.
            for placed in ((near, far, first), (far, near, last)):
                others = [n for n, term in dihedrals.items() if term[1:] == placed]
                shares[k, others] = (len(others) == 2) / 3
        return shares

    @property
    def names(self) -> tuple[str, ...]:
        torsions = (f"t{term[1] + 1}_{term[2] + 1}" if len(term) == 4 else "" for term in self.terms)
        default = (
            new if row.any() else old for old, new, row in zip(super().names, torsions, self.shares, strict=True)
        )
        return tuple(self.labels or default)

    def _gain(self, points: Points) -> Points:
        return (points % (2 * np.pi) - np.pi) @ self.shares.T

    def to_cartesian(self, points: Points) -> Array:
        return super().to_cartesian(points - self._gain(points))

    def to_internal(self, positions: Array) -> Points:
        plain = super().to_internal(positions)
        return np.where(self.shares.any(axis=1), (plain + self._gain(plain)) % (2 * np.pi), plain)

    def kinetic_terms(self, points: Points, inverse_masses: Array) -> tuple[Array, Array]:
        (metric, drift), matrix = super().kinetic_terms(points, inverse_masses), np.eye(self.dimension) + self.shares
        return matrix @ metric @ matrix.T, drift @ matrix.T
