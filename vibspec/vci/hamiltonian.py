"""A Hamiltonian in normal coordinates, in the forms that each kind of solver needs."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import Couplings, Quadratic
from vibspec.support.threads import in_threads
from vibspec.vci.dressing import Dressing
from vibspec.vci.elements import Matrix
from vibspec.vci.moves import Moves, Products, Symbol, harmonic_steps

SOFT = 60.0
"""In cm⁻¹, how uncertain a harmonic gap is."""
# A product is left out of H below this share of the tolerance, or of so many cm⁻¹ if that is less.
_NEGLIGIBLE, _COARSEST = 0.007, 10.0
# In a large basis, an element below this share of the tolerance is left to second order.
_WEAK = 0.15


@frozen(eq=False)
class MatrixElements:
    """All of H's terms as moves. `doubtful` holds the highest ones, whose effect measures those that are left out.

    `estimate` is a function's energy by perturbation theory, and `steps` the harmonic energy that each move adds.
    A move below `weak` joins no late function of a basis. `identity` names H in a checkpoint.
    """

    moves: Moves
    downward: Moves
    doubtful: Moves | None
    couplings: Couplings
    dressing: Dressing
    diagonal: Quadratic
    steps: Values
    weak: float
    identity: Values

    @classmethod
    def of(
        cls, symbol: Symbol, size: int, doubtful: Symbol | None = None, tolerance: float = 0.5, decimals: int = 3
    ) -> "MatrixElements":
        least, weak = (share * min(tolerance, _COARSEST) for share in (_NEGLIGIBLE, _WEAK))
        wanted = [symbol, *([doubtful] if doubtful and len(doubtful.terms) else [])]
        products, *highest = in_threads(lambda each: Products.of(each, least), wanted)
        parts = [products, products.downward(), *(each.downward() for each in highest if len(each.weights))]
        moves, downward, *doubts = in_threads(Products.moves, parts)
        couplings = products.couplings(size)
        dressing, diagonal = Dressing.of(products, couplings, SOFT), products.first_order(size)
        steps, identity = (
            harmonic_steps(moves.raised, moves.lowered, couplings.frequencies),
            symbol.coefficients.round(decimals),
        )
        return cls(moves, downward, doubts[0] if doubts else None, couplings, dressing, diagonal, steps, weak, identity)

    @property
    def frequencies(self) -> Values:
        return self.couplings.frequencies

    @property
    def estimate(self) -> Quadratic:
        return self.diagonal + evolve(self.dressing.low, constant=self.dressing.constant)


@frozen(slots=False, eq=False)
class ModeHamiltonian:
    """In cm⁻¹, among products of harmonic functions. A function is a row of quanta, one for each mode.

    Attributes
    ----------
    couplings, diagonal
        The terms up to the third degree that change the quanta, and a function's energy to first order.
    estimate
        Its energy to second order, with resonances damped.
    """

    couplings: Couplings
    diagonal: Quadratic
    estimate: Quadratic
    _make_elements: Callable[[], MatrixElements]

    @classmethod
    def of(cls, elements: MatrixElements) -> "ModeHamiltonian":
        return cls(elements.couplings, elements.diagonal, elements.estimate, lambda: elements)

    @property
    def frequencies(self) -> Values:
        return self.couplings.frequencies

    @cached_property
    def elements(self) -> MatrixElements:
        """For a large molecule these take long to make, so they wait until a solver wants them."""
        return self._make_elements()

    def matrix(self, functions: Array) -> Array:
        """H among these distinct functions, as a dense matrix."""
        basis = IndexSet.of(functions)
        return Matrix.of(basis, self.elements.downward, self.frequencies, SOFT).block(np.arange(len(basis)))
