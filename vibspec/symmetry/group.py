"""A symmetry group whose representations all have one dimension."""

import numpy as np
from attrs import field, frozen

from vibspec.support.arrays import Array


@frozen(eq=False)
class Group:
    """Operations q → origin + M (q − origin), which commute and are each their own inverse.

    Attributes
    ----------
    matrices
        M for each operation, the identity first. Shape (g, d, d).
    characters
        A row for each representation, the totally symmetric one first, and a column for each operation.
    note
        Anything that a reader of its labels should know.
    exchanges
        The molecule's whole permutation-inversion group, of which this may be a part: each order and sign.
    """

    origin: Array
    matrices: Array
    characters: Array
    labels: tuple[str | None, ...]
    name: str | None = None
    note: str | None = field(default=None, repr=False)
    exchanges: tuple[tuple[tuple[int, ...], int], ...] = field(default=(), repr=False)

    @classmethod
    def trivial(cls, origin: Array) -> "Group":
        return cls(origin, np.eye(len(origin))[None], np.ones((1, 1)), (None,))

    @property
    def order(self) -> int:
        return len(self.matrices)

    def averaged(self, form: Array) -> Array:
        """A quadratic form in q, made invariant."""
        return (self.matrices.transpose(0, 2, 1) @ form @ self.matrices).mean(axis=0)
