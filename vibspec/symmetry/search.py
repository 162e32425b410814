"""Finding a surface's symmetry by trying it."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np
from attrs import evolve
from scipy.linalg import expm, hadamard

from vibspec.coordinates.exchange import as_affine, exchanged
from vibspec.molecules.bonds import Exchange
from vibspec.molecules.geometry import exchanges
from vibspec.support.arrays import Array, Points
from vibspec.surfaces import Surface
from vibspec.symmetry.group import Group
from vibspec.symmetry.labels import name_representations
from vibspec.symmetry.operations import Operation, reflections, sign_changes

# V may differ between two images by this share of the energy of interest, about 0.001 cm⁻¹ for a molecule.
# Any more could move a level, and any less would take a fit's rounding for a real term.
_TOLERANCE = 1e-7
# Each generator doubles the work of filling rows, while the gain from ever smaller blocks dwindles.
_MOST_GENERATORS = 3
# The labels, the modes and the rotation each ask for a surface's group, and a search takes thousands of energies.
_FOUND: WeakKeyDictionary[Surface, Group] = WeakKeyDictionary()


def find_symmetry(surface: Surface, energy: float | None = None) -> Group:
    """The largest group of commuting twofold operations that the masses and the potential both have.

    Each operation is tested on the potential, around every well, at points up to several times `energy`.
    """
    if energy:
        return _search(surface, energy)
    if surface not in _FOUND:
        _FOUND[surface] = _search(surface, float(surface.harmonic_levels(20)[-1]))
    return _FOUND[surface]


def _search(surface: Surface, energy: float) -> Group:
    if surface.polynomial is not None and len(surface.wells) == 1:
        return _group(surface, sign_changes(surface.polynomial, surface.minimum), [])
    rng = np.random.default_rng(0)
    moves = rng.standard_normal((600, surface.dimension)) * rng.uniform(0.3, 2.5, (600, 1))
    points = surface.source.fold(surface.wells[np.arange(600) % len(surface.wells)] + moves @ surface.modes.T)
    energies = surface.energy(points)
    wanted = (energies > 0) & (energies < 4 * energy)
    points, energies = points[wanted], energies[wanted]

    def holds(images: Points) -> bool:
        changes = np.abs(surface.energy(images) - energies)
        # A box of validity need not be symmetric far up its walls.
        changes = changes[np.isfinite(changes) | (energies < 2 * energy)]
        return bool((changes < _TOLERANCE * energy + 1e-13 * abs(surface.floor)).all())

    if surface.atoms:
        operations, full = _molecular(surface, points, holds)
    else:
        wells = surface.wells
        centres = [wells.mean(axis=0), *(wells[0] + surface.coordinates.difference(wells, wells[0]) / 2)]
        tried = (operation for centre in centres for operation in reflections(surface, centre))
        operations, full = [op for op in tried if holds(op.apply(points, surface.coordinates))], []
    return _group(surface, operations, full)


def _group(surface: Surface, operations: list[Operation], full: list[Exchange]) -> Group:
    origin, elements = max(
        (_subgroup(surface, operations[start:] + operations[:start]) for start in range(min(len(operations), 12) or 1)),
        key=lambda found: len(found[1]),
    )
    characters = hadamard(len(elements)).astype(float)
    group = Group(origin, np.array([element.matrix for element in elements]), characters, ())
    name, labels = name_representations(surface, origin, elements, characters)
    order = list(labels)
    group = evolve(group, characters=characters[order], labels=tuple(labels.values()), name=name)
    return evolve(group, exchanges=tuple(full))


def _molecular(
    surface: Surface, points: Points, holds: Callable[[Points], bool]
) -> tuple[list[Operation], list[Exchange]]:
    """The operations that are linear in the coordinates, and all those that hold."""
    coordinates = surface.coordinates
    near = surface.source.fold(
        surface.minimum + 0.3 * np.random.default_rng(0).standard_normal((60, surface.dimension)) @ surface.modes.T
    )
    operations, full = [], []
    for order, sign in exchanges([(atom.element, atom.mass) for atom in surface.atoms]):
        well = exchanged(coordinates, surface.minimum[None], order, sign)
        if well is None or surface.well_at(well[0]) is None:
            continue
        images, close = (exchanged(coordinates, at, order, sign) for at in (points, near))
        if images is None or close is None or not holds(images):
            continue
        # Three atoms lie in a plane, so the inversion alone does nothing to them.
        if sign > 0 or len(order) > 3:
            full.append((order, sign))
        if affine := as_affine(coordinates, near, close):
            operations.append(Operation(*affine, order, sign))
    if coordinates.axial is not None:
        half_turn = expm(np.pi * coordinates.axial).round(9)
        operations.append(Operation(surface.minimum, surface.minimum, half_turn, tuple(range(len(surface.atoms)))))
    return operations, full


def _subgroup(surface: Surface, operations: Sequence[Operation]) -> tuple[Array, list[Operation]]:
    """Take operations in turn while they commute and share a fixed point. Element i is the product of i's bits."""
    coordinates, origin = surface.coordinates, surface.minimum
    identity = np.eye(surface.dimension)
    elements = [Operation(origin, origin, identity, tuple(range(len(surface.atoms))))]
    for new in operations:
        matrix = new.matrix
        known = any(np.allclose(matrix, old.matrix) for old in elements)
        commutes = all(np.allclose(matrix @ old.matrix, old.matrix @ matrix) for old in elements)
        if known or not commutes or not np.allclose(matrix @ matrix, identity) or len(elements) == 2**_MOST_GENERATORS:
            continue
        middle = origin + coordinates.difference(new.apply(origin[None], coordinates), origin)[0] / 2
        moves = [coordinates.difference(op.apply(middle[None], coordinates), middle) for op in (*elements, new)]
        if np.abs(moves).max() < 1e-7:
            origin, elements = middle, elements + [new.after(old, coordinates) for old in elements]
    return origin, elements
