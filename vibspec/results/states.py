"""A grid's eigenvectors from all the symmetry blocks, in one list."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.bases.base import Block
from vibspec.errors import PluginError
from vibspec.support.arrays import Array, Values


@frozen(eq=False)
class Eigenvectors:
    """Real eigenvectors and their energies above the potential's minimum.

    Attributes
    ----------
    imaginary
        The size of each eigenvalue's imaginary part. A conjugate pair gives two real vectors that span it.
    blocks
        The index of each state's symmetry block.
    coefficients
        A row for each state, over its block's functions and padded with zeros.
    """

    energies: Values
    imaginary: Values
    blocks: Array
    coefficients: Array

    @classmethod
    def of_block(cls, values: Values, vectors: Array, block: int, width: int) -> "Eigenvectors":
        """From a solver's answer, which may be complex."""
        values, vectors = np.asarray(values), np.asarray(vectors)
        if values.ndim != 1 or vectors.ndim != 2 or vectors.shape[1] != len(values) or len(vectors) > width:
            raise PluginError("A solver must return its eigenvalues, and a matrix with their vectors as columns.")
        finite = np.isfinite(values)
        values, vectors = values[finite], vectors[:, finite]
        vectors = vectors / vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))]
        coefficients = np.zeros((len(values), width))
        coefficients[:, : len(vectors)] = np.where(
            (values.imag < 0) & vectors.imag.any(axis=0), vectors.imag, vectors.real
        ).T
        return cls(values.real.copy(), np.abs(values.imag), np.full(len(values), block), coefficients)

    @classmethod
    def merge(cls, parts: Sequence["Eigenvectors"]) -> "Eigenvectors":
        """All of them, in rising order."""
        joined = cls(*(np.concatenate([part.arrays[name] for part in parts]) for name in parts[0].arrays))
        return joined[np.argsort(joined.energies, kind="stable")]

    @property
    def arrays(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in ("energies", "imaginary", "blocks", "coefficients")}

    def __len__(self) -> int:
        return len(self.energies)

    def __getitem__(self, which: slice | Array) -> "Eigenvectors":
        return Eigenvectors(*(array[which] for array in self.arrays.values()))

    def combine(self, rows: Array, blocks: Sequence[Block]) -> Array:
        """From a column for each basis function to a column for each state."""
        combined = np.empty((len(rows), len(self)))
        for index, block in enumerate(blocks):
            members = self.blocks == index
            combined[:, members] = rows[:, block.columns] @ self.coefficients[members, : block.size].T
        return combined


States = Eigenvectors
"""Its name in release 1.0."""
