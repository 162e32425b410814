"""The shape and the modes about which a series is made, where soft folds make those of the minimum useless.

A fold's frequency is that of the self-consistent harmonic approximation: the Hessian along it is averaged over the
Gaussian that it then gives.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment

from vibspec.molecules.geometry import best_rotations, centred
from vibspec.series.large_amplitude.one_well import OneWell, SoftFold
from vibspec.support.arrays import Array
from vibspec.surfaces.readings import Reader
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import HBAR_SQUARED, Vibrations
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium, hessian_at, read_or_fail

# In Å, how far from symmetric the mean shape may be found.
_SYMMETRIC = 0.05
# Three-point Gauss–Hermite quadrature of the ground state has its outer points here, in q. It is exact for a quartic.
_NODE = np.sqrt(1.5)
# Each round goes half of the way, and the first starts no lower than this frequency, in cm⁻¹.
_ROUNDS, _SOFTEST = 4, 150.0
# A bend below so many cm⁻¹ is limp if its mean frequency is so many times its harmonic one.
_LIMP, _STIFFENED = 400.0, 1.3


def mean_vibrations(read: Reader, equilibrium: Equilibrium, well: OneWell, *, symmetry: bool) -> Vibrations:
    """Each mode is in the place of the one of the minimum that is most like it."""
    true, hessian, folds = equilibrium.vibrations, equilibrium.hessian, well.folds
    group, masses = true.group, true.group.masses
    if any(fold.hump for fold in folds):
        group = PointGroup.of(equilibrium.kinds, masses, _mean_shape(equilibrium, folds), _SYMMETRIC)
        hessian, group = hessian_at(read, group), group if symmetry else group.without_symmetry()
    return self_consistent(read, equilibrium, _in_order_of(true, Vibrations.of(group, hessian)), well.modes)


def limp_bends(read: Reader, equilibrium: Equilibrium) -> list[int]:
    """Those of a linear molecule that their own zero-point motion makes far stiffer, as in HCNO."""
    vibrations = equilibrium.vibrations
    bends = np.flatnonzero(
        (np.bincount(vibrations.numbers)[vibrations.numbers] == 2) & (vibrations.frequencies < _LIMP)
    )
    if not (vibrations.group.straight and len(bends)):
        return []
    trial = equilibrium.no_softer_than(_SOFTEST).vibrations
    squares = _averaged_columns(read, Curvilinear.of(equilibrium.atoms, trial), bends.tolist())[:, bends].diagonal()
    return [int(mode) for mode in bends[squares > (_STIFFENED * vibrations.frequencies[bends]) ** 2]]


def self_consistent(read: Reader, equilibrium: Equilibrium, found: Vibrations, modes: list[int]) -> Vibrations:
    """With the Hessian along these modes averaged over the ground state that it then gives."""
    true, group, masses = equilibrium.vibrations, found.group, found.group.masses
    matrix = np.diag(found.frequencies * np.abs(found.frequencies))
    matrix[modes, modes] = np.maximum(matrix[modes, modes], _SOFTEST**2)
    for _ in range(_ROUNDS):
        trial = evolve(found, frequencies=np.sqrt(np.abs(np.diag(matrix))))
        columns = _averaged_columns(read, Curvilinear.of(equilibrium.atoms, trial, folding=True), modes)
        matrix[modes] = (matrix[modes] + columns) / 2
        matrix[:, modes] = matrix[modes].T
    weighted = found.vectors * np.repeat(masses, 3)[:, None] ** 0.5
    return _in_order_of(true, Vibrations.of(group, weighted @ matrix @ weighted.T / HBAR_SQUARED))


def _mean_shape(equilibrium: Equilibrium, folds: Sequence[SoftFold]) -> Array:
    paths = [(fold.valley.path, fold.centre) for fold in folds if fold.hump]
    moves = [CubicSpline(path.distances, path.positions)(centre) - equilibrium.positions for path, centre in paths]
    return equilibrium.positions + np.sum(moves, axis=0)


def _averaged_columns(read: Reader, coordinates: Curvilinear, modes: Sequence[int]) -> Array:
    """The mass-weighted Hessian between each of these modes and all, as squared frequencies."""
    omega = coordinates.vibrations.frequencies
    steps = _NODE * np.eye(len(omega))[modes]
    x = coordinates.positions(np.vstack([steps, -steps]))
    slopes = coordinates.tangents(x) @ read_or_fail(read, x).gradients.reshape(len(x), -1, 1)
    up, down = np.split(slopes[..., 0], 2)
    return (up - down) / (2 * _NODE) * np.sqrt(np.outer(omega[modes], omega))


def _in_order_of(true: Vibrations, found: Vibrations) -> Vibrations:
    masses = true.group.masses
    turn = best_rotations(centred(found.group.positions, masses)[None], true.group.positions, masses)[0]
    turned = np.einsum("aik,ij->ajk", found.vectors.reshape(len(masses), 3, -1), turn).reshape(found.vectors.shape)
    order = linear_sum_assignment((true.vectors.T @ turned) ** 2, maximize=True)[1]
    species = tuple(found.species[k] for k in order)
    return Vibrations(found.group, found.frequencies[order], found.vectors[:, order], species, found.numbers[order])
