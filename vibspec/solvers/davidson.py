"""The lowest levels from products with H alone."""

import numpy as np
from attrs import field, frozen

from vibspec.solvers.base import Eigenproblem, Eigenvectors, IterativeSolver, lowest_real_vectors
from vibspec.support.arrays import Array, Values
from vibspec.support.validators import counting

# The subspace holds this many vectors for each state before it is cut back to half. Fewer slow the iteration,
# and more take memory and time to keep orthogonal.
_ROOM = 4
# A new direction is dropped when its squared length outside the subspace is below this: it would be rounding.
_DEPENDENT = 1e-10


@frozen
class Davidson(IterativeSolver):
    """Block Davidson iteration, for an H that is never stored and is nearly symmetric.

    Parameters
    ----------
    iterations
        The most that are made. What is then left of a state's error goes into its bar.
    """

    iterations: int = field(default=40, validator=counting)

    def iterate(self, problem: Eigenproblem, start: Array, tolerances: Values) -> Eigenvectors:
        count, size = start.shape
        if size <= (_ROOM + 1) * count:
            return problem.diagonalised(count)
        space, image = np.empty((2, _ROOM * count, size))
        small, filled, new = np.empty((0, 0)), 0, _orthonormal(start, space[:0])
        if len(new) < count:
            spare = np.random.default_rng(0).standard_normal((count - len(new), size)) / (
                problem.gap + problem.diagonal
            )
            new = np.vstack([new, _orthonormal(spare, new)])
        for _ in range(self.iterations):
            old, filled = filled, filled + len(new)
            space[old:filled], image[old:filled] = new, problem.apply(new)
            small = np.block([[small, space[:old] @ image[old:filled].T], [new @ image[:filled].T]])
            values, mixing = lowest_real_vectors(small, 2 * count)
            wanted = mixing[:count]
            states = wanted @ space[:filled]
            steps = wanted @ image[:filled] - (wanted @ small @ wanted.T).T @ states
            errors = np.empty(count)
            for k, level in enumerate(values.real[:count]):
                gaps = problem.gaps(level)
                errors[k] = steps[k] @ (steps[k] / gaps)
                steps[k] /= gaps
            if (errors <= tolerances).all():
                break
            if filled + (errors > tolerances).sum() > len(space):
                space[: len(mixing)], image[: len(mixing)] = mixing @ space[:filled], mixing @ image[:filled]
                small, filled = mixing @ small @ mixing.T, len(mixing)
            new = _orthonormal(steps[errors > tolerances], space[:filled])
            if not len(new):
                break
        return Eigenvectors(values[:count], states, errors)


def _orthonormal(vectors: Array, others: Array) -> Array:
    """Orthonormal rows that span what `vectors` add to the orthonormal rows of `others`."""
    vectors = vectors / np.maximum(np.linalg.norm(vectors, axis=1), 1e-300)[:, None]
    for _ in range(2):
        vectors -= (vectors @ others.T) @ others
        squares, turn = np.linalg.eigh(vectors @ vectors.T)
        kept = squares > _DEPENDENT
        vectors = (turn[:, kept] / np.sqrt(squares[kept])).T @ vectors
        if squares.min(initial=1) > 1e-3:
            break
    return vectors
