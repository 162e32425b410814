"""One round of selected configuration interaction, for one fundamental or for the lowest states of one block.

Each function is dressed with the second-order energy that it would get from outside the basis. So a dark state at the
basis's edge has as much correlation as the bright one, and the error does not grow with the size of the molecule.
For the states that matter, their own second-order energy then replaces the dressing.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from vibspec.sparse.following.elements import Image, Matrix
from vibspec.sparse.following.moves import Moves, Products, Symbol
from vibspec.sparse.following.subspace import RitzStates, carrying_states, lowest_states
from vibspec.sparse.indices import IndexSet
from vibspec.sparse.terms import NONE
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import Couplings, Quadratic, softened

# In cm⁻¹: how uncertain a harmonic gap is, and how uncertain one by second-order perturbation theory.
SOFT, _NEAR_GAP = 60.0, 20.0
# A product below this, in cm⁻¹, is left out of H.
_NEGLIGIBLE = 0.003
# Second order overshoots at many quanta, and would bring such functions down among the levels. So a function's
# dressing may pass the ground state's by no more than this share of its harmonic energy.
_MOST_DRESSING = 0.12
# No mode takes more quanta than this. Beyond, a series no longer follows the surface that it was fitted to.
_MOST_QUANTA = 14
# The groups of states that are corrected and grown for one band, and the least share that makes one.
_CARRIERS, _CARRIED = 6, 0.03
# The largest components that are kept of each state, for its label.
_COMPONENTS = 24


@frozen(eq=False)
class Hamiltonian:
    """H in the forms that a round needs. `doubtful` holds its highest terms, whose effect measures those left out."""

    moves: Moves
    downward: Moves
    doubtful: Moves | None
    couplings: Couplings
    dressing: Quadratic
    estimate: Quadratic

    @classmethod
    def of(cls, symbol: Symbol, size: int, doubtful: Symbol | None = None) -> "Hamiltonian":
        products = Products.of(symbol, _NEGLIGIBLE)
        couplings = products.couplings(size)
        dressing, estimate = couplings.second_order(SOFT), products.first_order(size)
        highest = Products.of(doubtful, _NEGLIGIBLE).downward() if doubtful and len(doubtful.terms) else None
        doubts = highest.moves() if highest and len(highest.weights) else None
        return cls(products.moves(), products.downward().moves(), doubts, couplings, dressing, estimate + dressing)

    @property
    def frequencies(self) -> Values:
        return self.couplings.frequencies


@frozen(eq=False)
class Round:
    """What a round finds, a row for each state, and where the next begins.

    Attributes
    ----------
    energies, corrections
        From the minimum, with their second-order corrections, and those alone.
    weights, singles
        The share of the function that is followed, and that of each mode's fundamental.
    moments
        ⟨state|property|ground⟩ for each component of each property.
    doubts
        The mean of H's doubtful terms, for the states that were corrected.
    quanta, shares
        The largest components.
    functions, guesses
        The next basis, and vectors on its first functions to start from.
    """

    size: Array
    elements: Array
    energies: Values
    corrections: Values
    residuals: Values
    weights: Values
    singles: Array
    moments: Array
    doubts: Values
    quanta: Array
    shares: Array
    functions: Array
    guesses: Array


@frozen(eq=False)
class Task:
    """A round to do. It finds the `lowest` so many states or, where that is 0, those that share the first function."""

    functions: Array
    guesses: Array
    lowest: int
    threshold: float
    width: float
    images: Sequence[Image] = ()


def run_round(hamiltonian: Hamiltonian, task: Task) -> Round:
    basis = IndexSet.of(task.functions)
    matrix = Matrix.of(basis, hamiltonian.downward, hamiltonian.frequencies, SOFT)
    dressing = hamiltonian.dressing(basis.indices) - matrix.inside
    most = abs(hamiltonian.dressing.constant) + _MOST_DRESSING * basis.indices @ hamiltonian.frequencies
    trusted = np.minimum(1, most / np.maximum(np.abs(dressing), 1e-300))
    matrix = evolve(matrix, diagonal=matrix.diagonal + trusted * dressing)
    guesses = np.pad(task.guesses, ((0, 0), (0, len(basis) - task.guesses.shape[1])))
    if task.lowest:
        states = lowest_states(matrix, task.lowest, guesses)
        weights, groups = np.ones(task.lowest), [np.array([k]) for k in range(task.lowest)]
    else:
        centre = float(guesses[0] @ matrix.times(guesses[:1])[0]) if len(guesses) else matrix.diagonal[0]
        states = carrying_states(matrix, centre, task.width, guesses)
        weights = states.vectors[:, 0] ** 2
        groups = _carriers(states.energies, weights, task.width)
    corrections, doubts, vectors, new = np.zeros(len(weights)), np.zeros(len(weights)), [], []
    for group in groups:
        mixture = np.ones(1) if task.lowest else states.vectors[group, 0] / np.sqrt(weights[group].sum())
        vector, energy = mixture @ states.vectors[group], mixture**2 @ states.energies[group]
        # A weak carrier matters more than its weight, since its place decides what it borrows.
        threshold = task.threshold / np.sqrt(weights[group].sum() / weights[groups[0]].sum())
        corrections[group], functions = _look_outside(hamiltonian, basis, trusted, vector, energy, threshold)
        doubts[group] = _mean(hamiltonian.doubtful, basis, vector)
        vectors.append(vector)
        new.append(functions)
    largest = np.argsort(-np.abs(states.vectors), axis=1)[:, :_COMPONENTS]
    singles = basis.find(np.eye(basis.indices.shape[1]))
    return Round(
        np.array(len(basis)),
        np.array(matrix.elements),
        states.energies + corrections,
        corrections,
        states.residuals,
        weights,
        np.where(singles >= 0, states.vectors[:, singles] ** 2, 0),
        _moments(states, basis, task.images),
        doubts,
        basis.indices[largest],
        np.take_along_axis(states.vectors, largest, axis=1) ** 2,
        IndexSet.of(basis.indices, *new).indices,
        np.array(vectors),
    )


def _carriers(energies: Values, weights: Values, width: float) -> list[Array]:
    """Groups of neighbouring states, the strongest first."""
    left, groups = np.ones(len(energies), bool), []
    while left.any():
        near = left & (np.abs(energies - energies[np.where(left, weights, -1).argmax()]) < width / 2)
        groups.append(np.flatnonzero(near))
        left &= ~near
    groups.sort(key=lambda group: -weights[group].sum())
    return groups[:1] + [group for group in groups[1:_CARRIERS] if weights[group].sum() > _CARRIED]


def _look_outside(
    hamiltonian: Hamiltonian, basis: IndexSet, trusted: Values, vector: Values, energy: float, threshold: float
) -> tuple[float, Array]:
    """What a state's second-order energy adds to its dressing, and the functions that would gain it the most."""
    omega, moves = hamiltonian.frequencies, hamiltonian.moves
    image = Image.of(basis, vector, moves, 3 * np.sqrt(threshold), (omega, SOFT))
    harmonic, quanta = basis.indices @ omega, np.pad(omega, (0, NONE + 1 - len(omega)))
    steps = quanta[moves.raised[image.moves]].sum(axis=1) - quanta[moves.lowered[image.moves]].sum(axis=1)
    gaps, squares = harmonic[image.rows] + steps - harmonic[np.abs(vector).argmax()], image.values**2
    correction = -squares @ softened(gaps, SOFT) - image.dressing @ trusted
    # Anharmonicity may close a gap by this much, so those within it get a closer look.
    rows = np.flatnonzero(squares > threshold * np.maximum(np.abs(gaps) - 400, _NEAR_GAP))
    functions = image.functions(basis, moves, rows)
    closest = np.minimum(np.abs(gaps[rows]), np.abs(hamiltonian.estimate(functions) - energy))
    wanted = (squares[rows] > threshold * np.hypot(closest, _NEAR_GAP)) & (functions <= _MOST_QUANTA).all(axis=1)
    return float(correction), functions[wanted]


def _mean(downward: Moves | None, basis: IndexSet, vector: Values) -> float:
    """⟨state|operator|state⟩, from the state's largest components."""
    if downward is None:
        return 0.0
    rows = np.argsort(-np.abs(vector))[:1500]
    matrix = Matrix.of(IndexSet.of(basis.indices[rows]), downward, np.zeros(0), 1.0)
    return float(vector[rows] @ matrix.times(vector[rows][None])[0])


def _moments(states: RitzStates, basis: IndexSet, images: Sequence[Image]) -> Array:
    moments = np.zeros((len(states.energies), len(images)))
    for column, image in enumerate(images):
        rows = basis.rows_of(image.keys)
        moments[:, column] = states.vectors[:, rows[rows >= 0]] @ image.values[rows >= 0]
    return moments
