"""What local terms leave out of a large molecule's surface, as its mean curvature along each mode.

The far terms of the fourth degree are too many to fit, and each is small. Their mean over the ground state is not:
it moves the skeletal modes of isobutane by 10 cm⁻¹. The residuals show it, with its error.
"""

import numpy as np
from attrs import evolve

from vibspec.fields.dataset import Dataset
from vibspec.fields.features import Features
from vibspec.fields.terms import PADDING, EnergyTerms, QuadraticTerms
from vibspec.molecules.primitives import DIHEDRAL
from vibspec.support.arrays import Array, Values
from vibspec.valence.curvilinear import Curvilinear, chunked


def mean_curvatures(q: Array, slopes: Array) -> tuple[Values, Values]:
    """The slope of each column against its own coordinate, and the standard error of that."""
    squares = (q**2).sum(axis=0)
    curvatures = (slopes * q).sum(axis=0) / squares
    return curvatures, np.linalg.norm((slopes - curvatures * q) * q, axis=0) / squares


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
