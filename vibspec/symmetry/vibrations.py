"""The normal modes of a Cartesian Hessian, each in one block and one representation of the point group."""

from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.linalg import null_space

from vibspec import units
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.point_group import PointGroup, parity_of

HBAR_SQUARED = units.HBAR_SQUARED / units.LENGTH["angstrom"] ** 2
"""ħ² in cm⁻¹ u Å²."""


def internal_space(positions: Array, masses: Values, *, straight: bool = False) -> Array:
    """Orthonormal columns that span the mass-weighted displacements with no shift or turn of the whole."""
    roots = np.sqrt(masses)[:, None]
    shifts = [roots * axis for axis in np.eye(3)]
    turns = [roots * np.cross(axis, positions) for axis in np.eye(3)[: 2 if straight else 3]]
    return null_space(np.reshape([*shifts, *turns], (-1, positions.size)), rcond=1e-9)


def wavenumbers(eigenvalues: Values) -> Values:
    """From those of a mass-weighted Hessian in cm⁻¹/(u Å²). An imaginary one comes out negative."""
    return np.sign(eigenvalues) * np.sqrt(HBAR_SQUARED * np.abs(eigenvalues))


@frozen(slots=False, eq=False)
class Vibrations:
    """Modes by rising frequency.

    Attributes
    ----------
    vectors
        Mass-weighted and orthonormal, shape (3N, modes).
    numbers
        As spectroscopists give them: by symmetry and then by falling frequency. Degenerate modes share theirs.
    """

    group: PointGroup
    frequencies: Values
    vectors: Array
    species: tuple[str, ...]
    numbers: Array

    @classmethod
    def of(cls, group: PointGroup, hessian: Array) -> "Vibrations":
        """The Hessian is in cm⁻¹/Å², in the frame of the group's positions."""
        roots, images = np.repeat(group.masses, 3) ** 0.5, group.representation
        weighted = np.mean(images @ (hessian + hessian.T) @ images.transpose(0, 2, 1), axis=0) / 2
        weighted /= np.outer(roots, roots)
        inner = internal_space(group.positions, group.masses, straight=group.straight)
        # The members of a degenerate set are told apart by a mixture of the reflections with unequal weights.
        mixture = np.tensordot(np.sqrt(2) ** np.arange(len(group.reflections)), images[group.reflections], 1)
        sets = []
        for label, characters in group.species[1].items():
            projector = np.tensordot(characters, images, 1) * characters[0] / (characters @ characters)
            shares, spaces = np.linalg.eigh(inner.T @ projector @ inner)
            space, size = inner @ spaces[:, shares > 0.5], round(characters[0])
            values, vectors = np.linalg.eigh(space.T @ weighted @ space)
            for start in range(len(values) - size, -1, -size):
                members = space @ vectors[:, start : start + size]
                sets.append((label, values[start], members @ np.linalg.eigh(members.T @ mixture @ members)[1]))
        if group.straight and len(group.positions) == 3 and len(sets) == 3:
            sets.insert(1, sets.pop())
        rows = [(value, k + 1, label, each) for k, (label, value, members) in enumerate(sets) for each in members.T]
        values, numbers, labels, columns = zip(*sorted(rows, key=lambda row: row[:2]), strict=True)
        vectors = np.array(columns).T
        vectors *= np.sign(np.sin(np.arange(len(vectors)) + 1.0) @ vectors)
        return cls(group, wavenumbers(np.array(values)), vectors, labels, np.array(numbers))

    @property
    def displacements(self) -> Array:
        """Å for a unit step of each dimensionless coordinate q, shape (3N, modes)."""
        roots = np.repeat(self.group.masses, 3) ** 0.5
        return self.vectors / roots[:, None] * np.sqrt(HBAR_SQUARED / np.abs(self.frequencies))

    @cached_property
    def representation(self) -> Array:
        """What each operation does to a row of q, shape (operations, modes, modes)."""
        return self.vectors.T @ self.group.representation @ self.vectors

    @cached_property
    def parities(self) -> Array:
        return parity_of(np.einsum("gkk->kg", self.representation[self.group.reflections]))

    def coriolis(self) -> tuple[Values, Array]:
        """The rotational constants in cm⁻¹, and ζ about each of their axes, shape (axes, modes, modes)."""
        positions, masses = self.group.positions, self.group.masses
        second = (positions.T * masses) @ positions
        moments, axes = np.linalg.eigh(np.trace(second) * np.eye(3) - second)
        kept = slice(int(self.group.straight), None)
        vectors = self.vectors.T.reshape(len(self.frequencies), -1, 3)
        zetas = np.cross(vectors[:, None], vectors[None]).sum(axis=2) @ axes[:, kept]
        return HBAR_SQUARED / (2 * moments[kept]), zetas.transpose(2, 0, 1)
