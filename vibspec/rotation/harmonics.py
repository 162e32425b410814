"""Rotation in real functions: the spherical harmonics of the laboratory's Z axis, as the molecule sees it.

Those are the rotational states with M = 0. Index m runs from −J to J, with sines below 0, and |m| is K.
"""

from functools import lru_cache

import numpy as np
from scipy.special import sph_harm_y

from vibspec.support.arrays import Array


def _to_real(j: int) -> Array:
    matrix = np.eye(2 * j + 1, dtype=complex)
    for m in range(1, j + 1):
        matrix[j + m, [j - m, j + m]] = np.array([1, (-1) ** m]) / np.sqrt(2)
        matrix[j - m, [j - m, j + m]] = 1j * np.array([1, -((-1) ** m)]) / np.sqrt(2)
    return matrix


def harmonics(j: int, directions: Array) -> Array:
    """Their values for unit vectors, along a new last axis."""
    x, y, z = np.moveaxis(directions[..., None], -2, 0)
    return (sph_harm_y(j, np.arange(-j, j + 1), np.arccos(np.clip(z, -1, 1)), np.arctan2(y, x)) @ _to_real(j).T).real


@lru_cache(8)
def generators(j: int) -> Array:
    """The three matrices of their rate of change as the molecule turns about its own x, y and z."""
    m = np.arange(-j, j + 1)
    raising = np.diag(np.sqrt(j * (j + 1) - m[:-1] * (m[:-1] + 1)), -1)
    momenta = np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])
    return (_to_real(j).conj() @ (-1j * momenta) @ _to_real(j).T).real.round(13)


def direction_cosines(upper: int, lower: int) -> Array:
    """T for J′ = J or J + 1, such that a line's strength is (2J + 1) |Σ ⟨upper| μ_a T_a |lower⟩|²."""
    if upper == lower:
        return generators(lower) / np.sqrt(max(lower * (lower + 1), 1))
    heights, weights = np.polynomial.legendre.leggauss(upper + 1)
    angles = 2 * np.pi * np.arange(2 * upper + 1) / (2 * upper + 1)
    radii = np.sqrt(1 - heights**2)[:, None]
    parts = np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights[:, None])
    directions, cells = np.stack(parts, axis=-1).reshape(-1, 3), np.repeat(weights, len(angles))
    left, right = harmonics(upper, directions).T, harmonics(lower, directions)
    found = np.array([(left * cells * column) @ right for column in directions.T])
    return (found * np.sqrt((2 * upper + 1) / (found**2).sum())).round(12)


def half_turn_signs(j: int, axis: int) -> Array:
    """The sign that each takes under half a turn about one of the molecule's axes."""
    directions = np.random.default_rng(0).standard_normal((8, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    turned = directions * np.where(np.arange(3) == axis, 1, -1)
    return np.sign((harmonics(j, directions) * harmonics(j, turned)).sum(axis=0))
