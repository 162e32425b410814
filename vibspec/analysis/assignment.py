"""Labels from the overlap of each wavefunction with products of one-mode states."""

from collections import Counter

import numpy as np
from attrs import evolve
from scipy.optimize import linear_sum_assignment

from vibspec.analysis.ladders import Ladder, ladder
from vibspec.analysis.modes import NormalModes
from vibspec.errors import InputError
from vibspec.results.records import Share
from vibspec.results.spectrum import Spectrum
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array, Points, Values, slices
from vibspec.surfaces import Surface
from vibspec.symmetry import mirrors_of

# A label needs at least this weight to be given, and a partner this much to be shown.
_CLEAR, _PARTNER = 0.3, 0.1


def wavefunctions_of(spectrum: Spectrum) -> Wavefunctions:
    if spectrum.wavefunctions is None:
        raise InputError("This spectrum has no wavefunctions.")
    return spectrum.wavefunctions


def assign(spectrum: Spectrum, surface: Surface) -> Spectrum:
    """The spectrum with its modes, and with each level's label, weight, partners and harmonic energy.

    With several wells a label comes up once for each, and gains a prime each time.
    """
    functions = wavefunctions_of(spectrum)
    wells = [NormalModes.of(surface, well) for well in surface.wells]
    weights: dict[str, Values] = {}
    slots: list[tuple[str, float]] = []
    for modes in wells:
        spacings = modes.steps * np.diag(modes.chart.matrix @ surface.metric @ modes.chart.matrix.T)
        quanta = _lowest_states(spacings, 3 * len(functions) + 20)
        for state, weight in zip(quanta, _overlaps(functions, surface, modes, quanta) ** 2, strict=True):
            label = modes.label(state)
            weights[label] = weights.get(label, 0) + weight
            slots.append((label, float(state * modes.steps @ modes.frequencies)))
    chosen = linear_sum_assignment(np.array([weights[label] for label, _ in slots]).T, maximize=True)[1]
    levels, seen = [], Counter[str]()
    degenerate = len(set(wells[0].numbers)) < surface.dimension
    for index, (level, slot) in enumerate(zip(spectrum.levels, chosen, strict=True)):
        label, harmonic = slots[slot] if index else ("ground", 0.0)
        weight = min(float(weights[label][index]), 1.0)
        clear = index == 0 or weight >= _CLEAR
        if index and len(wells) > 1:
            # Above a barrier, a level can resemble a state of one well that it has nothing to do with.
            alike = abs(level.energy - harmonic) < 0.3 * max(harmonic, surface.quanta.min())
            clear = bool(alike and 0.5 < weights[label][index] < 1.15)
        shares = [
            Share(other, min(float(w[index]), 1.0)) for other, w in weights.items() if other != label or not clear
        ]
        partners = sorted((share for share in shares if share.weight >= _PARTNER), key=lambda share: -share.weight)
        primes = "'" * seen[label] * (len(wells) > 1 and (not degenerate or label == "ground"))
        seen[label] += 1
        levels.append(
            evolve(
                level,
                assignment=label + primes if clear else None,
                harmonic=harmonic if clear else None,
                weight=weight,
                partners=tuple(partners[:3]),
            )
        )
    return evolve(spectrum, levels=tuple(levels), modes=wells[0].listed)


def _lowest_states(spacings: Values, count: int) -> Array:
    """The quanta of the lowest harmonic states, a row for each."""
    quanta = np.zeros((1, 0), dtype=int)
    for k, spacing in enumerate(spacings):
        ceiling = (quanta[-1] @ spacings[:k]) if len(quanta) == count else np.inf
        steps = np.arange(int(min(count - 1, ceiling / spacing)) + 1)
        quanta = np.column_stack([np.repeat(quanta, len(steps), axis=0), np.tile(steps, len(quanta))])
        quanta = quanta[np.argsort(quanta @ spacings[: k + 1], kind="stable")[:count]]
    return quanta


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
    ladders = [states_of(k, extent) for k, extent in enumerate(extents)]

    def on(points: Points) -> Array:
        z = charted(points)
        total = np.zeros((len(quanta), len(functions)))
        for rows in slices(len(z), 1024):
            product = np.tile(roots[rows], (len(quanta), 1))
            for axis, column, states in zip(z[rows].T, quanta.T, ladders, strict=True):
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
