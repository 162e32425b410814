"""Each level's representation in the whole group, its angular momentum about a straight axis, and its well."""

import numpy as np
from attrs import evolve
from scipy.linalg import expm

from vibspec.analysis.assignment import wavefunctions_of
from vibspec.results import Spectrum, Wavefunctions
from vibspec.support.arrays import Array, Points
from vibspec.surfaces import Surface
from vibspec.symmetry import Group
from vibspec.symmetry.full_group import ascii_label, full_group

# A pure state is pure at every point, so few are needed. With fewer, all might lie near one of its nodes.
_POINTS = 150
# A level gets a representation that has this share of it. Near-degenerate levels mix in a finite basis.
_PURE = 0.75
# Angles about the axis, which tell apart every l up to half as many.
_ANGLES = 24


def _probes(functions: Wavefunctions) -> Points:
    """Points where the levels are, for the most part drawn from the ground state and its neighbours."""
    chances = (functions.amplitudes**2).mean(axis=1) + functions.amplitudes[:, 0] ** 2
    draws = np.searchsorted(np.cumsum(chances) / chances.sum(), (np.arange(_POINTS) + 0.5) / _POINTS)
    return functions.sample.points[np.unique(draws)]


def _shares(parts: Array) -> Array:
    """From each kind's part of ψ at each point, shape (kinds, points, levels), to its share in each level."""
    squares = parts**2
    evened = (squares / squares.sum(axis=(0, 2))[:, None]).sum(axis=1)
    return evened / evened.sum(axis=0)


def axial_momenta(functions: Wavefunctions) -> Array:
    """The share of each |l| in each level, shape (l, levels), for coordinates with bends in pairs."""
    points, generator = _probes(functions), functions.coordinates.axial
    assert generator is not None
    values = np.array([functions(points @ expm(2 * np.pi * k / _ANGLES * generator).T) for k in range(_ANGLES)])
    return _shares(np.abs(np.fft.rfft(values, axis=0)) * np.sqrt(1 + (np.arange(_ANGLES // 2 + 1) > 0))[:, None, None])


def add_species(spectrum: Spectrum, surface: Surface, group: Group | None) -> Spectrum:
    """With `irrep`, `well` and `l` on each level. `group` is the one whose blocks were solved, if any."""
    functions, count = wavefunctions_of(spectrum), len(spectrum.levels)
    irreps = [level.symmetry and ascii_label(level.symmetry) if surface.atoms else None for level in spectrum.levels]
    name, notes = spectrum.group, spectrum.notes
    if group and (full := full_group(surface, group)):
        positions = functions.angstrom * functions.coordinates.to_cartesian(_probes(functions))
        values = np.array([functions(sign * positions[:, order]) for order, sign in full.exchanges])
        shares = _shares(np.tensordot(full.projectors, values, 1))
        irreps = [full.labels[column.argmax()] if column.max() > _PURE else None for column in shares.T]
        name = full.name
        if None in irreps:
            notes += (f"{irreps.count(None)} levels are too close to tell apart in {name}. Tighten the tolerance.",)
    elif group and len(group.exchanges) > group.order and len(surface.atoms) > 2 and surface.coordinates.axial is None:
        irreps, name = [None] * count, None
        notes += (f"The molecule's whole group has no name here, so the levels are labelled in {group.name}.",)
    straight = len(surface.atoms) > 2 and surface.straight
    levels = (
        evolve(level, irrep=irrep, well=well, l=0 if straight else None)
        for level, irrep, well in zip(spectrum.levels, irreps, _wells(functions, surface), strict=True)
    )
    return evolve(spectrum, levels=tuple(levels), full_group=name, notes=notes)


def _wells(functions: Wavefunctions, surface: Surface) -> list[int]:
    """The kind of well near which most of each level lies."""
    numbers = surface.well_numbers
    if not numbers.any():
        return [0] * len(functions)
    shares = np.zeros((numbers.max() + 1, len(functions)))
    for points, _ in functions.images():
        offsets = surface.coordinates.difference(points[:, None], surface.wells)
        nearest = np.einsum("nwk,kl,nwl->nw", offsets, surface.harmonic_metric, offsets).argmin(axis=1)
        np.add.at(shares, numbers[nearest], functions.amplitudes**2)
    return shares.argmax(axis=0).tolist()
