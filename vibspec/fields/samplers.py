"""Samplers: where to call a source."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from attrs import field, frozen
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from vibspec.errors import PotentialError
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.geometry import bond_ratios
from vibspec.support.arrays import Array, Values
from vibspec.support.validators import positive
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.rotors import soft_rotors

# In cm⁻¹. A softer mode is drawn no wider than one of this frequency, since its walls hold it.
_SOFTEST = 200.0
# No coordinate is drawn beyond so many of its standard deviations.
_FURTHEST = 2.8
# Atoms that are not bonded come no nearer than this many times their covalent radii, or than they are at the minimum.
_CLASH = 1.7
# The elements whose pyramids invert within the range of a spectrum.
_INVERTING = ("C", "N", "O")
# The width of further points for energies alone, which must reach as far as a fundamental does.
_FURTHER = 2.0


class Sampler(ABC):
    """Write `geometries`."""

    @abstractmethod
    def geometries(self, equilibrium: Equilibrium, count: int, rng: np.random.Generator) -> Array:
        """At most `count` of them, in Å, with shape (n, atoms, 3)."""


def _soft_scales(equilibrium: Equilibrium, softest: float = _SOFTEST) -> Values:
    return np.sqrt(np.minimum(np.abs(equilibrium.vibrations.frequencies) / softest, 1))


def _placed(coordinates: Curvilinear, q: Array) -> Array:
    """A point that no geometry has is drawn in towards the minimum."""
    positions = coordinates.positions(q)
    for share in (0.7, 0.4):
        if (lost := ~np.isfinite(positions).all(axis=(1, 2))).any():
            positions[lost] = coordinates.positions(share * q[lost])
    if not np.isfinite(positions).all():
        raise PotentialError("The zero-point motion reaches shapes that bonds, angles and dihedrals cannot describe.")
    return positions


@frozen
class GroundState(Sampler):
    """Random points of the harmonic ground state along curved lines, some with a rotor turned or a pyramid flattened.

    Parameters
    ----------
    width
        The standard deviation of each dimensionless coordinate. The ground state's is 0.71, and a fundamental's 1.22.
    large_amplitude
        The share of the points that is spent on rotors and inversions, where there are any.
    paired
        Whether each point comes with its opposite, which keeps the odd terms apart from the even ones.
    softest
        In cm⁻¹. A softer mode is drawn no wider than one of this frequency.
    """

    width: float = field(default=0.85, validator=positive)
    large_amplitude: float = 0.4
    paired: bool = False
    softest: float = field(default=_SOFTEST, validator=positive)

    def geometries(self, equilibrium: Equilibrium, count: int, rng: np.random.Generator) -> Array:
        coordinates = Curvilinear.of(equilibrium.atoms, equilibrium.vibrations)
        size = len(equilibrium.vibrations.frequencies)
        q = balanced_deviates(-(-count // 2) if self.paired else count, size, rng).clip(-_FURTHEST, _FURTHEST)
        q = np.stack([q, -q], axis=1).reshape(-1, size)[:count] if self.paired else q
        positions = _placed(coordinates, self.width * _soft_scales(equilibrium, self.softest) * q)
        rotors = soft_rotors(equilibrium.atoms, equilibrium.positions, equilibrium.hessian, coordinates.valence)
        pyramids = list(_pyramids(equilibrium))
        motions = len(rotors) + len(pyramids)
        wide = int(self.large_amplitude * count) if motions else 0
        for k in range(wide):
            (step, motion), steps = divmod(k, motions), -(-wide // motions)
            # From the top of the barrier down, on alternate sides.
            share, x = 1 - step / steps, positions[-1 - k]
            if motion < len(rotors):
                moved = rotors[motion].turned(x, (-1) ** step * share * np.pi / rotors[motion].fold)
            else:
                moved = _flattened(x, *pyramids[motion - len(rotors)], share)
            positions[-1 - k] = x if _clashes(equilibrium, moved) else moved
        return positions


def large_amplitude_count(equilibrium: Equilibrium) -> int:
    """How many rotors and inversions `GroundState` spends points on."""
    internals = Curvilinear.of(equilibrium.atoms, equilibrium.vibrations).valence
    rotors = soft_rotors(equilibrium.atoms, equilibrium.positions, equilibrium.hessian, internals)
    return len(rotors) + len(list(_pyramids(equilibrium)))


def balanced_deviates(count: int, size: int, rng: np.random.Generator) -> Array:
    """Normal deviates whose rows, or columns if those are fewer, are orthogonal. Few points then cover every mode."""
    left, _, right = np.linalg.svd(rng.standard_normal((count, size)), full_matrices=False)
    balanced = left @ right
    return balanced / np.sqrt((balanced**2).mean(axis=0))


def _clashes(equilibrium: Equilibrium, positions: Array) -> bool:
    before, after = (bond_ratios(equilibrium.atoms, each) for each in (equilibrium.positions, positions))
    return bool(((after < _CLASH) & (after < 0.7 * before)).any())


def _pyramids(equilibrium: Equilibrium) -> Iterator[tuple[int, list[tuple[int, Array]]]]:
    """Each atom that can invert outside a ring, with its three neighbours and the branches that hang on them."""
    bonded, x = bonded_pairs(equilibrium.atoms, equilibrium.positions), equilibrium.positions
    for centre, atom in enumerate(equilibrium.atoms):
        ends = np.flatnonzero(bonded[centre])
        if atom.element in _INVERTING and len(ends) == 3 and abs(np.linalg.det(x[ends] - x[centre])) > 0.2:
            cut = bonded.copy()
            cut[centre] = cut[:, centre] = False
            labels = connected_components(cut, directed=False)[1]
            if len(set(labels[ends])) == 3:
                yield centre, [(int(end), labels == labels[end]) for end in ends]


def _flattened(positions: Array, centre: int, branches: list[tuple[int, Array]], share: float) -> Array:
    """With each branch turned about the centre, by this share of the way to one plane."""
    arms, moved = positions - positions[centre], positions.copy()
    ways = np.array([arms[end] / np.linalg.norm(arms[end]) for end, _ in branches])
    normal = np.cross(ways[1] - ways[0], ways[2] - ways[0])
    normal /= np.linalg.norm(normal)
    for way, (_, branch) in zip(ways, branches, strict=True):
        hinge = np.cross(normal, way)
        turn = Rotation.from_rotvec(share * np.arcsin(way @ normal) * hinge / np.linalg.norm(hinge))
        moved[branch] = positions[centre] + turn.apply(arms[branch])
    return moved


@frozen
class AlongModes(Sampler):
    """The minimum, and a step each way along each normal mode, without those that symmetry repeats.

    Their energies give the diagonal of a better method's Hessian, and that is enough: it is the concordant mode
    approach of Lahm et al., J. Am. Chem. Soc. 144, 23271 (2022). Any further points are random ones.

    Parameters
    ----------
    step
        In the dimensionless coordinate.
    """

    step: float = field(default=1.0, validator=positive)

    def steps(self, equilibrium: Equilibrium) -> Array:
        """The dimensionless coordinates of the points that the diagonal needs."""
        vibrations = equilibrium.vibrations
        units, rows = self.step * np.diag(_soft_scales(equilibrium)), [np.zeros(len(vibrations.frequencies))]
        for number in dict.fromkeys(vibrations.numbers.tolist()):
            members = np.flatnonzero(vibrations.numbers == number)
            odd = [k for k in members if vibrations.representation[:, k, k].min() < -0.999]
            rows += [units[odd[0]]] if odd else [units[members[0]], -units[members[0]]]
        return np.array(rows)

    def geometries(self, equilibrium: Equilibrium, count: int, rng: np.random.Generator) -> Array:
        positions = _placed(Curvilinear.of(equilibrium.atoms, equilibrium.vibrations), self.steps(equilibrium))
        if count < len(positions):
            return GroundState().geometries(equilibrium, count, rng)
        if count == len(positions):
            return positions
        return np.vstack([positions, GroundState(width=_FURTHER).geometries(equilibrium, count - len(positions), rng)])
