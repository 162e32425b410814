"""From one fit of a series to its spectrum."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import PotentialError
from vibspec.executors.resources import Resources
from vibspec.series.expansion import Expansion
from vibspec.series.large_amplitude.levels import WideLevels
from vibspec.series.large_amplitude.survey import harmonic_moments
from vibspec.series.refining import SolvedFit, notes_on
from vibspec.series.result import SeriesResult
from vibspec.series.setup import SeriesSetup
from vibspec.support.arrays import Values
from vibspec.vci import StateProblem, StateSolver
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.errors import ModeErrors
from vibspec.vci.hamiltonian import MatrixElements, ModeHamiltonian
from vibspec.vci.modes import Tolerance
from vibspec.vci.observables import Observables
from vibspec.vci.reporting import solve_states
from vibspec.vci.requests import Request

# H's highest terms taking this many times the tolerance show that it will not do.
_HOPELESS = 3.0


@frozen(slots=False, eq=False)
class FittedSeries:
    """One `expansion` of a molecule's source, which is to be solved to the `tolerance` at a band's `width`.

    One that was made `for_fundamentals` gives longer bars to the levels of several quanta.
    """

    setup: SeriesSetup
    expansion: Expansion
    tolerance: Tolerance
    width: float
    for_fundamentals: bool = False

    @cached_property
    def hamiltonian(self) -> ModeHamiltonian:
        own, expansion = self.setup, self.expansion
        size, finest = len(own.expander.active), self.tolerance.aim.below
        found = ModeHamiltonian.of(MatrixElements.of(expansion.symbol, size, expansion.doubtful, finest))
        if (found.frequencies <= 0).any():
            raise PotentialError(
                f"The zero-point motion of {own.source.title} does not stay in its well, so no series holds."
            )
        return found

    def problem(self, request: Request, resources: Resources) -> StateProblem:
        own, properties = self.setup, self.expansion.properties
        active = own.expander.active
        bars = {name: own.model.sigmas * each.errors for name, each in properties.items()}
        if DIPOLE in bars:
            bars[DIPOLE] = np.hypot(bars[DIPOLE], own.source.dipole_bars(own.expander.positions, len(active)))
        return StateProblem(
            hamiltonian=self.hamiltonian,
            modes=own.modes.taken(active),
            request=request,
            tolerance=self.tolerance,
            observables=Observables({name: each.series for name, each in properties.items()}, bars),
            errors=self._errors(request),
            resources=resources,
        )

    def solve(
        self, solver: StateSolver, request: Request, resources: Resources, *notes: str, hasty: bool = False
    ) -> SolvedFit:
        """A `hasty` solver stops as soon as the highest terms show that a better fit is needed."""
        own, expansion, problem = self.setup, self.expansion, self.problem(request, resources)
        if hasty:
            problem = evolve(problem, hopeless=lambda states: StateAnalysis(problem, states).doubt > _HOPELESS)
        outside = [motion.mode for motion in own.motions if request.wants(own.modes.frequencies[motion.mode])]
        result = SeriesResult(
            title=own.source.title,
            equilibrium=own.equilibrium,
            group=own.vibrations.group,
            modes=own.modes,
            active=own.expander.active,
            wide=self._wide_levels,
            wide_moments=harmonic_moments(own.equilibrium, outside, own.source.properties.values()),
            vpt2=self._vpt2(problem.errors.shifts) if request.fundamentals else [],
            estimates=problem.observables.two_quanta(self.hamiltonian, problem.modes) if request.whole_spectrum else [],
            settings={"order": expansion.order, "points": expansion.points, "seed": own.seed},
            notes=[*notes_on(expansion, own.modes), *notes],
        )
        found = solve_states(solver, problem, result.spectrum)
        return SolvedFit(result.spectrum(found), self.tolerance, found.doubt, found.excess)

    def _errors(self, request: Request) -> ModeErrors:
        own, wide = self.setup, self._wide_levels
        active, frame, model = own.expander.active, own.coordinates.frame_shifts, own.model
        outside = (wide.errors + model.frame * frame)[active]
        causes = model.in_quadrature(fit=model.sigmas * self.expansion.noise, large_amplitude=outside)
        causes["source"] = own.source.frequency_bars(own.expander.positions, self.hamiltonian)
        causes["tunnelling"] = own.one_well.bars(len(own.modes), model)[active]
        shifts, weights, shared = (each[active] for each in (wide.energies + frame, wide.weights, wide.shared))
        beyond_reach = ("source",) if request.approximate else ()
        return ModeErrors(causes, shifts, weights, shared, model, beyond_reach, self.for_fundamentals)

    @cached_property
    def _wide_levels(self) -> WideLevels:
        own = self.setup
        active, anharmonic = own.expander.active, np.zeros(len(own.modes))
        anharmonic[active] = self.hamiltonian.estimate.linear - own.modes.frequencies[active]
        vibrations = evolve(own.equilibrium.vibrations, numbers=own.modes.numbers)
        wide = WideLevels.of(vibrations, own.survey.valleys, anharmonic, self.width, own.model)
        return evolve(wide, notes=(*own.one_well.notes(own.vibrations), *wide.notes))

    def _vpt2(self, shifts: Values) -> list[float | None]:
        """It needs the series about the minimum, and would mean nothing beside a soft fold or a limp bend."""
        own = self.setup
        if own.vibrations is not own.equilibrium.vibrations:
            return [None] * len(shifts)
        plain = own.expander.quartic_field(self.expansion).fundamentals()
        return [value and value + shift for value, shift in zip(plain, shifts.tolist(), strict=True)]
