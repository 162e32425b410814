"""The fundamentals of wide motions, each solved on its own path, and what they do to the other modes.

The other modes' zero-point motion joins the path's potential and its inertia. The bars are estimates, which
`benchmarks.agreement` sets against the grid.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen
from scipy.interpolate import CubicSpline
from scipy.linalg import circulant, polar
from scipy.optimize import linear_sum_assignment

from vibspec.sparse.series.across import Across, lowest_effects
from vibspec.sparse.series.motions import Motion
from vibspec.sparse.series.paths import Path
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.vibrations import HBAR_SQUARED, Vibrations

_POINTS = 241
# In cm⁻¹: the least bar on a wide mode, and on another.
_WIDE_FLOOR, _OTHER_FLOOR = 2.5, 3.5
# A wide mode's bar also has these shares: of its energy, and of what the others' zero-point energy does to that.
_OF_ENERGY, _OF_DRESSING = 0.015, 0.12
# A step this many times the usual one is a leap into another valley.
_LEAP = 1.5
# In cm⁻¹: a wide mode's bar that a note accounts for, and another's, to which the solver has yet to add.
_LONG, _LONG_BESIDE = 10.0, 8.0
# A well counts as lower than the molecule's own, in cm⁻¹.
_LOWER = 15.0


@frozen(eq=False)
class PathLevels:
    """One motion by itself. `across` is its well with the modes across it, for each member of a tunnelling set.

    `tunnelling` is how far that can move the ground state and the fundamental from those of one well.
    """

    ground: float
    fundamental: float
    error: float
    barrier: float
    lowest: float
    across: list[Across]
    tunnelling: Values

    @classmethod
    def of(cls, path: Path, motion: Motion) -> "PathLevels":
        (axis, bare, dressed), periodic = _on_grid(path, motion), bool(motion.axis)
        # The others' zero-point motion changes the inertia, which is as if the path were of another length.
        shrunk = axis / np.sqrt(1 + path.lightening.sum() / 2)
        (ground, upper), well = _own_levels(shrunk, dressed, periodic=periodic)
        plain = np.diff(_own_levels(shrunk, bare, periodic=periodic)[0])[0]
        centre = int(np.abs(axis).argmin())
        # A path that ends before its valley has closed leaves the level to the walls of its box.
        boxed = upper - ground if periodic else np.diff(_own_levels(shrunk[5:-5], dressed[5:-5], periodic=False)[0])[0]
        steps = np.diff(path.distances)
        leap = max(steps.max() / np.median(steps) - _LEAP, 0) / 4
        fundamental = upper - ground
        shares = fundamental * np.array([_OF_ENERGY, path.swerve, leap])
        error = float(np.linalg.norm([*shares, _OF_DRESSING * (fundamental - plain), fundamental - boxed]))
        barrier = min((bare[k] for k in _barriers(bare, centre) if 0 < k < len(axis) - 1), default=bare.max())
        well = well[(axis[well] >= path.distances[0]) & (axis[well] <= path.distances[-1])]
        even, odd = (Across.of(path, axis[well], dressed[well], odd=each) for each in (False, True))
        # A tunnelling set lies between the states that are flat on top of the walls and those that vanish there.
        tunnelling = np.abs(odd.ground + odd.energies[:2] - even.ground - even.energies[:2]) / 2
        across = [even] if periodic else [even, odd]
        return cls(ground, fundamental, error, float(barrier), float(bare.min()), across, tunnelling)


def _on_grid(path: Path, motion: Motion) -> tuple[Values, Values, Values]:
    """Even steps over the whole path, a full turn of a torsion, with V, and V with the others' zero-point energy."""
    zero_point = path.across.sum(axis=1) / 2
    table = np.column_stack([path.energies, path.energies + zero_point - zero_point[path.origin]])
    if motion.axis:
        table[[0, -1]] = table[[0, -1]].mean(axis=0)
        axis = (np.arange(_POINTS) - _POINTS // 2) * motion.fold * np.ptp(path.distances) / _POINTS
    else:
        axis = np.linspace(path.distances[0], path.distances[-1], _POINTS)
    bare, dressed = CubicSpline(path.distances, table, bc_type="periodic" if motion.axis else "not-a-knot")(axis).T
    return axis, bare, dressed


def _barriers(potential: Values, centre: int) -> tuple[int, int]:
    """The tops on each side of the well that `centre` runs down into, or else the ends."""
    slopes = np.sign(np.diff(potential))
    tops = np.flatnonzero(np.diff(slopes) < 0) + 1
    return int(tops[tops < centre].max(initial=0)), int(tops[tops >= centre].min(initial=len(potential) - 1))


def _own_levels(axis: Values, potential: Values, *, periodic: bool) -> tuple[Values, Array]:
    """The ground state and the fundamental of the well at 0, each the lowest of its tunnelling set, and its points."""
    waves = 2 * np.pi * np.fft.fftfreq(len(axis), axis[1] - axis[0])
    matrix = circulant(np.fft.ifft(HBAR_SQUARED / 2 * waves**2).real) + np.diag(potential)
    inside = slice(None) if periodic else slice(1, None)
    energies, vectors = np.linalg.eigh(matrix[inside, inside])
    vectors = np.pad(vectors, ((len(axis) - len(vectors), 0), (0, 0)))
    low, high = _barriers(potential, int(np.abs(axis).argmin()))
    if not periodic:
        # A hump that the ground state rides over does not part two wells.
        low, high = (0 if potential[low] < energies[0] else low), (high if potential[high] > energies[0] else -1)
    well = np.arange(len(axis))[low + 1 : high]
    shares = (vectors[well].T @ np.linalg.eigh(matrix[np.ix_(well, well)])[1][:, :2]) ** 2
    # Each of a degenerate pair may hold any part of the pair's share.
    shares = (np.abs(energies[:, None] - energies) < 0.02) @ shares
    ground = int((shares[:, 0] > 0.45 * shares[:, 0].max()).argmax())
    upper = int(((shares[:, 1] > 0.45 * shares[:, 1].max()) & (energies > energies[ground] + 0.02)).argmax())
    return energies[[ground, upper]], well


@frozen(eq=False)
class WideLevels:
    """For every mode: a wide one's fundamental or another's shift, the bar on that, and the share that it keeps."""

    energies: Values
    errors: Values
    weights: Values
    zero_point: float = 0.0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, vibrations: Vibrations, motions: Sequence[Motion], paths: Sequence[Path | str], anharmonic: Values
    ) -> "WideLevels":
        """In place of a path there may stand why there is none. That mode keeps its harmonic frequency.

        `anharmonic` is about what the series adds to each frequency.
        """
        followed = [(motion, path) for motion, path in zip(motions, paths, strict=True) if isinstance(path, Path)]
        found = cls._solved(vibrations, [each for each, _ in followed], [path for _, path in followed], anharmonic)
        energies, errors, notes = found.energies.copy(), found.errors.copy(), list(found.notes)
        lost = [(motion, cause) for motion, cause in zip(motions, paths, strict=True) if isinstance(cause, str)]
        errors += 2 * _OTHER_FLOOR * len(lost)
        for motion, cause in lost:
            harmonic = abs(vibrations.frequencies[motion.mode])
            energies[motion.mode], errors[motion.mode] = harmonic, harmonic / 2 + 20
            wording = f"{cause} v{vibrations.numbers[motion.mode]}, {motion.name}. Its row has the harmonic frequency."
            notes.append(Note(Kind.WIDE_MOTION, wording))
        zero_point = found.zero_point + sum(energies[motion.mode] / 2 for motion, _ in lost)
        return cls(energies, errors, found.weights, zero_point, tuple(notes))

    @classmethod
    def _solved(
        cls, vibrations: Vibrations, motions: Sequence[Motion], paths: Sequence[Path], anharmonic: Values
    ) -> "WideLevels":
        omega, modes = vibrations.frequencies, np.array([motion.mode for motion in motions], int)
        (energies, doubts), weights = np.zeros((2, len(omega))), np.ones(len(omega))
        if not motions:
            return cls(energies, doubts, weights)
        own = [PathLevels.of(path, motion) for path, motion in zip(paths, motions, strict=True)]
        fundamentals, bars = _coupled(vibrations, modes, paths, own)
        anharmonic = anharmonic.copy()
        anharmonic[modes] = fundamentals - omega[modes]
        for path, levels in zip(paths, own, strict=True):
            # Both lists rise, so the rows come in the order of the path's modes.
            rows = np.sort(linear_sum_assignment((omega[:, None] - path.across[path.origin]) ** 2)[0])
            effects = lowest_effects(levels.across, omega[rows], anharmonic[rows], levels.error)
            energies[rows] += effects.shifts
            doubts[rows] = np.hypot(doubts[rows], effects.doubts)
            weights[rows] *= effects.weights
        errors = doubts + _OTHER_FLOOR
        energies[modes], errors[modes], weights[modes], doubts[modes] = fundamentals, bars, 1, 0
        same = vibrations.numbers[:, None] == vibrations.numbers
        energies, weights = (same @ each / same.sum(axis=1) for each in (energies, weights))
        notes = *_notes(vibrations, motions, own), *_causes(vibrations, modes, doubts, bars)
        zero_point = sum(levels.ground for levels in own)
        return cls(energies, (same * errors).max(axis=1), weights, zero_point, notes)


def _coupled(
    vibrations: Vibrations, modes: Array, paths: Sequence[Path], own: Sequence[PathLevels]
) -> tuple[Values, Values]:
    """One quantum passes among the motions as it does among their normal modes, scaled down as it is."""
    overlaps = np.array([path.start_tangent for path in paths]) @ vibrations.vectors[:, modes]
    local = polar(overlaps)[0]
    harmonic = (local * vibrations.frequencies[modes]) @ local.T
    alone, solved = np.array([path.harmonic for path in paths]), np.array([levels.fundamental for levels in own])
    scales = np.sqrt(np.minimum(solved / np.maximum(alone, 1), 1))
    # What the harmonic frequency owes to the other modes, the fundamental owes too.
    owed = (harmonic - np.diag(alone)) * np.outer(scales, scales)
    energies, mixing = np.linalg.eigh(np.diag(solved) + owed)
    order = linear_sum_assignment((local.T @ mixing) ** 2, maximize=True)[1]
    errors = np.array([levels.error for levels in own]) + 0.25 * np.abs(np.diag(owed))
    errors += 0.1 * np.abs(owed - np.diag(np.diag(owed))).sum(axis=1)
    return energies[order], _WIDE_FLOOR + (errors @ mixing**2)[order]


def with_walls(vibrations: Vibrations, motions: Sequence[Motion], own: Sequence[PathLevels]) -> str:
    return "; ".join(
        f"v{vibrations.numbers[motion.mode]}, {motion.name}, with walls of {levels.barrier:.0f} cm⁻¹"
        for motion, levels in zip(motions, own, strict=True)
    )


def conformer_notes(motions: Sequence[Motion], own: Sequence[PathLevels]) -> list[str]:
    return [
        Note(
            Kind.CONFORMER,
            f"A conformer {-levels.lowest:.0f} cm⁻¹ lower lies along {motion.name}. These levels are those of the one "
            "given.",
        )
        for motion, levels in zip(motions, own, strict=True)
        if levels.lowest < -_LOWER
    ]


def _notes(vibrations: Vibrations, motions: Sequence[Motion], own: Sequence[PathLevels]) -> tuple[str, ...]:
    wide = Note(
        Kind.WIDE_MOTION,
        f"Too wide for a series, and so solved along its own valley: {with_walls(vibrations, motions, own)}. Such a "
        "fundamental is the lowest of its tunnelling set, and its intensity is harmonic. The other modes move with it.",
    )
    return wide, *conformer_notes(motions, own)


def _causes(vibrations: Vibrations, modes: Array, doubts: Values, bars: Values) -> list[str]:
    """Why the long bars are long."""
    resonant, entangled = (
        ", ".join(dict.fromkeys(f"v{number}" for number in vibrations.numbers[rows]))
        for rows in (doubts + _OTHER_FLOOR > _LONG_BESIDE, modes[bars > _LONG])
    )
    others = "other wide motions" if len(modes) > 1 else "the other modes"
    causes = {
        f"A resonance with quanta of a wide motion lengthens the bar of {resonant}: the level turns on a gap that "
        "is known only to a few cm⁻¹.": resonant,
        f"One valley does not fix {entangled} more closely, because that motion is bound up with {others}.": entangled,
    }
    return [Note(Kind.WIDE_MOTION, wording) for wording, named in causes.items() if named]
