"""The parts of a complex: atoms, rods, diatomics that stretch, and rigid tops, each with its rotor functions."""

from collections import Counter
from functools import cache, cached_property
from itertools import islice

import numpy as np
from attrs import evolve, frozen
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import best_rotations, centred, exchanges, inertia
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import HBAR_SQUARED

# In Å. A monomer thinner than this is a rod.
_THIN = 2e-3
# In Å: how far from symmetric the rounding of a file may leave a top. And the orders of atoms tried to match two.
_SYMMETRIC, _MOST_ORDERS = 2e-3, 4000


def raising(j: Array | int, m: Array | int) -> Array:
    """⟨j, m + 1|j₊|j, m⟩."""
    return np.sqrt(np.maximum(np.multiply(j, np.add(j, 1)) - np.multiply(m, np.add(m, 1)), 0))


@cache
def _about_y(j: int) -> tuple[Values, Array]:
    up = np.diag(raising(j, np.arange(-j, j)), -1)
    return np.linalg.eigh((up - up.T) / 2j)


def small_d(j: int, m: int, k: int, angles: Values) -> Values:
    """Wigner's d, the element ⟨j m|exp(−iθ j_y)|j k⟩."""
    values, vectors = _about_y(j)
    return (np.exp(-1j * np.outer(angles, values)) @ (vectors[j + m] * vectors[j + k].conj())).real


def sinc_kinetic(count: int, step: float, mass: float) -> Array:
    """On even steps, by Colbert and Miller."""
    gaps = np.subtract.outer(np.arange(count), np.arange(count))
    matrix = np.where(gaps, 2 * (-1.0) ** gaps / np.maximum(gaps**2, 1), np.pi**2 / 3)
    return HBAR_SQUARED / (2 * mass * step**2) * matrix


def _twofold_axis(group: PointGroup) -> Values | None:
    """Of several, that about which the monomer is most nearly a symmetric top."""
    turns = [each for each in group.matrices if np.linalg.det(each) > 0 and np.trace(each) < -0.999]
    axes = [np.linalg.eigh(each + each.T)[1][:, -1] for each in turns]
    tensor = inertia(group.positions[None], group.masses)[0]
    return max(axes, key=lambda axis: abs(axis @ tensor @ axis - np.trace(tensor) / 3), default=None)


def _principal_axes(shape: Array, masses: Values, upright: Values | None) -> Array:
    """As right-handed columns. The last is `upright`, or else that of the least moment."""
    tensor = inertia(shape[None], masses)[0]
    if upright is not None:
        tensor = tensor - 2 * np.trace(tensor) * np.outer(upright, upright)
    axes = np.linalg.eigh(tensor)[1][:, [1, 2, 0]]
    return axes * np.linalg.det(axes)


@frozen(slots=False, eq=False)
class Monomer:
    """`places` are its atoms' in the complex, and `shape` their positions on its principal axes.

    A rod lies along z. A top has its symmetry in `group`, and any twofold axis along z.
    """

    places: tuple[int, ...]
    atoms: tuple[Atom, ...]
    shape: Array
    flexible: bool = False
    group: PointGroup | None = None

    @classmethod
    def of(
        cls,
        places: tuple[int, ...],
        atoms: tuple[Atom, ...],
        positions: Array,
        *,
        flexible: bool,
        symmetry: bool = True,
    ) -> "Monomer":
        own = tuple(atoms[k] for k in places)
        masses = np.array([atom.mass for atom in own])
        shape = centred(positions[list(places)], masses)
        upright = shape @ _principal_axes(shape, masses, None)
        if np.abs(upright[:, :2]).max() < _THIN:
            # Two rods of one kind must point the same way, or their exchange would be lost.
            upright = upright * [0, 0, 1 if masses @ upright[:, 2] ** 3 >= 0 else -1]
            return cls(places, own, upright, flexible and len(own) == 2)
        group = PointGroup.of(own, masses, shape, _SYMMETRIC)
        # The group's frame may be a mirror image, which a chiral monomer must not become.
        handed = np.sign(np.linalg.det(np.linalg.lstsq(shape, group.positions)[0]).round(3)) or 1.0
        group = group if symmetry else group.without_symmetry()
        axes = _principal_axes(group.positions, masses, _twofold_axis(group)) * handed
        group = PointGroup(group.positions @ axes, masses, axes.T @ group.matrices @ axes, group.orders, False)
        return cls(places, own, group.positions, group=group)

    def as_twin_of(self, other: "Monomer") -> "Monomer":
        """This top in the very shape of the other, if some order of its atoms has that shape. Else it is as it was."""
        if not (self.group and other.group) or Counter(self.atoms) != Counter(other.atoms):
            return self
        ours, theirs = (np.argsort([atom.label for atom in each.atoms], kind="stable") for each in (self, other))
        for order, _ in islice(exchanges([self.atoms[k] for k in ours]), 0, _MOST_ORDERS, 2):
            rows = ours[list(order)][np.argsort(theirs)]
            turned = self.shape[rows] @ best_rotations(self.shape[None, rows], other.shape, other.masses)[0]
            if np.abs(turned - other.shape).max() < _SYMMETRIC:
                return evolve(other, places=tuple(self.places[k] for k in rows))
        return self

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

    @property
    def fold(self) -> int:
        """2 for a top that half a turn about z leaves alone, whose even and odd k then never mix. Otherwise 1."""
        return 2 if self.group and _twofold_axis(self.group) is not None else 1

    @cached_property
    def plane(self) -> Array | None:
        """The reflection that moves no atom, if there is one."""
        normal = np.abs(self.shape).max(axis=0) < 1e-6
        return np.diag(1.0 - 2 * (np.arange(3) == normal.argmax())) if normal.any() else None

    @property
    def group_name(self) -> str:
        return self.group.species[0] if self.group else "C1"

    def characters(self, *, whole: bool) -> tuple[Array, dict[str, Array]]:
        """Its symmetric turns, or its `whole` point group, and the characters of each species under those."""
        if self.group is None:
            if self.angles and self.like(self, -1):
                return np.array([np.eye(3), np.diag([-1.0, 1, -1])]), {"A": np.ones(2), "B": np.array([1.0, -1])}
            return np.eye(3)[None], {"A": np.ones(1)}
        kept = whole | (np.linalg.det(self.group.matrices) > 0)
        group = evolve(self.group, matrices=self.group.matrices[kept], orders=self.group.orders[kept])
        return group.matrices, group.species[1]

    def turning(self, functions: Array, rotation: Array) -> Array:
        """The matrix that takes ψ(Ω) to ψ(Ω · rotation), on the coefficients of these rows of j and k."""
        found = np.zeros((len(functions), len(functions)), np.complex64)
        axis = Rotation.from_matrix(rotation).as_rotvec()
        for j in np.unique(functions[:, 0]).tolist():
            rows = np.flatnonzero(functions[:, 0] == j)
            up = np.diag(raising(j, np.arange(-j, j)), -1) * (axis[0] - 1j * axis[1]) / 2
            wigner = expm(-1j * (up + up.conj().T + np.diag(axis[2] * np.arange(-j, j + 1))))
            found[np.ix_(rows, rows)] = wigner.conj()[np.ix_(functions[rows, 1] + j, functions[rows, 1] + j)]
        return found

    def block(self, highest: int, parity: int) -> Array:
        """Rows of j and k, with this parity of k if that is kept."""
        functions = self.functions(highest)
        return functions[(functions[:, 2] == 0) & (functions[:, 1] % self.fold == parity), :2]

    def functions(self, highest: int) -> Array:
        """Rows of j, k and m."""
        js = range(highest + 1 if self.angles else 1)
        return np.array(
            [(j, k, m) for j in js for k in (range(-j, j + 1) if self.angles == 3 else [0]) for m in range(-j, j + 1)]
        )

    def grid(self, highest: int) -> tuple[Values, Values, Values]:
        """The tilt and the spin of each point, and its weight."""
        count = {0: 1, 2: highest + 3 + highest // 5, 3: highest + 2}[self.angles]
        cosines, weights = np.polynomial.legendre.leggauss(count)
        spins = (2 * highest + 4) // self.fold if self.angles == 3 else 1
        circle = 2 * np.pi * np.arange(spins) / (spins * self.fold)
        tilts, turns = np.meshgrid(np.arccos(cosines), circle, indexing="ij")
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
