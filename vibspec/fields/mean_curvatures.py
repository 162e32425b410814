"""What local terms leave out of a large molecule's surface, as its mean curvature along each mode.

The far terms of the fourth degree are too many to fit, and each is small. Their mean over the ground state is not:
it moves the skeletal modes of isobutane by 10 cm⁻¹. The residuals show it, with its error.
"""

import numpy as np
from attrs import evolve
from scipy.linalg import cho_factor, cho_solve

from vibspec.fields.dataset import Dataset
from vibspec.fields.features import Features
from vibspec.fields.terms import PADDING, EnergyTerms, QuadraticTerms
from vibspec.molecules.primitives import DIHEDRAL
from vibspec.support.arrays import Array, Values
from vibspec.support.threads import in_threads
from vibspec.valence.curvilinear import Curvilinear, chunked

# With fewer points than this for each control variate, they add more noise than they take.
_POINTS_PER_TERM = 3


def mean_curvatures(q: Array, slopes: Array) -> tuple[Values, Values]:
    """The slope of each column against its own coordinate, and the standard error of that."""
    squares = (q**2).sum(axis=0)
    curvatures = (slopes * q).sum(axis=0) / squares
    return curvatures, np.linalg.norm((slopes - curvatures * q) * q, axis=0) / squares


def controlled_curvatures(q: Array, slopes: Array) -> tuple[Values, Values]:
    """The same for many points from the ground state, where terms that are orthogonal to q take up most of the noise.

    Those control variates are the other coordinates, and each cubic Hermite term in this one and another.
    """
    count, size = q.shape
    if count < _POINTS_PER_TERM * 3 * size:
        return mean_curvatures(q, slopes)
    squares = q**2 - 0.5

    def along(mode: int) -> tuple[float, float]:
        own, others = q[:, [mode]], np.arange(size) != mode
        terms = np.hstack([q, own * (own**2 - 1.5), own * squares[:, others], squares[:, [mode]] * q[:, others]])
        factor = cho_factor(terms.T @ terms)
        coefficients, weights = (
            cho_solve(factor, terms.T @ slopes[:, mode]),
            cho_solve(factor, np.eye(terms.shape[1])[mode]),
        )
        residuals = (slopes[:, mode] - terms @ coefficients) / (1 - terms.shape[1] / count)
        return coefficients[mode], float(np.linalg.norm(residuals * (terms @ weights)))

    curvatures, errors = np.array(in_threads(along, range(size))).T
    return curvatures, errors


def with_mean_curvatures(
    local: EnergyTerms, dataset: Dataset, sigmas: float
) -> tuple[EnergyTerms | QuadraticTerms, ...]:
    """The local terms, and those that take up their residuals. These then carry the whole error."""
    if dataset.gradients is None:
        return (local,)
    equilibrium, positions = dataset.equilibrium, dataset.positions[dataset.sound]
    coordinates, numbers = Curvilinear.of(equilibrium.atoms, equilibrium.vibrations), equilibrium.vibrations.numbers
    both = np.stack([positions, dataset.gradients[dataset.sound] - local.gradient(positions)], axis=1)
    residuals, q = chunked(lambda part: coordinates.along_modes(part[:, 0], part[:, 1]), both), coordinates(positions)
    if len(q) % 2 == 0 and np.allclose(q[::2], -q[1::2], atol=1e-3):
        q, residuals = q[::2], (residuals[::2] - residuals[1::2]) / 2
    curvatures, errors = mean_curvatures(q, residuals)
    degrees = np.zeros(local.orbits.count, int)
    degrees[local.orbits.members] = (local.orbits.monomials != PADDING).sum(axis=1)
    spare = max(1 - (degrees % 2 == 0).sum() / q.size, 0.3)
    same = (numbers[:, None] == numbers) / np.bincount(numbers)[numbers]
    internals, size = coordinates.valence, len(coordinates.valence.terms)
    features = Features(
        internals, np.arange(size), (internals.kinds == DIHEDRAL).astype(int), np.zeros(size), np.ones(size)
    )
    columns = (
        np.unique(same, axis=1)
        * np.sqrt(np.count_nonzero(same, axis=1))[:, None]
        * sigmas
        * errors[:, None]
        / spare**0.5
    )
    means = QuadraticTerms(features, np.zeros(size), coordinates.to_modes, same @ curvatures, columns)
    return evolve(local, errors=local.errors[:, :0]), means
