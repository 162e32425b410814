"""One round of selected configuration interaction, for one fundamental or for the lowest states of one block.

Each function is dressed with the second-order energy that it would get from outside the basis. So a dark state at the
basis's edge has as much correlation as the bright one, and the error does not grow with the size of the molecule.
For the states that matter, their own second-order energy then replaces the dressing.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, field, frozen

from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import softened
from vibspec.vci.bands import Curve
from vibspec.vci.elements import Image, Matrix
from vibspec.vci.hamiltonian import SOFT, MatrixElements
from vibspec.vci.moves import Moves
from vibspec.vci.probes import Probe, probes_of_carriers, probes_of_levels
from vibspec.vci.states import COMPONENTS
from vibspec.vci.subspace import RitzStates, carrying_states, lowest_states

# In cm⁻¹, how uncertain a gap by second-order perturbation theory is.
_NEAR_GAP = 20.0
# Beyond so many functions for each state, a weak element is left to the dressing.
_CORE = 2000
# Second order overshoots at many quanta, and would bring such functions down among the levels. So a function's
# dressing may pass the ground state's by no more than this share of its harmonic energy.
_MOST_DRESSING = 0.12
# No mode takes more quanta than this. Beyond, a series no longer follows the surface that it was fitted to.
_MOST_QUANTA = 14
# In cm⁻¹. Anharmonicity may close a harmonic gap by this much, so a function within it gets a closer look.
_CLOSING = 400.0
# The functions on which the states are kept, for the matrix elements of other operators.
_KEPT = 1500


@frozen(eq=False)
class Iteration:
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
    curve
        The energies and the weights of the followed function's `Curve`.
    kept_functions, kept_vectors
        The states on their most important functions. Checkpoints of release 1.0 have neither.
    properties
        A digest of the operators that gave the moments.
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
    curve: Array
    kept_functions: Array = field(factory=lambda: np.zeros((0, 0), np.uint8))
    kept_vectors: Array = field(factory=lambda: np.zeros((0, 0)))
    properties: Array = field(factory=lambda: np.zeros(0))


@frozen(eq=False)
class Task:
    """A round to do. It finds the `lowest` so many states or, where that is 0, those that share the first function."""

    functions: Array
    guesses: Array
    lowest: int
    threshold: float
    width: float
    images: Sequence[Image] = ()


def iterate(hamiltonian: MatrixElements, task: Task) -> Iteration:
    basis = IndexSet.of(task.functions)
    late = np.arange(len(basis)) > _CORE * max(task.lowest, 1)
    matrix = Matrix.of(basis, hamiltonian.downward, hamiltonian.frequencies, SOFT, hamiltonian.weak * late)
    dressing = hamiltonian.dressing(basis.indices) - matrix.inside
    most = abs(hamiltonian.dressing.constant) + _MOST_DRESSING * basis.indices @ hamiltonian.frequencies
    trusted = np.minimum(1, most / np.maximum(np.abs(dressing), 1e-300))
    matrix = evolve(matrix, diagonal=matrix.diagonal + trusted * dressing)
    guesses = np.pad(task.guesses, ((0, 0), (0, len(basis) - task.guesses.shape[1])))
    if task.lowest:
        states = lowest_states(matrix, task.lowest, guesses)
        weights, probes = np.ones(task.lowest), probes_of_levels(states)
        curve = Curve(states.energies, weights)
    else:
        states, band = carrying_states(matrix, task.width, guesses)
        weights, probes, curve = states.vectors[:, 0] ** 2, probes_of_carriers(states, band, task.width), band.curve
    corrections, doubts, new = np.zeros(len(weights)), np.zeros(len(weights)), []
    for probe in probes:
        corrections[probe.states], functions = _look_outside(hamiltonian, basis, trusted, probe, task.threshold)
        doubts[probe.states] = _mean(hamiltonian.doubtful, basis, probe.vector)
        new.append(functions)
    vectors = [probe.vector.real / np.linalg.norm(probe.vector.real) for probe in probes]
    nearest = np.abs(curve.energies[:, None] - states.energies).argmin(axis=1)
    largest = np.argsort(-np.abs(states.vectors), axis=1)[:, :COMPONENTS]
    singles = basis.find(np.eye(basis.indices.shape[1]))
    kept = np.argsort(-(weights @ states.vectors**2))[:_KEPT]
    return Iteration(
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
        np.array([curve.energies + corrections[nearest], curve.weights]),
        basis.indices[kept],
        states.vectors[:, kept].astype(np.float32),
    )


def _look_outside(
    hamiltonian: MatrixElements, basis: IndexSet, trusted: Values, probe: Probe, threshold: float
) -> tuple[float, Array]:
    """What a probe's second-order energy adds to its dressing, and the functions that would gain it the most."""
    omega, moves, vector = hamiltonian.frequencies, hamiltonian.moves, probe.vector
    # A weak carrier matters more than its weight, since its place decides what it borrows.
    threshold /= np.sqrt(probe.importance)
    image = Image.of(basis, vector, moves, 3 * np.sqrt(threshold), (omega, SOFT))
    harmonic = basis.indices @ omega
    gaps = harmonic[image.rows] + hamiltonian.steps[image.moves] - harmonic[np.abs(vector).argmax()]
    correction = -(image.values**2) @ softened(gaps, SOFT) - (vector**2 * image.dressing) @ trusted
    squares = np.abs(image.values) ** 2
    rows = np.flatnonzero(squares > threshold * np.maximum(np.abs(gaps) - _CLOSING, _NEAR_GAP))
    functions = image.functions(basis, moves, rows)
    closest = np.minimum(np.abs(gaps[rows]), np.abs(hamiltonian.estimate(functions) - probe.energy))
    wanted = (squares[rows] > threshold * np.hypot(closest, _NEAR_GAP)) & (functions <= _MOST_QUANTA).all(axis=1)
    return float((correction / (vector @ vector)).real), functions[wanted]


def _mean(downward: Moves | None, basis: IndexSet, vector: Array) -> float:
    """The first-order shift of a probe by an operator, from its largest components."""
    if downward is None:
        return 0.0
    rows = np.argsort(-np.abs(vector))[:1500]
    matrix = Matrix.of(IndexSet.of(basis.indices[rows]), downward, np.zeros(0), 1.0)
    real, imaginary = matrix.times(np.array([vector[rows].real, vector[rows].imag]))
    return float((vector[rows] @ (real + 1j * imaginary) / (vector @ vector)).real)


def _moments(states: RitzStates, basis: IndexSet, images: Sequence[Image]) -> Array:
    moments = np.zeros((len(states.energies), len(images)))
    for column, image in enumerate(images):
        rows = basis.rows_of(image.keys)
        moments[:, column] = states.vectors[:, rows[rows >= 0]] @ image.values[rows >= 0].real
    return moments
