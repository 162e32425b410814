"""Operators on vectors in the basis of a finished calculation, for work that goes on from its states."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.kinetic.base import KineticOperator
from vibspec.sparse.collocated import Collocated, OnGrid
from vibspec.sparse.compiler import LANES, lanes
from vibspec.sparse.fields import FieldSource
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.transforms import add_along
from vibspec.sparse.wavefunctions import SparseWavefunctions
from vibspec.support.arrays import Array, Points, Values, slices
from vibspec.support.threads import in_threads


@frozen(slots=False, eq=False)
class Operators:
    """A vector is a row over the functions of one symmetry block. A result is a row over those of all blocks."""

    functions: SparseWavefunctions
    kinetic: KineticOperator

    @cached_property
    def _hamiltonian(self) -> Collocated:
        functions = self.functions
        assert functions.zero_order is not None
        source = FieldSource(self.kinetic, functions.zero_order, float(functions.states.energies.max()) * 1.2)
        collocation = OnGrid(source, functions.transform.factors, 0)
        return collocation.on(functions.transform.basis, IndexSet.of(functions.grid.indices))

    @cached_property
    def _places(self) -> Array:
        return self.functions.transform.grid.find(self.functions.products.indices)

    def columns(self, block: int) -> slice:
        return self.functions.basis.blocks[block].columns

    def hamiltonian(self, block: int, vectors: Array) -> Array:
        """H times the vectors, within their block."""
        members = self._hamiltonian.basis.find(self.functions.products.indices[self.columns(block)])
        return self._hamiltonian.block(members)(vectors)

    def excitations(self, block: int) -> Values:
        """The zero-order energy of each function, above the lowest of all."""
        assert self.functions.zero_order is not None
        return self.functions.zero_order.excitations(self.functions.products.indices[self.columns(block)])

    def raised(self, block: int, vectors: Array) -> Array:
        """The vectors with one more quantum along each axis in turn, shape (axes, vectors, functions)."""
        transform = self.functions.transform
        found = np.empty((len(transform.factors), len(vectors), len(self._places)))
        for part in slices(len(vectors), LANES):
            source = transform.spread(vectors[part], self._places[self.columns(block)])
            for k, (axis, lines) in enumerate(zip(transform.factors, transform.basis_lines, strict=True)):
                add_along(target := lanes(len(source)), source, *lines, axis.slope_adjoint)
                found[k, part] = target[self._places, : part.stop - part.start].T
        return found

    def flow(self, points: Points, velocities: Array) -> Array:
        """v · ∇ at the integration points, as a factor on each slope in z.

        What the slope of the basis's common factor adds is symmetric, and drops out of an antisymmetric operator.
        """
        return np.einsum("nik,nk->in", self.functions.space.chart.derivatives(points)[0], velocities)

    def applied(self, block: int, vectors: Array, fields: Sequence[Array]) -> Array:
        """Each field, which is a value at each integration point or a `flow`, shape (fields, vectors, functions)."""
        transform, rows = self.functions.transform, self._places[self.columns(block)]
        found = np.empty((len(fields), len(vectors), len(self._places)))

        def work(part: slice) -> None:
            values = transform.spread(vectors[part], rows)
            stacked = lanes(len(transform.factors), len(values))
            for slope, axis, lines in zip(stacked, transform.factors, transform.basis_lines, strict=True):
                add_along(slope, values, *lines, axis.slope)
                transform.to_values(slope)
            transform.to_values(values)
            for number, field in enumerate(fields):
                if field.ndim == 2:
                    product = transform.multiplied(np.einsum("knv,kn->nv", stacked, field), np.ones(len(values)))
                else:
                    product = transform.multiplied(values, field)
                found[number, part] = product[self._places, : part.stop - part.start].T

        in_threads(work, slices(len(vectors), LANES))
        return found
