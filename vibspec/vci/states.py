"""What a state solver gives: energies, make-up, and the matrix elements of any operator."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import field, frozen

from vibspec.results.records import Step
from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.vci.bands import NEAR, Curve
from vibspec.vci.elements import Image
from vibspec.vci.moves import Products, Symbol
from vibspec.vci.terms import HermiteSeries, padded

COMPONENTS = 24
"""The largest components of each state that go into its label."""


def position(*modes: int) -> HermiteSeries:
    """The product of these dimensionless coordinates, counted from 0, as an operator: position(2, 2) is q₂²."""
    return HermiteSeries(padded(np.array([sorted(modes)])), np.ones(1)).smoothed(0.5)


@frozen(eq=False, kw_only=True)
class StateSet:
    """The states that share one `start` function, or the `lowest` so many of a symmetry block.

    Arrays have a row for each state. Energies are in cm⁻¹ from the ground state, whose own is from the minimum.

    Attributes
    ----------
    errors
        The solver's own bars. They are infinite on a state that it has not resolved.
    weights, singles
        The share of the start function, and that of each mode's fundamental.
    functions, vectors
        The most important functions, as quanta, and each state's amplitudes on them.
    quanta, shares
        Each state's largest components.
    moments, moment_errors
        ⟨state|property|ground⟩ for each component of the problem's properties, and the solver's bar as a share.
    doubts
        The mean of H's highest terms.
    position, position_error, band, curve
        Where the start function lies: at its strongest level or, if it is a band, at the peak of its curve.
    twin, rival
        Another place at which it is nearly as strong, and one at which it was strongest until lately.
    limit
        What stopped the solver short of the tolerance, in words.
    """

    start: Array
    energies: Values
    errors: Values
    weights: Values
    singles: Array
    functions: Array
    vectors: Array
    quanta: Array
    shares: Array
    moments: Array
    doubts: Values
    position: float
    position_error: float
    curve: Curve
    size: int
    moment_errors: float = 0.0
    lowest: int = 0
    band: bool = False
    twin: float | None = None
    rival: float | None = None
    limit: str | None = None
    fell: bool = False
    cause: str = "basis"

    @classmethod
    def of(
        cls,
        start: Array,
        functions: Array,
        vectors: Array,
        energies: Values,
        errors: Values,
        moments: Array,
        width: float,
    ) -> "StateSet":
        """From states in one basis. With several start functions, they are the lowest of a block."""
        rows = IndexSet.of(functions).find(np.vstack([start[:1], np.eye(functions.shape[1])]))
        known = np.where(rows >= 0, vectors[:, rows] ** 2, 0)
        weights, largest = known[:, 0], np.argsort(-np.abs(vectors), axis=1)[:, :COMPONENTS]
        own, curve = int(weights.argmax()), Curve(energies, weights)
        band = bool(weights[own] < weights @ (np.abs(energies - energies[own]) < NEAR) / 2)
        return cls(
            start=start,
            energies=energies,
            errors=errors,
            weights=weights,
            singles=known[:, 1:],
            functions=functions,
            vectors=vectors,
            quanta=functions[largest],
            shares=np.take_along_axis(vectors, largest, axis=1) ** 2,
            moments=moments,
            doubts=np.zeros(len(energies)),
            position=curve.peak(width) if band else float(energies[own]),
            position_error=float(errors[own]),
            curve=curve,
            size=len(functions),
            band=band,
        )

    @property
    def own(self) -> int:
        """The state with the most of the start function."""
        return int(self.weights.argmax())

    @property
    def of_fundamental(self) -> bool:
        """Whether it is the set of one function with one quantum."""
        return not self.lowest and bool(self.start.sum() == 1)

    @property
    def mode(self) -> int:
        """For a fundamental's set, the place of its mode."""
        return int(self.start[0].argmax())

    def elements(self, operator: HermiteSeries, other: "StateSet", state: int) -> Values:
        """⟨each of these|operator|one state of the other set⟩."""
        moves = Products.of(Symbol.of_positions(operator.terms, operator.coefficients)).moves()
        used = np.flatnonzero(other.vectors[state])
        image = Image.of(IndexSet.of(other.functions[used]), other.vectors[state, used], moves, 0.0)
        rows = IndexSet.of(self.functions).rows_of(image.keys)
        return self.vectors[:, rows[rows >= 0]] @ image.values[rows >= 0].real


@frozen(eq=False)
class States:
    """The ground state, and a set for each fundamental or each block that was wanted.

    `history` has the sizes and the bars on the way, and `notes` what a reader should know of the solver.
    """

    ground: StateSet
    sets: Sequence[StateSet]
    history: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    settings: Mapping[str, object] = field(factory=dict)

    @property
    def energies(self) -> list[Values]:
        """For each set, in cm⁻¹ from the ground state."""
        return [each.energies for each in self.sets]

    def transition_moments(self, operator: HermiteSeries) -> list[Values]:
        """⟨state|operator|ground⟩ for the states of each set."""
        return [each.elements(operator, self.ground, self.ground.own) for each in self.sets]

    def expectation(self, operator: HermiteSeries, states: StateSet | None = None) -> float:
        """In the strongest state of a set, or else in the ground state."""
        states = states or self.ground
        own = states.vectors[states.own]
        return float(states.elements(operator, states, states.own)[states.own] / (own @ own))
