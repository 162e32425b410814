"""Choosing coordinates for a molecule's motion, and sharing out its wells among separate calculations."""

import numpy as np
from attrs import evolve

from vibspec.coordinates import Coordinates, Jacobi, ZMatrix
from vibspec.coordinates.exchange import as_affine, exchanged
from vibspec.coordinates.kinds import LOOSE, AtomDiatom, Tilts, Umbrella, Valence
from vibspec.coordinates.tops import TopZMatrix
from vibspec.molecules.bonds import bonded_pairs, has_straight_angle, symmetrised, thickness
from vibspec.molecules.geometry import bond_ratios
from vibspec.support.arrays import Array
from vibspec.surfaces.scans import Isomer, find_isomers, in_coordinates
from vibspec.surfaces.surface import Surface
from vibspec.surfaces.wells import with_wells

# Isomers are solved apart where tunnelling would move two levels in exact resonance by under this share of the
# tolerance. With more it would show in the bars, and with less the joint basis is needlessly large.
_NEGLIGIBLE = 0.05
# In cm⁻¹. An isomer may lie this far below the geometry given. Anything deeper is taken for a hole.
_DEEPEST = 20_000.0


def separate_wells(surface: Surface, levels: int, tolerance: float = 1.0) -> list[Surface]:
    """A surface for each set of wells that tunnelling joins, in coordinates that suit it, the deepest first."""
    if not surface.atoms:
        return [surface]
    isomers, notes = find_isomers(surface, _DEEPEST), list(surface.notes)
    if isomers and (lowest := isomers[0]).sound and lowest.depth < 0:
        notes.append(f"Energies are measured from an isomer {-lowest.depth:,.0f} cm⁻¹ below the geometry given.")
        surface = _at(surface, lowest)
        isomers = find_isomers(surface, _DEEPEST)
    harmonic = surface.harmonic_levels(max(levels, 3))
    # Another well's zero-point energy may be a little less than this one's.
    within = [isomer for isomer in isomers if isomer.depth + 0.75 * harmonic[0] < harmonic[-1]]
    for isomer in (isomer for isomer in within if not isomer.sound):
        notes.append(
            f"There is another minimum at {isomer.depth:,.0f} cm⁻¹, behind a barrier of {isomer.barrier:,.0f}. It "
            "cannot be told from a hole in the surface, so any levels in it are left out."
        )
    others = [(isomer, _at(surface, isomer)) for isomer in within if isomer.sound]
    theirs = [other.harmonic_levels(len(harmonic)) + isomer.depth for isomer, other in others]
    top = np.sort(np.concatenate([harmonic, *theirs]))[len(harmonic) - 1]
    least = max(np.log(surface.quanta.min() / (np.pi * _NEGLIGIBLE * tolerance)), 6.0)
    available = top - harmonic[0] * (1 - 1 / surface.dimension)
    others = [pair for pair, own in zip(others, theirs, strict=True) if own[0] - 0.05 * harmonic[0] < top]
    joined = [isomer for isomer, _ in others if isomer.action(available) < least]
    found = [evolve(_joined(surface, joined) if joined else _adapted(surface, levels), notes=tuple(notes))]
    for isomer, other in others:
        if isomer in joined:
            continue
        if not share_a_well(with_wells(other, float(other.harmonic_levels(len(harmonic))[-1]))[0], found):
            found.append(_adapted(other, levels))
        elif other.harmonic_levels(1)[0] + isomer.depth < top:
            note = f"A shallow well at {isomer.depth:,.0f} cm⁻¹ opens into a deeper one, and is not solved by itself."
            found[0] = evolve(found[0], notes=(*found[0].notes, note))
    return found


def share_a_well(surface: Surface, others: list[Surface]) -> bool:
    """Whether solving this surface too would give some levels twice."""
    depths, known = surface.source(surface.wells), np.concatenate([other.source(other.wells) for other in others])
    return bool(np.abs(depths[:, None] - known).min() < 1e-4 * surface.quanta.min())


def _positions(surface: Surface) -> Array:
    return surface.coordinates.to_cartesian(surface.minimum[None])


def _at(surface: Surface, isomer: Isomer) -> Surface:
    coordinates: Coordinates = surface.coordinates
    if surface.free:
        positions = isomer.positions * surface.angstrom
        straight = len(positions) > 3 and has_straight_angle(surface.atoms, positions)
        coordinates = (Tilts() if straight else Valence()).make(surface.atoms, positions)
    return in_coordinates(surface, coordinates, isomer.positions[None])


def _joined(surface: Surface, isomers: list[Isomer]) -> Surface:
    wells = np.array([_positions(surface)[0], *(isomer.positions for isomer in isomers)])
    return in_coordinates(surface, isomers[0].coordinates, wells)


def _adapted(surface: Surface, levels: int) -> Surface:
    """In other coordinates where a Z-matrix would not follow its motion or its symmetry."""
    atoms, positions = surface.atoms, _positions(surface)
    shape = positions[0] * surface.angstrom
    if not surface.free or len(atoms) < 3 or isinstance(surface.coordinates, Jacobi):
        return surface
    if len(atoms) == 3:
        loose = (bond_ratios(atoms, shape) + 99 * np.eye(3)).min(axis=1) > LOOSE
        return in_coordinates(surface, AtomDiatom().make(atoms, shape), positions) if loose.sum() == 1 else surface
    top = float(surface.harmonic_levels(max(levels, 3))[-1])
    if _is_pyramidal(surface, shape):
        flat = with_wells(in_coordinates(surface, Umbrella().make(atoms, shape), positions), top)[0]
        if len(flat.wells) == 2:
            return flat
    if isinstance(surface.coordinates, ZMatrix) and (tops := TopZMatrix(surface.coordinates.rows)).shares.any():
        turning = with_wells(in_coordinates(surface, tops, positions), top)[0]
        if len(turning.wells) > 1:
            return turning
    if isinstance(surface.coordinates, ZMatrix) and _loses_symmetry(surface, shape):
        rigid = len(with_wells(surface, top)[0].wells) == 1
        return in_coordinates(surface, Tilts().make(atoms, shape), positions) if rigid else surface
    return surface


def _is_pyramidal(surface: Surface, positions: Array) -> bool:
    bonded = bonded_pairs(surface.atoms, positions)
    counts = bonded.sum(axis=1)
    corners = [positions[[k, *np.flatnonzero(bonded[k])]] for k in np.flatnonzero(counts == 3)]
    return counts.max() == 3 and any(thickness(corner)[2] > 0.01 for corner in corners)


def _loses_symmetry(surface: Surface, positions: Array) -> bool:
    moves = 0.3 * np.random.default_rng(0).standard_normal((3 * surface.dimension, surface.dimension))
    near, coordinates = surface.minimum + moves @ surface.modes.T, surface.coordinates
    images = (exchanged(coordinates, near, *operation) for operation in symmetrised(surface.atoms, positions)[1])
    return any(image is None or as_affine(coordinates, near, image) is None for image in images)
