"""Torsions between high walls, which stay in the series as ordinary modes of one well."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from vibspec.sparse.series.motions import Motion
from vibspec.sparse.series.paths import Path
from vibspec.sparse.series.wide_levels import PathLevels, conformer_notes, with_walls
from vibspec.support.arrays import Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.vibrations import Vibrations

# The least height of the walls, in quanta of the torsion. Below it the overtones pass over them, which no polynomial
# follows. With more, methylamine and acetaldehyde would get the longer bars of a valley for nothing.
_HIGH_WALLS = 2.7
# A nearly free rotor's first level lies low, so its walls only seem high. It tunnels by half of that level, and a
# torsion between high walls by under a hundredth.
_MOST_TUNNELLING = 0.05
# A quantum of another mode may change the ground state's tunnelling, or turn it over: so many times it is in the bar.
_BESIDE = 2.0


def is_walled(own: PathLevels) -> bool:
    return bool(own.barrier > _HIGH_WALLS * own.fundamental and own.tunnelling[1] < _MOST_TUNNELLING * own.fundamental)


@frozen(eq=False)
class OneWell:
    """The torsions that are kept to their own wells, each with its `levels` along its valley."""

    motions: tuple[Motion, ...] = ()
    levels: tuple[PathLevels, ...] = ()

    @classmethod
    def among(cls, motions: Sequence[Motion], paths: Sequence[Path | str]) -> "OneWell":
        torsions = [
            (motion, PathLevels.of(path, motion))
            for motion, path in zip(motions, paths, strict=True)
            if motion.axis and isinstance(path, Path)
        ]
        walled = [(motion, own) for motion, own in torsions if is_walled(own)]
        return cls(*zip(*walled, strict=True))

    @property
    def modes(self) -> list[int]:
        return [motion.mode for motion in self.motions]

    def bars(self, size: int) -> Values:
        """What tunnelling may do to a quantum of each of the molecule's modes."""
        ground, excited = np.reshape([own.tunnelling for own in self.levels], (-1, 2)).T
        bars = np.full(size, _BESIDE * ground.sum())
        bars[self.modes] += excited.max(initial=0)
        return bars

    def notes(self, vibrations: Vibrations) -> tuple[str, ...]:
        if not self.motions:
            return ()
        wording = (
            f"Solved in one well, with the other modes: {with_walls(vibrations, self.motions, self.levels)}. "
            "The bars cover the splitting by tunnelling."
        )
        return Note(Kind.WIDE_MOTION, wording), *conformer_notes(self.motions, self.levels)
