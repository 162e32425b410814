"""A second-order differential operator, known at a batch of points."""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values


@frozen(eq=False)
class Operator:
    """second_kl ∂k ∂l + first_k ∂k + zeroth, with shapes (n, d, d), (n, d) and (n,)."""

    second: Array
    first: Array
    zeroth: Values

    def mapped(self, matrix: Array) -> "Operator":
        """The same operator in the coordinates matrix · q."""
        return Operator(matrix @ self.second @ matrix.T, self.first @ matrix.T, self.zeroth)

    @classmethod
    def concatenate(cls, operators: list["Operator"]) -> "Operator":
        return cls(
            np.concatenate([operator.second for operator in operators]),
            np.concatenate([operator.first for operator in operators]),
            np.concatenate([operator.zeroth for operator in operators]),
        )
