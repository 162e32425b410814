"""Two monomers and the valley between them, from which the sizes of a solver's stages follow.

The Hamiltonian is that of Brocks, van der Avoird, Sutcliffe and Tennyson:
H = −ħ²/2μ ∂²/∂R² + H_A + H_B + ħ²/2μR² (J² + j² − 2 j·J) + V, where j = j_A + j_B and its part along z is K.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.complexes.monomers import Monomer
from vibspec.complexes.orientations import Orientations
from vibspec.complexes.stages import FAR, Energy, Stage, walled
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

# Each stage has this many times the last one's radial momentum.
_GROWTH = 1.2


@frozen(eq=False)
class RadialWell:
    """Distances from the inner wall outwards, the lowest V at each, and the range of V over the angles at the best."""

    distances: Values
    floor: Values
    anisotropy: float

    @property
    def depth(self) -> float:
        return -float(self.floor.min())


@frozen(slots=False, eq=False)
class Pair(ABC):
    """For the lowest `count` levels of J = 0, and for each J up to `j` those that go with them.

    A `deep` valley's levels all lie within about a quarter of its depth.
    """

    energy: Energy
    monomers: tuple[Monomer, Monomer]
    distance: float
    count: int
    j: int = 0
    tolerance: float = 1.0
    deep: bool = False

    @abstractmethod
    def solve(self, stage: int, before: Stage | None) -> Stage | None:
        """None where that stage would be too large."""

    def free_energy(self, stage: int) -> float:
        """The monomers' own ground states, from `zero`."""
        return 0.0

    @property
    def mass(self) -> float:
        return float(1 / sum(1 / each.masses.sum() for each in self.monomers))

    def apart(self, scales: tuple[float, float] = (1.0, 1.0)) -> Array:
        """One geometry, with each monomer stretched by its scale."""
        return next(Orientations(self.monomers, (0, 0), 0).positions(FAR, scales))[:1]

    @cached_property
    def zero(self) -> float:
        """The energy of the monomers apart, in the shapes given."""
        return float(self.energy(self.apart())[0])

    def cut(self, points: Orientations, distance: float, scales: tuple[float, float] = (1.0, 1.0)) -> Values:
        """V from `zero` at each of the points."""
        return np.concatenate([self.energy(each) for each in points.positions(distance, scales)]) - self.zero

    @cached_property
    def valley(self) -> RadialWell:
        coarse = Orientations(self.monomers, (8, 8) if all(each.angles < 3 for each in self.monomers) else (4, 4), 2)
        distances = self.distance * np.geomspace(0.55, 8, 110)
        cuts = [walled(self.cut(coarse, each), 1e5) for each in distances]
        floor = np.min(cuts, axis=1)
        # Inside the wall, a fitted surface may turn over and fall.
        tops = np.flatnonzero((np.diff(floor, prepend=-np.inf) > 0) & (floor > 0) & (distances < self.distance))
        start = int(tops.max(initial=0))
        middle = np.median(cuts[start + floor[start:].argmin()])
        return RadialWell(distances[start:], floor[start:], float(middle - floor[start:].min()))

    def top(self, before: Stage | None, first_guess: float) -> float:
        """The highest level that is wanted. At first it is so much of the valley's depth below the parts apart."""
        found = before.energies[0][: self.count].max() if before else -first_guess * self.valley.depth
        return float(min(found, -0.003 * self.valley.depth))

    def distances(self, stage: int, top: float) -> Values:
        """Even steps that hold a level at `top`, through its tails on both sides."""
        valley, growth = self.valley, _GROWTH**stage
        decay = np.sqrt(2 * self.mass / HBAR_SQUARED * np.maximum(valley.floor - top, 0))
        action = np.cumsum(decay * np.gradient(valley.distances))
        held = valley.distances[np.abs(action - action[valley.floor.argmin()]) < 3.5 * growth + 1.5]
        inner = max(valley.distances[0], held[0] * 0.975)
        step = np.pi / (1.25 * growth * np.sqrt(2 * self.mass / HBAR_SQUARED * (top + 1.15 * valley.depth)))
        return np.arange(inner, min(held[-1] * 1.025, self.distance * (2.2 + 0.5 * stage)) + step, step)

    def usual_momenta(self, top: float) -> list[float]:
        """Each monomer's j. It turns fastest at the floor of the valley, and a narrow valley needs more yet."""
        slowest = [np.sort(each.constants)[[0, 1] if each.angles == 3 else [1, 2]].mean() for each in self.monomers]
        room, anisotropy = top + self.valley.depth, self.valley.anisotropy
        return [np.sqrt(room / each) + 1.3 * (anisotropy / each) ** 0.25 if each else 0.0 for each in slowest]


Valley = RadialWell
"""Its name in release 1.0."""
