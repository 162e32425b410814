"""Labels from the overlap of each wavefunction with products of one-mode states."""

import numpy as np
from attrs import evolve
from scipy.optimize import linear_sum_assignment

from vibspec.analysis.ladders import Ladder, ladder
from vibspec.analysis.modes import NormalModes
from vibspec.analysis.valleys import Candidate, valley_candidates
from vibspec.errors import InputError
from vibspec.results.records import Level, Share
from vibspec.results.spectrum import Spectrum
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array, Points, Values, slices
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.surfaces import Surface
from vibspec.symmetry import mirrors_of

# A label needs at least this weight to be given, and a partner this much to be shown.
_CLEAR, _PARTNER = 0.3, 0.1
# And the level must lie within this share of the label's own energy. High overtones come near it.
_NEAR = 0.35
_MOST = 600


def wavefunctions_of(spectrum: Spectrum) -> Wavefunctions:
    if spectrum.wavefunctions is None:
        raise InputError("This spectrum has no wavefunctions.")
    return spectrum.wavefunctions


def assign(spectrum: Spectrum, surface: Surface) -> Spectrum:
    """The spectrum with its modes, and with each level's label, weight, partners and harmonic energy.

    With several wells a label comes up once for each, and gains a prime each time.
    """
    functions = wavefunctions_of(spectrum)
    deepest = NormalModes.of(surface, surface.minimum)
    # Levels that were picked from a longer list need candidates as high as they are.
    below = int((surface.harmonic_levels(_MOST) < surface.harmonic_levels(1)[0] + spectrum.energies[-1]).sum())
    count = (3 * max(len(functions), below * len(surface.wells)) + 20) * (1 if surface.coordinates.axial is None else 8)
    slots = valley_candidates(functions, surface, deepest, count)
    by_wells = slots is None and len(surface.wells) > 1
    slots = slots or _candidates(functions, surface, deepest, count)
    weights: dict[tuple[str, int], Values] = {}
    for slot in slots:
        weights[slot.label, slot.well] = weights.get((slot.label, slot.well), 0) + slot.weights
    table = np.array([weights[slot.label, slot.well] for slot in slots]).T
    # A slot of no weight lets a level go without a label, where the others are all taken or all far from it.
    chosen = linear_sum_assignment(np.hstack([table, np.zeros((len(table), len(table)))]), maximize=True)[1]
    levels, seen = [], dict[tuple[str, int], list[Level]]()
    degenerate = len(set(deepest.numbers)) < surface.dimension
    for index, (level, number) in enumerate(zip(spectrum.levels, chosen, strict=True)):
        slot = slots[number if number < len(slots) and index else 0]
        key, weight = (slot.label, slot.well), float(weights[slot.label, slot.well][index])
        alike = abs(level.energy - slot.expected) < _NEAR * max(slot.expected, surface.quanta.min())
        clear = index == 0 or bool(
            alike and number < len(slots) and (0.5 < weight < 1.15 if by_wells else weight >= _CLEAR)
        )
        shares = [
            Share(other[0], min(float(w[index]), 1.0)) for other, w in weights.items() if other != key or not clear
        ]
        partners = sorted((share for share in shares if share.weight >= _PARTNER), key=lambda share: -share.weight)
        # Three equal wells or more give degenerate sets, whose members share a label.
        before = seen.setdefault(key, [])
        if not (before and len(surface.wells) > 2 and _coincide(before[-1], level)):
            before.append(level)
        primes = "'" * (len(before) - 1) * (by_wells and (not degenerate or slot.label == "ground"))
        label = (slot.label + primes if index else "ground") if clear else None
        harmonic = slot.harmonic if clear else None
        levels.append(
            evolve(level, assignment=label, harmonic=harmonic, weight=min(weight, 1.0), partners=tuple(partners[:3]))
        )
    return evolve(spectrum, levels=tuple(levels), modes=deepest.listed)


def _coincide(first: Level, second: Level) -> bool:
    return bool(first.energy) and second.energy - first.energy <= (first.error or 0) + (second.error or 0)


def _candidates(functions: Wavefunctions, surface: Surface, deepest: NormalModes, count: int) -> list[Candidate]:
    """The products of one-mode states in each well, those of the deepest first."""
    candidates, numbers = [], surface.well_numbers
    for k in np.argsort(numbers, kind="stable"):
        well = surface.wells[k]
        modes = deepest if len(numbers) == 1 else NormalModes.of(surface, well)
        spacings = modes.steps * np.diag(modes.chart.matrix @ surface.metric @ modes.chart.matrix.T)
        ground = (
            surface.energy(well[None])[0] + (modes.steps @ modes.frequencies - deepest.steps @ deepest.frequencies) / 2
        )
        quanta = lowest_harmonic_states(spacings, count)[0]
        for state, weight in zip(quanta, _overlaps(functions, surface, modes, quanta) ** 2, strict=True):
            harmonic = float(state * modes.steps @ modes.frequencies)
            expected = ground + (harmonic if len(numbers) > 1 else state @ spacings)
            candidates.append(
                Candidate(modes.label(state), expected, None if numbers[k] else harmonic, weight, int(numbers[k]))
            )
    return candidates


def _overlaps(functions: Wavefunctions, surface: Surface, modes: NormalModes, quanta: Array) -> Array:
    """⟨product state|ψ⟩, shape (states, levels), taking both as functions of the chart's coordinates."""
    chart, coordinates = modes.chart, functions.coordinates

    def states_of(axis: int, extent: tuple[float, float]) -> Ladder:
        return ladder(surface, modes, axis, quanta[:, axis].max(), extent)

    if (known := functions.projections(chart, states_of, quanta)) is not None:
        return known
    sample = functions.sample
    jacobian = np.concatenate([coordinates.volume(sample.points[rows]) for rows in slices(len(sample), 8192)])
    roots = np.sqrt(sample.weights / (jacobian * chart.volume(sample.points)))

    def charted(points: Points) -> Points:
        return chart.forward(chart.origin + coordinates.difference(points, chart.origin))

    images = list(functions.images())
    cloud = np.concatenate([charted(points) for points, _ in images])
    extents = zip(cloud.min(axis=0), cloud.max(axis=0), strict=True)
    along_axes = [states_of(k, extent) for k, extent in enumerate(extents)]

    def on(points: Points) -> Array:
        z = charted(points)
        total = np.zeros((len(quanta), len(functions)))
        for rows in slices(len(z), 1024):
            product = np.tile(roots[rows], (len(quanta), 1))
            for axis, column, states in zip(z[rows].T, quanta.T, along_axes, strict=True):
                product *= states(axis)[column]
            total += product @ functions.amplitudes[rows]
        return total

    probe = sample.points[:20]
    moved = charted(functions.basis.equivalents(probe).reshape(-1, probe.shape[1]))
    mirrors = mirrors_of(chart, modes.group)
    if len(mirrors) == len(images) and np.allclose(
        moved.reshape(len(probe), len(images), -1), mirrors * chart.forward(probe)[:, None], atol=1e-6
    ):
        # The images only change the signs of the axes, so one of them serves for all.
        parities = (mirrors[:, None] ** quanta).prod(axis=2)
        return on(sample.points) * (parities.T @ np.array([signs for _, signs in images])) / len(images)
    return np.mean([on(points) * signs for points, signs in images], axis=0)
