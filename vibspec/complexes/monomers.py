"""The parts of a complex: atoms, rods, diatomics that stretch, and rigid tops, each with its rotor functions."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from attrs import frozen
from scipy.spatial.transform import Rotation

from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import centred, inertia
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

# In Å. A monomer thinner than this is a rod.
_THIN = 2e-3
# The points on which a bond's own states are found.
_BOND_POINTS = 120


def raising(j: Array | int, m: Array | int) -> Array:
    """⟨j, m + 1|j₊|j, m⟩."""
    return np.sqrt(np.maximum(np.multiply(j, np.add(j, 1)) - np.multiply(m, np.add(m, 1)), 0))


@cache
def _about_y(j: int) -> tuple[Values, Array]:
    ladder = np.diag(raising(j, np.arange(-j, j)), -1)
    return np.linalg.eigh((ladder - ladder.T) / 2j)


def small_d(j: int, m: int, k: int, angles: Values) -> Values:
    """Wigner's d, the element ⟨j m|exp(−iθ j_y)|j k⟩."""
    values, vectors = _about_y(j)
    return (np.exp(-1j * np.outer(angles, values)) @ (vectors[j + m] * vectors[j + k].conj())).real


def sinc_kinetic(count: int, step: float, mass: float) -> Array:
    """On even steps, by Colbert and Miller."""
    gaps = np.subtract.outer(np.arange(count), np.arange(count))
    matrix = np.where(gaps, 2 * (-1.0) ** gaps / np.maximum(gaps**2, 1), np.pi**2 / 3)
    return HBAR_SQUARED / (2 * mass * step**2) * matrix


@frozen(eq=False)
class Stretch:
    """A bond's lowest states on a quadrature: `values` has a row for each length, with the root of its weight."""

    lengths: Values
    values: Array
    kinetic: Array

    @classmethod
    def rigid(cls) -> "Stretch":
        return cls(np.ones(1), np.ones((1, 1)), np.zeros((1, 1)))

    @classmethod
    def of(cls, energy: Callable[[Values], Values], length: float, mass: float, states: int, points: int) -> "Stretch":
        """From the free monomer's energy at multiples of its `length`. The lengths are such multiples too."""
        width = 0.5 / np.sqrt(np.sqrt(mass))
        grid, step = np.linspace(max(length - width, 0.3 * length), length + 1.6 * width, _BOND_POINTS, retstep=True)
        kinetic = sinc_kinetic(_BOND_POINTS, float(step), mass)
        vectors = np.linalg.eigh(kinetic + np.diag(energy(grid / length)))[1][:, :points]
        nodes, mixing = np.linalg.eigh((vectors.T * grid) @ vectors)
        return cls(nodes / length, mixing[:states].T, vectors[:, :states].T @ kinetic @ vectors[:, :states])


@frozen(slots=False, eq=False)
class Monomer:
    """`places` are its atoms' in the complex, and `shape` their positions on its principal axes, with a along z."""

    places: tuple[int, ...]
    atoms: tuple[Atom, ...]
    shape: Array
    flexible: bool = False

    @classmethod
    def of(cls, places: tuple[int, ...], atoms: tuple[Atom, ...], positions: Array, *, flexible: bool) -> "Monomer":
        own = tuple(atoms[k] for k in places)
        masses = np.array([atom.mass for atom in own])
        shape = centred(positions[list(places)], masses)
        axes = np.linalg.eigh(inertia(shape[None], masses)[0])[1][:, [1, 2, 0]]
        shape = shape @ axes * np.linalg.det(axes)
        if np.abs(shape[:, :2]).max() < _THIN:
            # Two rods of one kind must point the same way, or their exchange would be lost.
            shape = shape * [0, 0, 1 if masses @ shape[:, 2] ** 3 >= 0 else -1]
        return cls(places, own, shape, flexible and len(own) == 2)

    @cached_property
    def masses(self) -> Values:
        return np.array([atom.mass for atom in self.atoms])

    @property
    def angles(self) -> int:
        """Those that turn it: none for an atom, two for a rod, and three for a top."""
        return 0 if len(self.atoms) == 1 else 3 if self.shape[:, :2].any() else 2

    @cached_property
    def constants(self) -> Values:
        """About x, y and z, in cm⁻¹. It is 0 where there is no turning."""
        moments = np.diag(inertia(self.shape[None], self.masses)[0])
        return np.divide(HBAR_SQUARED / 2, moments, out=np.zeros(3), where=moments > 1e-9)

    def like(self, other: "Monomer", sign: int = 1) -> bool:
        """For atoms and rods: whether the other is the same, or with a sign of −1 the same end for end."""
        ours, theirs = np.argsort(self.shape[:, 2]), np.argsort(sign * other.shape[:, 2])
        if [self.atoms[k] for k in ours] != [other.atoms[k] for k in theirs] or 3 in (self.angles, other.angles):
            return False
        stretched = self.flexible and other.flexible
        return stretched or np.allclose(self.shape[ours, 2], sign * other.shape[theirs, 2], atol=1e-5)

    def functions(self, highest: int) -> Array:
        """Rows of j, k and m."""
        js = range(highest + 1 if self.angles else 1)
        return np.array(
            [(j, k, m) for j in js for k in (range(-j, j + 1) if self.angles == 3 else [0]) for m in range(-j, j + 1)]
        )

    def grid(self, highest: int) -> tuple[Values, Values, Values]:
        """The tilt and the spin of each point, and its weight."""
        cosines, weights = np.polynomial.legendre.leggauss(highest + 3 + highest // 5 if self.angles else 1)
        spins = 2 * highest + 3 if self.angles == 3 else 1
        tilts, turns = np.meshgrid(np.arccos(cosines), 2 * np.pi * np.arange(spins) / spins, indexing="ij")
        return tilts.ravel(), turns.ravel(), np.repeat(weights, spins) / (2 * spins)

    def values(self, functions: Array, highest: int) -> Array:
        """√(2j + 1) D*_mk without its factor in the azimuth, times the root of each point's weight."""
        tilts, spins, weights = self.grid(highest)
        columns = [
            np.sqrt(2 * j + 1) * small_d(j, m, k, tilts) * np.exp(1j * k * spins) for j, k, m in functions.tolist()
        ]
        return np.sqrt(weights)[:, None] * np.array(columns).T

    def turned(self, highest: int) -> Array:
        """Its atoms at each point of the grid, with an azimuth of 0."""
        tilts, spins, _ = self.grid(highest)
        return self.shape @ Rotation.from_euler("YZ", np.column_stack([tilts, spins])).as_matrix().swapaxes(1, 2)

    def rotational_energy(self, functions: Array) -> Array:
        (j, k, m), (x, y, z) = functions.T, self.constants
        two_up = (j[:, None] == j) & (m[:, None] == m) & (k[:, None] == k + 2)
        coupling = two_up * (x - y) / 4 * raising(j, k) * raising(j, k + 1)
        return np.diag((x + y) / 2 * (j * (j + 1) - k**2) + z * k**2) + coupling + coupling.T
