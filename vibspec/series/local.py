"""The series of a large molecule, from a local force field. Its cost grows gently with the atoms."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import InputError, PotentialError
from vibspec.executors.resources import Resources
from vibspec.results.fundamentals import Fundamental
from vibspec.results.spectrum import Spectrum
from vibspec.series.large_amplitude.held import HeldMotions
from vibspec.series.large_amplitude.survey import harmonic_moments
from vibspec.series.result import SeriesResult
from vibspec.series.source import SeriesSource
from vibspec.series.tensors import PAIRS, STRAINED, Tensors
from vibspec.support.arrays import Array
from vibspec.surfaces.readings import Reader
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium
from vibspec.vci import Adaptive, ErrorModel, StateProblem, StateSolver
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.errors import ModeErrors
from vibspec.vci.modes import ModeSet, Tolerance
from vibspec.vci.observables import Observables
from vibspec.vci.reporting import solve_states
from vibspec.vci.requests import Request

Verdict = Callable[[Iterable[Fundamental]], bool]


@frozen(slots=False, eq=False)
class LocalSeries:
    """For a `source` that is a force field, at its `equilibrium`. Every torsion keeps to its own well.

    `far` is the surface that it was fitted to, if that holds on the way over a rotor's walls.
    """

    source: SeriesSource
    equilibrium: Equilibrium
    solver: StateSolver = field(factory=Adaptive)
    model: ErrorModel = field(factory=ErrorModel)
    settings: dict[str, object] = field(factory=dict)
    far: Reader | None = None

    @cached_property
    def coordinates(self) -> Curvilinear:
        return Curvilinear.of(self.equilibrium.atoms, self.equilibrium.vibrations, heavy_wags=True)

    @cached_property
    def held(self) -> HeldMotions:
        return HeldMotions.of(self.equilibrium, self.coordinates.valence, self.far)

    @cached_property
    def modes(self) -> ModeSet:
        return ModeSet.of(self.equilibrium.vibrations)

    def tolerance(self, request: Request) -> Tolerance:
        return request.tolerance_for(len(self.modes), floppy=self.held.floppy)

    def run(
        self, request: Request | None = None, resources: Resources | None = None, hopeless: Verdict | None = None
    ) -> Spectrum:
        """A mode that its own zero-point motion would take out of its well is held, so that the others stay sound.

        The solver may stop early at rows that are `hopeless` on this field.
        """
        request, held = request or Request(), self.held
        if not request.fundamentals and held.modes:
            raise InputError(
                f"{self.source.title} is floppy, so the series gives only its fundamentals. Add --fundamentals."
            )
        # A few stiff modes need fewer points than the soft ones among all.
        active, pairs = np.setdiff1d(np.arange(len(self.modes)), held.modes), PAIRS // (8 if request.between else 1)
        tensors = Tensors(self.source.read, self.coordinates, active, held.floppy, pairs)

        def in_vain(rows: Iterable[Fundamental]) -> bool:
            rows = list(rows)
            return bool(len(self._fallen(rows, tensors.active)) or (hopeless and hopeless(rows)))

        while True:
            if not len(failed := tensors.unstable()):
                found = self._solved(tensors, held, request, resources or Resources(), in_vain)
                if not len(failed := self._fallen(found.fundamentals, tensors.active)):
                    return found
            if not request.fundamentals or len(failed) == len(tensors.active):
                raise PotentialError(f"The zero-point motion of {self.source.title} does not stay in its well.")
            held, tensors = held.with_failed(tensors.active[failed], tensors.shallow), tensors.without(failed)

    def _fallen(self, rows: Iterable[Fundamental], active: Array) -> Array:
        """The places among the `active` of modes that each hold by themselves, but together lead out of the well."""
        fallen = [row.harmonic for row in rows if (row.energy or 0) < np.exp(-STRAINED) * row.harmonic]
        return np.flatnonzero(np.isin(self.modes.frequencies[active], fallen))

    def _solved(
        self, tensors: Tensors, held: HeldMotions, request: Request, resources: Resources, hopeless: Verdict
    ) -> Spectrum:
        source, active, tolerance = self.source, tensors.active, self.tolerance(request)
        wide = held.levels(self.model)
        hamiltonian, modes = tensors.hamiltonian(tolerance.aim.below), self.modes.taken(active)
        series = {name: tensors.property_series(name, values) for name, values in source.properties.items()}
        observables = Observables(
            series, {DIPOLE: source.dipole_bars(tensors.positions, len(active)) + np.zeros((len(active), 3))}
        )
        causes = self.model.in_quadrature(
            fit=np.hypot(
                source.frequency_bars(tensors.positions, hamiltonian), self.model.sigmas * tensors.beyond_quartic[1] / 2
            ),
            large_amplitude=np.hypot(wide.errors[active], tensors.swept_by(held.shallow)),
            highest_terms=np.full(len(active), self.model.few_modes / len(self.modes) ** 2),
        )
        errors = evolve(ModeErrors.alone(causes, self.model), beyond_reach=("fit",) if request.approximate else ())
        problem = StateProblem(
            hamiltonian=hamiltonian,
            modes=modes,
            request=request,
            tolerance=tolerance,
            observables=observables,
            errors=errors,
            resources=resources,
            hopeless=lambda states: hopeless(StateAnalysis(problem, states).fundamentals.values()),
        )
        outside = np.setdiff1d(np.flatnonzero(request.wants(self.modes.frequencies)), active).tolist()
        result = SeriesResult(
            title=source.title,
            equilibrium=self.equilibrium,
            group=self.equilibrium.vibrations.group,
            modes=self.modes,
            active=active,
            wide=wide,
            wide_moments=harmonic_moments(self.equilibrium, outside, source.properties.values()),
            vpt2=tensors.quartic_field.fundamentals(),
            estimates=observables.two_quanta(hamiltonian, modes) if request.whole_spectrum else [],
            settings=self.settings,
        )
        return result.spectrum(solve_states(self.solver, problem, result.spectrum))
