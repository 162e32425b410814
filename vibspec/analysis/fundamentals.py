"""The table of fundamentals for levels that were solved on a grid."""

from itertools import combinations_with_replacement, permutations, product

import numpy as np
from attrs import evolve

from vibspec.analysis.modes import NormalModes
from vibspec.molecules.geometry import best_rotations, centred
from vibspec.results.fundamentals import Fundamental, shape_of
from vibspec.results.labels import Label
from vibspec.results.records import Level
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Array
from vibspec.support.perturbation import QuarticField
from vibspec.surfaces import Surface
from vibspec.surfaces.wells import barriers

# In q. A longer step lets in the sixth order, and a shorter one the source's noise.
_STEP = 0.1
# A level with at least this share of the largest is a member of the same tunnelling set.
_SAME_SET = 0.6
# In a quartic double well whose ground state is level with the hump, the splitting is about this many times its height.
_RIDING = 1.5


def add_fundamentals(spectrum: Spectrum, surface: Surface) -> Spectrum:
    """A bend of a straight molecule, which has no level of J = 0, gets a row with no energy."""
    whole = surface
    if len(surface.wells) > 1:
        surface = surface.in_well(surface.minimum)
    modes = NormalModes.of(surface, surface.minimum)
    axes = _dimensionless_axes(surface, modes)
    vpt2 = [None] * len(axes) if surface.linear else _quartic_field(surface, modes, axes).fundamentals()
    geometry, shapes = _shapes(surface, axes)
    rows = []
    for k in np.argsort(modes.frequencies, kind="stable"):
        row = Fundamental(f"v{modes.numbers[k]}", float(modes.frequencies[k]), symmetry=modes.symmetries[k])
        value = vpt2[k] if np.isfinite(vpt2[k] or np.nan) else None
        rows += [_with_level(evolve(row, vpt2=value, displacements=shapes[k]), spectrum.levels)] * int(modes.steps[k])
    spectrum = evolve(spectrum, fundamentals=tuple(rows), geometry=geometry)
    if len(whole.wells) != 2:
        return spectrum
    joining = np.linalg.solve(axes.T, whole.coordinates.difference(whole.wells[:1], whole.wells[1])[0])
    return _over_hump(spectrum, whole, f"v{modes.numbers[np.abs(joining).argmax()]}")


def add_mode_shapes(spectrum: Spectrum, surface: Surface) -> Spectrum:
    """For a result with no fundamentals, so that a report can show each level's motion."""
    surface = surface.in_well(surface.minimum) if len(surface.wells) > 1 else surface
    modes = NormalModes.of(surface, surface.minimum)
    geometry, shapes = _shapes(surface, _dimensionless_axes(surface, modes))
    named = {f"v{number}": shape for number, shape in zip(modes.numbers, shapes, strict=True)}
    listed = tuple(evolve(mode, displacements=named.get(mode.label, ())) for mode in spectrum.modes)
    return evolve(spectrum, modes=listed, geometry=geometry)


def _over_hump(spectrum: Spectrum, surface: Surface, mode: str) -> Spectrum:
    """Where the ground state rides over the hump between two wells, its partner is the fundamental of that `mode`."""
    partner = next((level for level in spectrum.levels if level.assignment == "ground'"), None)
    if not (partner and (humps := barriers(surface)) and partner.energy > _RIDING * humps[0]):
        return spectrum
    own = evolve(partner, assignment=Label(mode), partners=())
    rows = [_with_level(evolve(row, vpt2=None), (own,)) if row.mode == mode else row for row in spectrum.fundamentals]
    note = (
        f"The ground state rides over the hump of {humps[0]:.0f} cm⁻¹ between the two wells. So the fundamental of "
        f"{mode} is the level ground', and the level {mode} is its overtone."
    )
    return evolve(spectrum, fundamentals=tuple(rows), notes=(*spectrum.notes, note))


def _share(level: Level, mode: str) -> float:
    shares = [(level.assignment, level.weight or 0.0), *((each.label, each.weight) for each in level.partners)]
    return sum(weight for label, weight in shares if label and label.unprimed == mode)


def _with_level(row: Fundamental, levels: tuple[Level, ...]) -> Fundamental:
    shares = [(level, share) for level in levels if (share := _share(level, row.mode))]
    if not shares:
        return row
    most = max(share for _, share in shares)
    # Within one well the shares add up to 1, so only a tunnelling set or a degenerate one has several large ones.
    level, weight = next(
        pair for pair in shares if pair[1] >= (most if most < _SAME_SET else max(most * _SAME_SET, 0.5))
    )
    observed = _intensity_of_set(level, levels), level.raman_activity, level.depolarisation
    found = Fundamental(row.mode, row.harmonic, row.vpt2, level.energy, level.error, weight, *observed)
    parts = tuple((each.energy, share) for each, share in shares)
    found = evolve(found, intensity_error=level.intensity_error, raman_activity_error=level.raman_activity_error)
    return evolve(
        found, symmetry=row.symmetry, converged=level.converged, shares=parts, displacements=row.displacements
    )


def _intensity_of_set(level: Level, levels: tuple[Level, ...]) -> float | None:
    """Of a tunnelling set, the lowest member may be dark while the next carries the band, as in ammonia's umbrella."""
    if level.intensity is None or not level.assignment:
        return level.intensity
    others = {
        each.assignment: each.intensity or 0.0
        for each in levels
        if each.assignment and each.assignment.unprimed == level.assignment.unprimed
    }
    return sum((others | {level.assignment: level.intensity}).values())


def _dimensionless_axes(surface: Surface, modes: NormalModes) -> Array:
    """A row for each mode: the change of the coordinates for a unit step of q."""
    matrix = modes.chart.matrix
    scales = np.sqrt(np.diag(matrix @ surface.metric @ matrix.T) / np.maximum(modes.frequencies, 1e-9))
    return np.linalg.inv(matrix).T * scales[:, None]


def _quartic_field(surface: Surface, modes: NormalModes, axes: Array) -> QuarticField:
    size, steps = len(axes), _STEP * axes
    triples = np.array(list(combinations_with_replacement(range(size), 3)))
    signs = np.array(list(product((1, -1), repeat=3)))
    corners = surface.minimum + signs @ steps[triples] / 2
    thirds = surface.source.leniently(corners.reshape(-1, size)).reshape(len(triples), 8) @ signs.prod(axis=1)
    cubic = np.zeros((size,) * 3)
    for order in permutations(triples.T):
        cubic[order] = thirds / _STEP**3
    shifts, weights = np.array([-1, 0, 1])[:, None, None] * steps, np.array([1, -2, 1])
    square = surface.minimum + shifts[:, :, None, None] + shifts
    energies = surface.source.leniently(square.reshape(-1, size)).reshape(3, size, 3, size)
    with np.errstate(invalid="ignore"):
        quartic = np.einsum("a,aibj,b->ij", weights, energies, weights) / _STEP**4
    to_modes = np.linalg.inv(axes).T
    metrics = to_modes @ surface.kinetic_terms(surface.minimum + shifts.reshape(-1, size))[0] @ to_modes.T
    down, middle, up = metrics.reshape(3, size, size, size)
    curvatures = np.einsum("ijj->ij", up + down - 2 * middle) / _STEP**2
    return QuarticField(modes.frequencies, cubic, quartic, (up - down) / (2 * _STEP), curvatures)


def _shapes(
    surface: Surface, axes: Array
) -> tuple[tuple[tuple[float, ...], ...], list[tuple[tuple[float, float, float], ...]]]:
    if not surface.atoms:
        return (), [()] * len(axes)
    x = centred(surface.angstroms(surface.minimum + np.vstack([0 * axes[0], 0.01 * axes])), surface.masses)
    moves = x[1:] @ best_rotations(x[1:], x[0], surface.masses) - x[0]
    return tuple(map(tuple, x[0].tolist())), [shape_of(move) for move in moves]
