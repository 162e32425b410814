"""Other minima that the levels can reach, over a barrier or through it."""

from functools import partial

import numpy as np
from attrs import evolve

from vibspec.coordinates.exchange import exchanged
from vibspec.errors import PotentialError
from vibspec.molecules.geometry import exchanges
from vibspec.support.arrays import Array, Points
from vibspec.surfaces.minimum import descend
from vibspec.surfaces.source import show
from vibspec.surfaces.surface import Surface

# A well is covered where the WKB action to it is below this. For a molecule that is a splitting of about
# 1e-5 cm⁻¹, beyond which the convention is to count each level once. A model has no such convention.
# A conformer or an isomer counts only where tunnelling to it is easy.
_TWIN, _CONFORMER, _MODEL = 18.0, 6.0, 200.0
# Rays from a well are followed for this many zero-point amplitudes, in this many steps.
_LENGTH, _STEPS = 40.0, 160
_MOST_WELLS = 24


def with_wells(surface: Surface, energy: float) -> tuple[Surface, list[str]]:
    """The surface with every well that a level at `energy` can reach, measured from the deepest, and notes."""
    if surface.source.potential.wells == "one":
        return surface, ["Only the well of the geometry given is covered, so there is no tunnelling."]
    # Zero-point motion across the path is of no help along it.
    available = energy - surface.harmonic_levels(1)[0] * (1 - 1 / surface.dimension)
    wells, hidden, done = list(surface.wells), 0, 0
    while done < len(wells):
        start, done = wells[done], done + 1
        for end, equivalent in _candidates(surface, start, available, energy):
            if surface.well_at(end, np.array(wells)) is not None:
                continue
            if _action(surface, start, end, available) < _limit(surface, equivalent):
                wells.append(end)
            else:
                hidden += equivalent
        if len(wells) > _MOST_WELLS:
            raise PotentialError(
                f"{surface.title} has more than {_MOST_WELLS} wells that the levels can reach: it is too floppy, "
                "too noisy or periodic. Declare its periods, or freeze some coordinates."
            )
    depths = surface.energy(np.array(wells))
    notes = []
    if depths.min() < -1e-6 * energy:
        deepest = wells[depths.argmin()]
        surface = evolve(surface, minimum=deepest, floor=surface.floor + depths.min())
        notes.append(
            f"Energies are measured from a deeper minimum than the one given, at {show(surface.coordinates, deepest)}."
        )
    if len(wells) > 1:
        notes.append(f"The calculation covers {len(wells)} wells, so tunnelling between them splits the levels.")
    elif hidden:
        notes.append("Equivalent wells lie behind barriers too high to tunnel through. Each level is listed once.")
    return evolve(surface, wells=np.array(wells)), notes


def _limit(surface: Surface, equivalent: bool) -> float:
    if surface.dimensionless:
        return _CONFORMER
    return _MODEL if not surface.atoms else _TWIN if equivalent or surface.coordinates.constrained else _CONFORMER


def _candidates(surface: Surface, start: Array, available: float, energy: float) -> list[tuple[Array, bool]]:
    """Minima found from the images of `start` and from dips along rays, each with whether it is an image."""
    starts = []
    for order, sign in exchanges([atom.element for atom in surface.atoms]) if surface.atoms else ():
        image = exchanged(surface.coordinates, start[None], order, sign)
        if image is not None and abs(surface.energy(image)[0] - surface.energy(start[None])[0]) < 1e-3 * energy:
            starts.append((image[0], True))
    starts += [(dip, False) for dip in _dips(surface, start, available, energy)]
    found: list[tuple[Array, bool]] = []
    for point, equivalent in starts:
        known = np.array([start, *(end for end, _ in found)])
        if surface.well_at(point, known) is None:
            end, is_minimum = (point, True) if equivalent else descend(surface.energy, point)
            end = surface.source.fold(end[None])[0]
            # Anything far below the given well is a hole in a fit, and not a conformer.
            if is_minimum and -energy < surface.energy(end[None])[0] < energy and surface.well_at(end, known) is None:
                found.append((end, equivalent))
    return found


def _dips(surface: Surface, start: Array, available: float, energy: float) -> Points:
    size = surface.dimension
    axes = np.linalg.inv(surface.modes).T
    rays = np.concatenate([np.eye(size), axes, np.random.default_rng(0).standard_normal((8 * (size - 1), size))])
    rays = np.concatenate([rays, -rays]) / np.linalg.norm(np.concatenate([rays, rays]), axis=1)[:, None]
    moves = _LENGTH / _STEPS * rays @ surface.modes.T
    lengths = np.sqrt(np.einsum("nk,kl,nl->n", moves, np.linalg.inv(surface.metric), moves))
    action, last, dips = np.zeros(len(rays)), np.full(len(rays), surface.energy(start[None])[0]), []
    alive, falling = np.ones(len(rays), dtype=bool), np.zeros(len(rays), dtype=bool)
    for step in range(1, _STEPS + 1):
        rows = np.flatnonzero(alive)
        try:
            values = surface.energy(start + step * moves[rows])
        except PotentialError:
            # This far out, a routine has a right to fail. Nearer failures surface when points are drawn.
            break
        turned = falling[rows] & (values > last[rows])
        dips += [(last[k], start + (step - 1) * moves[k]) for k in rows[turned] if last[k] < 2 * energy]
        action[rows] += lengths[rows] * np.sqrt(2 * np.maximum(values - available, 0))
        falling[rows], last[rows] = values < last[rows] - 1e-9 * energy, values
        alive[rows] = ~turned & (values > -energy) & (action[rows] < _limit(surface, False))
        if not alive.any():
            break
    return np.array([point for _, point in sorted(dips, key=lambda dip: dip[0])[:8]]).reshape(-1, size)


def _action(surface: Surface, start: Array, end: Array, available: float) -> float:
    """∫ √(2 (V − E)) ds along the straight path, the short way round or the long."""
    short = surface.coordinates.difference(end[None], start)[0]
    periods = surface.coordinates.periods
    paths = [short, *(short - np.sign(short[k]) * periods[k] * np.eye(len(short))[k] for k in np.flatnonzero(periods))]
    actions = []
    for path in paths:
        excess = surface.energy(start + np.linspace(0, 1, 101)[:, None] * path) - available
        length = np.sqrt(path @ np.linalg.solve(surface.metric, path))
        actions.append(length * np.sqrt(2 * np.maximum(excess, 0)).mean() if length > 0 else np.inf)
    return float(min(actions))


def barriers(surface: Surface) -> list[float]:
    """The heights of the saddles midway between the minimum and the wells that are equal to it."""
    heights = set()
    for well in surface.wells[surface.well_numbers == 0]:
        short = surface.coordinates.difference(well[None], surface.minimum)[0]
        k, periods = int(np.abs(short).argmax()), surface.coordinates.periods
        others = np.delete(np.eye(surface.dimension), k, axis=0)
        around = [periods[k] / 2] if periods[k] and len(surface.wells) == 2 else []
        for shift in (0.0, *around) if abs(short[k]) > 1e-6 else ():
            middle = surface.minimum + short / 2 + shift * np.eye(surface.dimension)[k]
            moved = (
                descend(partial(_across, surface, middle, others), np.zeros(len(others)))[0]
                if len(others)
                else np.zeros(0)
            )
            heights.add(float(f"{_across(surface, middle, others, moved[None])[0]:.6g}"))
    return sorted(filter(np.isfinite, heights))


def _across(surface: Surface, start: Array, axes: Array, moves: Points) -> Array:
    return surface.energy(start + moves @ axes)
