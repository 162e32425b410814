"""Finding isomers, by following a torsion or a migrating atom over its barriers with all else relaxed."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import evolve, frozen

from vibspec.coordinates import Coordinates, ZMatrix
from vibspec.coordinates.kinds import AtomDiatom
from vibspec.errors import PotentialError
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.geometry import bond_ratios, separations
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces.minimum import descend, expand
from vibspec.surfaces.source import Source
from vibspec.surfaces.surface import Surface

# In radians. A longer step can leave the valley, and a shorter one takes more energies.
_STEP = np.pi / 30
# In cm⁻¹: about the strength of a bond, above which a path leads to fragments.
_CEILING = 40_000.0
# The bonds of a real well lie within these multiples of their usual length. A hole in a fit rarely has such.
_SHORTEST, _LONGEST = 0.65, 1.45


@frozen(eq=False)
class Isomer:
    """Another minimum, with its depth and the barrier on the way, both from the minimum that the way starts at.

    Attributes
    ----------
    coordinates
        Those in which the way was found.
    lengths, energies
        Of each step of the way, the lengths in the kinetic metric.
    sound
        False where it cannot be told from a hole in a fit.
    """

    positions: Array
    depth: float
    coordinates: Coordinates
    lengths: Values
    energies: Values
    sound: bool

    @property
    def barrier(self) -> float:
        return float(self.energies.max())

    def action(self, energy: float) -> float:
        """WKB's ∫ √(2 (V − E)) ds through the barrier."""
        return float(self.lengths @ np.sqrt(2 * np.maximum(self.energies - energy, 0)))


def in_coordinates(surface: Surface, coordinates: Coordinates, wells: Array) -> Surface:
    """The surface in other coordinates, with its wells near these positions, and measured from the first."""
    points = coordinates.to_internal(wells)
    source = Source(surface.source.potential, coordinates, True, surface.source.scale, coordinates.limits, points[0])
    points = source.fold(np.array([descend(source, point)[0] for point in points]))
    return evolve(surface, source=source, minimum=points[0], wells=points, floor=float(source(points[:1])[0]))


def find_isomers(surface: Surface, deepest: float) -> list[Isomer]:
    """The minima of other depths that one motion leads to. A way that sinks below −`deepest` is in a hole."""
    found: list[Isomer] = []
    if not surface.source.cartesian or surface.coordinates.constrained or surface.source.potential.wells == "one":
        return found
    for scanned, k in _motions(surface):
        for direction in (1, -1):
            points, energies = _scan(scanned, k, direction, deepest)
            for end in np.flatnonzero((energies[1:-1] < energies[:-2]) & (energies[1:-1] <= energies[2:])) + 1:
                if isomer := _isomer(scanned, points[: end + 1], energies[: end + 1], deepest):
                    found.append(isomer)
    distinct: list[Isomer] = []
    for isomer in sorted(found, key=lambda each: each.barrier):
        if (
            min(abs(isomer.depth - depth) for depth in (0, *(each.depth for each in distinct)))
            > 1e-4 * surface.quanta.min()
        ):
            distinct.append(isomer)
    return sorted(distinct, key=lambda each: each.depth)


def _motions(surface: Surface) -> Iterator[tuple[Surface, int]]:
    atoms, positions = surface.atoms, surface.coordinates.to_cartesian(surface.minimum[None])
    if len(atoms) == 3 and surface.free:
        ends = np.unravel_index(separations(positions[0]).argmax(), (3, 3))
        for end in {atoms[k].element: int(k) for k in ends}.values():
            yield (
                in_coordinates(surface, AtomDiatom(end + 1).make(atoms, positions[0] * surface.angstrom), positions),
                2,
            )
    elif isinstance(surface.coordinates, ZMatrix):
        bonded, terms = bonded_pairs(atoms, positions[0] * surface.angstrom), surface.coordinates.terms
        proper = {
            frozenset(term[1:3]): k
            for k, term in reversed(list(enumerate(terms)))
            if len(term) == 4 and bonded[term[2:]]
        }
        yield from ((surface, k) for k in proper.values())


def _scan(surface: Surface, k: int, direction: int, deepest: float) -> tuple[Points, Values]:
    """The valley's floor, for half a turn and a little more, or until it is too high or falls into a hole."""
    points, energies, others = [surface.minimum], [0.0], np.arange(surface.dimension) != k
    move = direction * _STEP * np.eye(surface.dimension)[k]

    def across(centre: Array, shifts: Points) -> Values:
        return surface.source.leniently(centre + shifts @ np.eye(len(centre))[others]) - surface.floor

    while len(points) < np.pi / _STEP + 4 and -deepest < energies[-1] < _CEILING:
        point = points[-1] + (points[-1] - points[-2] if len(points) > 1 else move)
        for _ in range(5):
            energy, gradient, hessian = expand(
                partial(across, point), np.zeros(others.sum()), np.full(others.sum(), 5e-3)
            )
            curvatures, modes = np.linalg.eigh(hessian)
            step = -modes @ (gradient @ modes / np.maximum(np.abs(curvatures), 1e-3 * np.abs(curvatures).max() + 1e-9))
            if np.abs(step).max() < 0.01:
                break
            point[others] += step * min(1, 0.1 / np.abs(step).max())
        points.append(point)
        energies.append(energy)
    return np.array(points), np.array(energies)


def _isomer(surface: Surface, path: Points, energies: Values, deepest: float) -> Isomer | None:
    try:
        end, found = descend(surface.energy, path[-1])
    except PotentialError:
        return None
    depth, positions = float(surface.energy(end[None])[0]), surface.coordinates.to_cartesian(end[None])
    if not found or depth < -deepest:
        return None
    old, new = (
        (bond_ratios(surface.atoms, at) + 99 * np.eye(len(at))).min(axis=1)
        for at in surface.angstroms(np.array([surface.minimum, end]))
    )
    beyond = surface.source.potential.outside(positions)
    sound = new.min() > _SHORTEST and new.max() < max(_LONGEST, 2 * old.max() * (old.max() > _LONGEST))
    middles = surface.source.fold((path[1:] + path[:-1]) / 2)
    steps, metrics = np.diff(path, axis=0), surface.kinetic_terms(middles)[0]
    lengths = np.sqrt(np.einsum("nk,nkl,nl->n", steps, np.linalg.pinv(metrics), steps))
    return Isomer(
        positions[0],
        depth,
        surface.coordinates,
        lengths,
        energies[1:],
        sound and not (beyond is not None and beyond[0]),
    )
