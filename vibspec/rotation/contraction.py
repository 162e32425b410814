"""The vibrational functions that rotation is coupled to, as plain arrays."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.molecules.bonds import Exchange
from vibspec.molecules.geometry import best_rotations
from vibspec.results import Wavefunctions
from vibspec.rotation.frames import Frame
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces import Surface

Key = tuple[str, int, int]
"""An operator: ('G', a, b) with a ≤ b, ('coriolis', a, 0), ('dipole', a, 0), or ('axial', 0, 0)."""
_ANTISYMMETRIC = ("coriolis", "axial")
# A state of one symmetry has it at every point, so few are needed. With fewer, all might lie near its nodes.
_PROBES = 60


@frozen
class Parent:
    """A vibrational level, or a degenerate set of them, with the rotational states that belong to it.

    Attributes
    ----------
    levels
        Its places among the levels of J = 0. A bend with l > 0 has none.
    shift
        What takes the contraction's energies to those above the ground state.
    error
        The bar of `energy`, and `growth` the share of the rotational energy that is added to it.
    l
        For a straight molecule.
    """

    levels: tuple[int, ...]
    label: str | None
    energy: float
    shift: float
    error: float
    growth: float
    l: int | None = None  # noqa: E741


@frozen(eq=False)
class Probes:
    """A few geometries under each exchange of atoms: their points, and where each sees the laboratory's Z axis."""

    points: Points
    directions: Array

    @classmethod
    def of(cls, surface: Surface, functions: Wavefunctions, frame: Frame, exchanges: Sequence[Exchange]) -> "Probes":
        rng, chances = (
            np.random.default_rng(0),
            (functions.amplitudes**2).mean(axis=1) + functions.amplitudes[:, 0] ** 2,
        )
        drawn = np.searchsorted(np.cumsum(chances) / chances.sum(), (np.arange(_PROBES) + 0.5) / _PROBES)
        # The points of a product rule lie on the planes of symmetry, where odd states vanish.
        shaken = (
            functions.sample.points[drawn] + 0.2 * rng.standard_normal((_PROBES, surface.dimension)) @ surface.modes.T
        )
        positions = frame(surface.source.fold(shaken))
        up = rng.standard_normal((_PROBES, 1, 3))
        up /= np.linalg.norm(up, axis=2, keepdims=True)
        images = np.concatenate([sign * positions[:, order] for order, sign in exchanges])
        points = surface.source.fold(surface.coordinates.to_internal(images))
        turns = best_rotations_each(images, frame(points), surface.masses).reshape(len(exchanges), _PROBES, 3, 3)
        return cls(points, (up @ turns)[:, :, 0])


def best_rotations_each(positions: Array, references: Array, masses: Array) -> Array:
    return np.array([best_rotations(each[None], to, masses)[0] for each, to in zip(positions, references, strict=True)])


@frozen(eq=False)
class Contraction:
    """A family of functions for each K or, where there is only one, for all of them.

    Attributes
    ----------
    energies, owners, values
        For each family: the energy of each function, its place in `parents` or −1, and its values at the probes.
    elements
        The matrices between two families, the lower one first. One that is left out is 0.
    highest
        The highest K that there is.
    axes
        Which of x, y and z is a, and which is c. None for a straight molecule or a spherical top.
    oblate, diatomic
        For two or three atoms: whether A = B, and whether there is only the bond.
    """

    energies: list[Values]
    owners: list[Array]
    values: list[Array]
    elements: dict[tuple[int, int], dict[Key, Array]]
    parents: list[Parent]
    directions: Array
    highest: int
    axes: tuple[int, int] | None
    oblate: bool = False
    diatomic: bool = False

    def family(self, m: int) -> int:
        return min(abs(m), len(self.energies) - 1)

    def between(self, first: int, second: int, factors: dict[Key, float]) -> Array | None:
        """The sum of these operators between the functions that go with two values of m."""
        low, high = sorted(families := (self.family(first), self.family(second)))
        known, total = self.elements.get((low, high), {}), None
        for key, factor in factors.items():
            if factor and key in known:
                flipped = families[0] > families[1]
                part = (-factor if flipped and key[0] in _ANTISYMMETRIC else factor) * known[key]
                part = part.T if flipped else part
                total = part if total is None else total + part
        return total

    def rows(self, j: int) -> dict[int, slice]:
        """Where each m lies in a vector of this J."""
        top = min(j, self.highest)
        edges = np.cumsum([0, *(len(self.energies[self.family(m)]) for m in range(-top, top + 1))]).tolist()
        return {m: slice(*edges[m + top : m + top + 2]) for m in range(-top, top + 1)}
