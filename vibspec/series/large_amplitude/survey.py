"""A molecule's wide motions with their valleys, for each choice of those that stay in the series."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np
from attrs import field, frozen

from vibspec.errors import PotentialError
from vibspec.series.large_amplitude.levels import Lost
from vibspec.series.large_amplitude.motions import Motion, wide_motions
from vibspec.series.large_amplitude.one_well import OneWell, is_plain
from vibspec.series.large_amplitude.paths import Walk, path_of
from vibspec.series.large_amplitude.valleys import PathLevels
from vibspec.support.arrays import Array
from vibspec.support.attempts import trying
from vibspec.surfaces.readings import Property, Reader
from vibspec.symmetry.vibrations import Vibrations
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium
from vibspec.vci.errors import ErrorModel


@frozen(slots=False, eq=False)
class WideSurvey:
    """The modes in `unfit` are taken for wide motions, because a series has failed to follow them.

    Those of `one_well` stay in the series, wide as they are. Surveys of one molecule share their `walks`.
    """

    read: Reader
    equilibrium: Equilibrium
    taylor_series: bool
    unfit: tuple[int, ...]
    one_well: OneWell
    walks: dict[int, Walk] = field(factory=dict)
    model: ErrorModel = field(factory=ErrorModel)

    @cached_property
    def motions(self) -> list[Motion]:
        """Those that are taken out of the series, and solved along their valleys."""
        plain = Curvilinear.of(self.equilibrium.atoms, self.equilibrium.vibrations)
        found = wide_motions(self.read, self.equilibrium, plain, self.unfit)
        return [motion for motion in found if motion.mode not in self.one_well.modes]

    def coordinates(self, vibrations: Vibrations) -> Curvilinear:
        """Heavy wags serve a flip that stays in the series. Beside one that is wide, they would move the bends."""
        heavy = all(motion.axis for motion in self.motions)
        return Curvilinear.of(self.equilibrium.atoms, vibrations, heavy_wags=heavy, folding=bool(self.one_well.folds))

    @cached_property
    def valleys(self) -> list[PathLevels | Lost]:
        return [self._valley(motion) for motion in self.motions]

    def _walk(self, motion: Motion) -> Walk:
        if motion.mode not in self.walks:
            self.walks[motion.mode] = Walk.along(self.read, self.equilibrium, motion)
        return self.walks[motion.mode]

    @property
    def in_plain_well(self) -> bool:
        """Whether every wide motion can stay in the series, and is as easy there as any other mode."""
        omega = self.equilibrium.vibrations.frequencies
        with suppress(PotentialError):
            if all(is_plain(motion, self._walk(motion).energies, omega[motion.mode]) for motion in self.motions):
                return len(OneWell.among(self.valleys).modes) == len(self.motions)
        return False

    def _valley(self, motion: Motion) -> PathLevels | Lost:
        if self.taylor_series:
            return Lost(motion, "A quartic field cannot give")
        with trying(f"a path along {motion.name}", PotentialError):
            coordinates, wide = self.coordinates(self.equilibrium.vibrations), [each.mode for each in self.motions]
            if (path := path_of(self._walk(motion), coordinates, wide)).smooth:
                return PathLevels.of(motion, path, self.model)
        return Lost(motion, "The valley breaks off, or the source fails or changes its state, along")


def harmonic_moments(
    equilibrium: Equilibrium, modes: Iterable[int], properties: Collection[Property]
) -> dict[int, Array]:
    """The transition moments of modes that are outside the series."""
    found, step = {}, 0.01
    for mode in modes:
        way = equilibrium.vibrations.displacements[:, mode].reshape(-1, 3)
        scale = step / np.abs(way).max()
        positions = equilibrium.positions + scale * np.array([way, -way])
        changes = [np.subtract(*function(positions)).ravel() for function in properties]
        found[mode] = np.concatenate([np.zeros(0), *changes]) / (2 * scale * np.sqrt(2))
    return found
