"""Wide motions that stay in the series as modes of one well: torsions between high walls, and soft folds."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.series.large_amplitude.levels import Lost, conformer_notes, with_walls
from vibspec.series.large_amplitude.motions import Motion
from vibspec.series.large_amplitude.valleys import PathLevels, line_states, on_grid, tops_of
from vibspec.support.arrays import Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.vibrations import Vibrations
from vibspec.vci.errors import ErrorModel

# The least height of the walls, in quanta of the torsion. Below it the overtones pass over them, which no polynomial
# follows. With more, methylamine would get the longer bars of a valley for nothing.
_HIGH_WALLS = 2.7
# A nearly free rotor's first level lies low, so its walls only seem high. It tunnels by half of that level, and a
# torsion between high walls by under a hundredth.
_MOST_TUNNELLING = 0.05


def is_walled(own: PathLevels) -> bool:
    return bool(own.barrier > _HIGH_WALLS * own.fundamental and own.tunnelling[1] < _MOST_TUNNELLING * own.fundamental)


def is_plain(motion: Motion, energies: Values, frequency: float) -> bool:
    """Whether the `energies` along its path show a torsion with high walls, or a fold with no hump at all."""
    if motion.axis:
        return bool(energies[tops_of(np.tile(energies, 2)) % len(energies)].min() > _HIGH_WALLS * frequency)
    return not len(tops_of(energies))


@frozen(eq=False)
class SoftFold:
    """A fold whose valley is one well to the ground state, which rides over a `hump` of so many cm⁻¹ if there is one.

    `centre` is that state's mean distance along the path.
    """

    valley: PathLevels
    centre: float
    hump: float

    @classmethod
    def of(cls, valley: PathLevels) -> "SoftFold | None":
        axis, bare, _ = on_grid(valley.path, valley.motion)
        energies, states, _ = line_states(axis, bare, periodic=False)
        hump = float(bare[tops_of(bare)].max(initial=0))
        return cls(valley, float(axis @ states[:, 0] ** 2), hump) if hump < energies[0] else None


@frozen(eq=False)
class OneWell:
    torsions: tuple[PathLevels, ...] = ()
    folds: tuple[SoftFold, ...] = ()

    @classmethod
    def among(cls, motions: Sequence[PathLevels | Lost]) -> "OneWell":
        valleys = [each for each in motions if isinstance(each, PathLevels)]
        folds = (SoftFold.of(each) for each in valleys if not each.motion.axis)
        return cls(tuple(each for each in valleys if each.motion.axis and is_walled(each)), tuple(filter(None, folds)))

    @property
    def modes(self) -> list[int]:
        return [each.motion.mode for each in (*self.torsions, *(fold.valley for fold in self.folds))]

    def bars(self, size: int, model: ErrorModel) -> Values:
        """What tunnelling may do to a quantum of each of the molecule's modes."""
        ground, excited = np.reshape([own.tunnelling for own in self.torsions], (-1, 2)).T
        bars = np.full(size, model.tunnelling * ground.sum())
        bars[self.modes[: len(self.torsions)]] += excited.max(initial=0)
        return bars

    def notes(self, vibrations: Vibrations) -> tuple[str, ...]:
        notes = []
        if self.torsions:
            notes.append(
                f"Solved in one well, with the other modes: {with_walls(vibrations, self.torsions)}. "
                "The bars cover the splitting by tunnelling."
            )
        for fold in self.folds:
            motion, (group, _) = fold.valley.motion, vibrations.group.species
            notes.append(
                f"v{vibrations.numbers[motion.mode]}, {motion.name}, is far from harmonic. It is solved with the other "
                "modes, and VPT2 is left out."
            )
            if fold.hump:
                notes[-1] += (
                    f" The ground state rides over its hump of {fold.hump:.0f} cm⁻¹, so the labels are those of the "
                    f"mean shape, which is {group}."
                )
        return *(Note(Kind.WIDE_MOTION, each) for each in notes), *conformer_notes(self.torsions)
