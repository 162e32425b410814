"""One round of the sparse engine: solve on a basis, see what each state lacks, and give it a bar."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from attrs import asdict, frozen
from scipy.optimize import linear_sum_assignment

from vibspec.solvers.base import Eigenproblem, Eigenvectors, Solver
from vibspec.sparse.hamiltonian import Hamiltonian, Remainder
from vibspec.sparse.space import ZeroOrder
from vibspec.support.arrays import Array, Values

# The solver may leave this share of a state's goal. More would show in the bar, and less takes longer.
_SOLVED = 0.05
# The second-order correction was found to be off by up to about a third. This share of it is in the bar.
_CORRECTION = 0.5
# The share of its error that a level keeps from one round to the next is taken to lie between these.
_KEPT = (0.1, 0.6)
# On the error that the change between rounds implies. With 1 a Morse tail passes its bar, and more costs time.
_SAFETY = 1.3
# Rounding, and the precision of the minimum and of the coordinates' derivatives, as a share of the energy.
_FLOOR = 2e-9

Spread = Callable[[Callable[[int], Eigenvectors], list[int]], Iterable[Eigenvectors]]


@frozen(eq=False)
class Guess:
    """Where a round starts. Each state has its block, the error that matters to it, and a row of `vectors`.

    A row holds the coefficients of its block's functions, in the order of `indices`, padded with zeros.
    """

    indices: Array
    margin: Array
    blocks: Array
    vectors: Array
    goals: Values
    ground: Array


@frozen(eq=False)
class Round:
    """The states on one basis, block by block and in rising order within each. See `Remainder` for the errors.

    Attributes
    ----------
    grid, reach
        The collocation points, and the share of each that is sound.
    variational
        The eigenvalues, before the second-order correction.
    unsolved
        What the solver left of each one's error, and any imaginary part.
    harmonic
        Each state's mean zero-order excitation. A state that has fallen into a hole has a huge one.
    """

    indices: Array
    grid: Array
    reach: Values
    blocks: Array
    vectors: Array
    variational: Values
    correction: Values
    aliasing: Values
    outside: Values
    unsolved: Values
    harmonic: Values

    @property
    def arrays(self) -> dict[str, Array]:
        return asdict(self, recurse=False)

    @property
    def energies(self) -> Values:
        return self.variational - self.correction

    @property
    def walls(self) -> Values:
        """What the tamed part of the surface may do to each energy."""
        return np.minimum(self.outside, 1) * np.abs(self.variational)

    def drift(self, before: "Round | None", earlier: Values | None, *, crossing: bool = False) -> Values:
        """Each energy's error, from its change since the round before, whose own drift was `earlier`.

        With `crossing`, states are told by their vectors and not by their order, since rough ones change places.
        """
        drift = 2 * self.correction
        if before is None or earlier is None:
            return drift
        for block in np.unique(self.blocks):
            new, old = np.flatnonzero(self.blocks == block), np.flatnonzero(before.blocks == block)
            if crossing:
                overlaps = self.vectors[new, : before.vectors.shape[1]] @ before.vectors[old].T
                rows, columns = linear_sum_assignment(overlaps**2, maximize=True)
                new, old = new[rows], old[columns]
            new, old = new[: len(old)], old[: len(new)]
            shares = np.maximum(
                self._remainder[new] / np.maximum(before._remainder[old], 1e-300),
                self.correction[new] / np.maximum(before.correction[old], 1e-300),
            )
            kept = np.clip(shares, *_KEPT)
            change = _SAFETY * np.abs(self.energies[new] - before.energies[old]) * kept / (1 - kept)
            # A state that gained few functions hardly moves, which says nothing new about its error.
            carried = np.minimum(earlier[old], 2 * self.correction[new])
            drift[new] = np.maximum(change, carried * (shares > _KEPT[1]))
        return drift

    @property
    def _remainder(self) -> Values:
        return _CORRECTION * self.correction + self.aliasing

    def errors(self, drift: Values) -> Values:
        """A bound on the error of each energy."""
        return np.maximum(self._remainder, drift) + self.unsolved + self.walls + _FLOOR * np.abs(self.variational)


def _solve_block(
    hamiltonian: Hamiltonian, zero_order: ZeroOrder, solver: Solver, guess: Guess, block: int
) -> Eigenvectors:
    indices = hamiltonian.basis.indices
    members, states = np.flatnonzero(zero_order.space.blocks_of(indices) == block), guess.blocks == block
    diagonal = zero_order.excitations(indices[members]) + guess.ground
    problem = Eigenproblem(hamiltonian.block(members), diagonal, zero_order.quantum / 2)
    if not guess.vectors.size:
        return problem.diagonalised(int(states.sum()))
    start = np.zeros((states.sum(), len(members)))
    start[:, : guess.vectors.shape[1]] = guess.vectors[states, : len(members)]
    return solver.iterate(problem, start, _SOLVED * guess.goals[states])


def solve_round(
    hamiltonian: Hamiltonian, zero_order: ZeroOrder, solver: Solver, guess: Guess, spread: Spread
) -> tuple[Round, list[Remainder]]:
    """A guess without vectors is for the first round, whose basis is small enough to be diagonalised."""
    indices = hamiltonian.basis.indices
    owners = zero_order.space.blocks_of(indices)
    blocks = np.unique(guess.blocks).tolist()
    found = list(spread(partial(_solve_block, hamiltonian, zero_order, solver, guess), blocks))
    ground = min(each.values.real.min() for each in found)
    vectors = np.zeros((len(guess.blocks), np.bincount(owners).max()))
    remainders, harmonic = [], []
    for block, each in zip(blocks, found, strict=True):
        members, states = np.flatnonzero(owners == block), guess.blocks == block
        vectors[states, : len(members)] = each.vectors
        remainders += hamiltonian.examine(members, each.vectors, each.values.real - ground, guess.goals[states])
        harmonic.append(each.vectors**2 @ zero_order.excitations(indices[members]))
    values = np.concatenate([each.values for each in found])
    correction, aliasing, outside = np.array([[each.correction, each.aliasing, each.outside] for each in remainders]).T
    grid, pulled = hamiltonian.grid
    unsolved = 2 * np.concatenate([each.errors for each in found]) + np.abs(values.imag)
    return (
        Round(
            indices,
            grid,
            pulled,
            guess.blocks,
            vectors,
            values.real,
            correction,
            aliasing,
            outside,
            unsolved,
            np.concatenate(harmonic),
        ),
        remainders,
    )
