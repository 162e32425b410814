"""The kinetic operator in internal coordinates."""

import numpy as np
from attrs import frozen

from vibspec.bases.base import Basis
from vibspec.coordinates import Operator
from vibspec.kinetic.base import KineticOperator, Rows
from vibspec.support.arrays import Array, Points, Values


@frozen(slots=False)
class ChainRule(KineticOperator):
    """T = −½ (G_kl ∂k ∂l + b_k ∂k), where G and b are derivatives of the coordinates alone."""

    def apply(self, basis: Basis, points: Points) -> Array:
        return self.hamiltonian(basis, points, np.zeros(len(points)))(slice(None))[1]

    def hamiltonian(self, basis: Basis, points: Points, energies: Values) -> Rows:
        metric, drift = self.potential.kinetic_terms(points)
        return lambda part: basis.act(points[part], Operator(-metric[part] / 2, -drift[part] / 2, energies[part]))
