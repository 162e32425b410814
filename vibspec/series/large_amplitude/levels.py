"""The fundamentals of all the wide motions together, and what they do to the other modes."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from scipy.linalg import polar
from scipy.optimize import linear_sum_assignment

from vibspec.series.large_amplitude.across import lowest_effects
from vibspec.series.large_amplitude.motions import Motion
from vibspec.series.large_amplitude.valleys import PathLevels
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.vibrations import Vibrations
from vibspec.vci.errors import ErrorModel

# In cm⁻¹: a wide mode's bar that a note accounts for, and another's, to which the solver has yet to add.
_LONG, _LONG_BESIDE = 10.0, 7.0
# A well counts as lower than the molecule's own, in cm⁻¹.
_LOWER = 15.0


@frozen(eq=False)
class Lost:
    """A wide motion that has no path, and why."""

    motion: Motion
    cause: str


@frozen(eq=False)
class WideLevels:
    """For every mode: a wide one's fundamental or another's shift, the bar on that, and the share that it keeps.

    Where a mode is `shared` with a motion's quanta, the shift is that of its band's peak. `twins` is as in `Effects`.
    """

    energies: Values
    errors: Values
    weights: Values
    shared: Array
    twins: Values
    zero_point: float = 0.0
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        vibrations: Vibrations,
        motions: Sequence[PathLevels | Lost],
        anharmonic: Values,
        width: float,
        model: ErrorModel,
    ) -> "WideLevels":
        """A lost motion keeps its harmonic frequency.

        `anharmonic` is about what the series adds to each frequency, and `width` is the resolution of a band.
        """
        found = cls._solved(
            vibrations, [each for each in motions if isinstance(each, PathLevels)], anharmonic, width, model
        )
        energies, errors, notes = found.energies.copy(), found.errors.copy(), list(found.notes)
        lost = [(each.motion, each.cause) for each in motions if isinstance(each, Lost)]
        errors += 2 * model.beside_path * len(lost)
        for motion, cause in lost:
            harmonic = abs(vibrations.frequencies[motion.mode])
            energies[motion.mode], errors[motion.mode] = harmonic, harmonic / 2 + 20
            wording = f"{cause} v{vibrations.numbers[motion.mode]}, {motion.name}. Its row has the harmonic frequency."
            notes.append(Note(Kind.WIDE_MOTION, wording))
        zero_point = found.zero_point + sum(energies[motion.mode] / 2 for motion, _ in lost)
        return evolve(found, energies=energies, errors=errors, zero_point=zero_point, notes=tuple(notes))

    @classmethod
    def _solved(
        cls, vibrations: Vibrations, valleys: Sequence[PathLevels], anharmonic: Values, width: float, model: ErrorModel
    ) -> "WideLevels":
        omega, modes = vibrations.frequencies, np.array([each.motion.mode for each in valleys], int)
        energies, doubts, twins = np.zeros((3, len(omega)))
        weights, shared = np.ones(len(omega)), np.zeros(len(omega), bool)
        if not valleys:
            return cls(energies, doubts, weights, shared, twins)
        fundamentals, bars = _coupled(vibrations, modes, valleys, model.path_floor)
        anharmonic = anharmonic.copy()
        anharmonic[modes] = fundamentals - omega[modes]
        for valley in valleys:
            # Both lists rise, so the rows come in the order of the path's modes.
            rows = np.sort(linear_sum_assignment((omega[:, None] - valley.path.across[valley.path.origin]) ** 2)[0])
            effects = lowest_effects(valley.across, omega[rows], anharmonic[rows], valley.error, width)
            energies[rows] += effects.shifts
            doubts[rows] = np.hypot(doubts[rows], effects.doubts)
            weights[rows] *= effects.weights
            shared[rows] |= effects.shared
            twins[rows] = np.where(effects.twins, effects.twins, twins[rows])
        errors = np.hypot(doubts, model.beside_path)
        energies[modes], errors[modes], weights[modes], doubts[modes] = fundamentals, bars, 1, 0
        same = vibrations.numbers[:, None] == vibrations.numbers
        energies, weights = (same @ each / same.sum(axis=1) for each in (energies, weights))
        notes = *_notes(vibrations, valleys), *_causes(vibrations, modes, doubts, bars)
        zero_point = sum(valley.ground for valley in valleys)
        return cls(energies, (same * errors).max(axis=1), weights, same @ shared, twins, zero_point, notes)


def _coupled(
    vibrations: Vibrations, modes: Array, valleys: Sequence[PathLevels], floor: float
) -> tuple[Values, Values]:
    """One quantum passes among the motions as it does among their normal modes, scaled down as it is."""
    overlaps = np.array([valley.path.start_tangent for valley in valleys]) @ vibrations.vectors[:, modes]
    local = polar(overlaps)[0]
    harmonic = (local * vibrations.frequencies[modes]) @ local.T
    alone, solved, errors = np.array([(each.path.harmonic, each.fundamental, each.error) for each in valleys]).T
    scales = np.sqrt(np.minimum(solved / np.maximum(alone, 1), 1))
    # What the harmonic frequency owes to the other modes, the fundamental owes too.
    owed = (harmonic - np.diag(alone)) * np.outer(scales, scales)
    energies, mixing = np.linalg.eigh(np.diag(solved) + owed)
    order = linear_sum_assignment((local.T @ mixing) ** 2, maximize=True)[1]
    errors = errors + 0.25 * np.abs(np.diag(owed)) + 0.1 * np.abs(owed - np.diag(np.diag(owed))).sum(axis=1)
    return energies[order], np.hypot(floor, errors @ mixing**2)[order]


def with_walls(vibrations: Vibrations, valleys: Sequence[PathLevels]) -> str:
    return "; ".join(
        f"v{vibrations.numbers[each.motion.mode]}, {each.motion.name}, with walls of {each.barrier:.0f} cm⁻¹"
        for each in valleys
    )


def conformer_notes(valleys: Sequence[PathLevels]) -> list[str]:
    return [
        Note(
            Kind.CONFORMER,
            f"A conformer {-each.lowest:.0f} cm⁻¹ lower lies along {each.motion.name}. These levels are those of the "
            "one given.",
        )
        for each in valleys
        if each.lowest < -_LOWER
    ]


def _notes(vibrations: Vibrations, valleys: Sequence[PathLevels]) -> tuple[str, ...]:
    wide = Note(
        Kind.WIDE_MOTION,
        f"Of large amplitude, and so solved along its own valley: {with_walls(vibrations, valleys)}. Such a "
        "fundamental is the lowest of its tunnelling set, and its intensity is harmonic. The other modes move with it.",
    )
    return wide, *conformer_notes(valleys)


def _causes(vibrations: Vibrations, modes: Array, doubts: Values, bars: Values) -> list[str]:
    """Why the long bars are long."""
    resonant, entangled = (
        ", ".join(dict.fromkeys(f"v{number}" for number in vibrations.numbers[rows]))
        for rows in (doubts > _LONG_BESIDE, modes[bars > _LONG])
    )
    others = "other such motions" if len(modes) > 1 else "the other modes"
    causes = {
        f"A resonance with a large-amplitude motion lengthens the bar of {resonant}: the level turns on a gap that "
        "is known only to a few cm⁻¹.": resonant,
        f"One valley does not fix {entangled} more closely, because that motion is bound up with {others}.": entangled,
    }
    return [Note(Kind.WIDE_MOTION, wording) for wording, named in causes.items() if named]
