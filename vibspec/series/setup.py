"""What a molecule's series is made about: its wide motions, its coordinates and its modes."""

from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec.molecules.bonds import fragments
from vibspec.series.expansion import Expander
from vibspec.series.large_amplitude.mean_shape import limp_bends, mean_vibrations, self_consistent
from vibspec.series.large_amplitude.motions import Motion
from vibspec.series.large_amplitude.one_well import OneWell
from vibspec.series.large_amplitude.paths import Walk
from vibspec.series.large_amplitude.survey import WideSurvey
from vibspec.series.source import SeriesSource
from vibspec.symmetry.vibrations import Vibrations
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium
from vibspec.vci import ErrorModel, SelectedCI, StateSolver
from vibspec.vci.modes import ModeSet


@frozen(slots=False, eq=False)
class SeriesSetup:
    """For a molecule at its `equilibrium`. `points` is the most geometries that the fit may ask for.

    `unfit`, `one_well` and `walks` are as in `WideSurvey`. One that is solved `as_rigid` keeps to one well, and to the
    default tolerance of a rigid molecule.
    """

    source: SeriesSource
    equilibrium: Equilibrium
    solver: StateSolver = field(factory=SelectedCI)
    model: ErrorModel = field(factory=ErrorModel)
    points: int | None = None
    seed: int = 0
    unfit: tuple[int, ...] = ()
    one_well: OneWell = field(factory=OneWell)
    symmetry: bool = True
    as_rigid: bool = False
    walks: dict[int, Walk] = field(factory=dict)

    @cached_property
    def loose(self) -> bool:
        """Whether something other than chemical bonds holds the molecule together."""
        return len(fragments(self.equilibrium.atoms, self.equilibrium.positions)) > 1

    @cached_property
    def survey(self) -> WideSurvey:
        return WideSurvey(
            self.source.read,
            self.equilibrium,
            self.source.taylor_series,
            self.unfit,
            self.one_well,
            self.walks,
            self.model,
        )

    @property
    def motions(self) -> list[Motion]:
        return self.survey.motions

    @cached_property
    def _limp_bends(self) -> list[int]:
        return [] if self.source.taylor_series else limp_bends(self.source.read, self.equilibrium)

    @cached_property
    def vibrations(self) -> Vibrations:
        """Those about which the series is made."""
        if self._limp_bends:
            return self_consistent(self.source.read, self.equilibrium, self.equilibrium.vibrations, self._limp_bends)
        if not self.one_well.folds:
            return self.equilibrium.vibrations
        return mean_vibrations(self.source.read, self.equilibrium, self.one_well, symmetry=self.symmetry)

    @cached_property
    def coordinates(self) -> Curvilinear:
        return self.survey.coordinates(self.vibrations)

    @cached_property
    def modes(self) -> ModeSet:
        return evolve(ModeSet.of(self.vibrations), frequencies=self.equilibrium.vibrations.frequencies)

    @cached_property
    def expander(self) -> Expander:
        active = np.setdiff1d(np.arange(len(self.modes)), [motion.mode for motion in self.motions])
        return Expander(self.source, self.coordinates, active, self.equilibrium.energy, self.seed)
