"""The second-order energy of any product function, as a polynomial in its quanta.

A move that raises the modes R and lowers the modes L has the squared amplitude w² Π (n + 1)…(n + r) Π n…(n − l + 1).
With (n + 1)…(n + r) = Σ_k C(r, k) r!/k! n…(n − k + 1), the sum over all moves becomes one over falling powers of the
quanta. A function has few of those that are not 0, however many moves there are.
"""

import numpy as np
from attrs import frozen

from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import Couplings, Quadratic, softened
from vibspec.vci.elements import sum_over_subsets
from vibspec.vci.moves import DRESSED, Products, harmonic_steps
from vibspec.vci.terms import degrees_of, factorials_of, padded, term_keys


@frozen(eq=False)
class Dressing:
    """`low` is from the terms up to the third degree. The `coefficients` of the falling powers are from the rest."""

    low: Quadratic
    keys: Array
    table: Array
    coefficients: Values

    @classmethod
    def of(cls, products: Products, couplings: Couplings, width: float) -> "Dressing":
        """With harmonic gaps that are `softened` by this width."""
        high = products.where(products.dressed & (products.degrees > DRESSED))
        gaps = harmonic_steps(high.raised, high.lowered, couplings.frequencies)
        energies = -(high.weights**2) * softened(gaps, width) * factorials_of(high.raised)
        counts, lowered = degrees_of(high.raised), term_keys(high.lowered)
        keys, values = [np.zeros(1, np.int64)], [np.zeros(1)]
        for count in np.unique(counts).tolist():
            rows = np.flatnonzero(counts == count)
            raised = high.raised[rows, :count]
            for subset in np.ndindex((2,) * count):
                kept = padded(raised[:, np.flatnonzero(subset)])
                keys.append(lowered[rows] + term_keys(kept))
                values.append(energies[rows] / factorials_of(kept))
        distinct, places = np.unique(np.concatenate(keys), return_inverse=True)
        coefficients = np.bincount(places, np.concatenate(values))
        return cls(couplings.second_order(width), distinct, IndexSet.table_of(distinct), coefficients)

    def __call__(self, quanta: Array) -> Values:
        return self.low(quanta) + sum_over_subsets(quanta, self.keys, self.table, self.coefficients)

    @property
    def constant(self) -> float:
        """That of the function with no quanta."""
        return float(self(np.zeros((1, len(self.low.linear)), np.uint8))[0])
