"""The route over a prepared surface: potential → surface → recipe → states → analysis."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, frozen

from vibspec.analysis import add_intensities
from vibspec.analysis.fundamentals import add_fundamentals, add_mode_shapes
from vibspec.analysis.inspection import inspect_surface, unit_warnings
from vibspec.analysis.properties import add_property
from vibspec.collocation import Calculation
from vibspec.dipoles.base import DipoleSurface
from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.executors import Resources
from vibspec.formats.suffixes import format_of
from vibspec.jobs.resources import checkpointed
from vibspec.jobs.rotation import add_rotation, vibrational_job
from vibspec.jobs.selection import with_count
from vibspec.jobs.wells import solve_request, wells_of
from vibspec.potentials import Potential
from vibspec.problems.analyses import analysed
from vibspec.problems.correction import Corrected
from vibspec.problems.molecule import SourcedMolecule
from vibspec.problems.properties import properties_on, too_dear_for_grid
from vibspec.problems.qualities import coarsest_tolerance
from vibspec.problems.readers import PotentialReader
from vibspec.problems.route import Problem, Route
from vibspec.problems.series_plan import correction_costs, with_costs
from vibspec.problems.sources import dipole_of, keep_surface, potential_of, require_quiet, surface_of
from vibspec.recipes import Auto, Job, Plan, Recipe
from vibspec.recipes.gaussian import GaussianRecipe
from vibspec.recipes.gaussian.first_format import FirstFormatRecipe
from vibspec.registry import Section, build
from vibspec.results import Spectrum
from vibspec.support.attempts import trying
from vibspec.surrogate.fitted import Fitted

# In cm⁻¹: the default for the fundamentals of an expensive source, which its fit must reach too.
_FITTED_TOLERANCE = 2.0


@frozen(slots=False, eq=False)
class GridRoute(Route):
    problem: Problem
    _recipe: Any
    weak: bool = False

    def __attrs_post_init__(self) -> None:
        if self.problem.job.names_series_parts or self.problem.job.between:
            raise InputError("between, sampler, fitter, state_solver and bars are for the series, and not for a grid.")

    @cached_property
    def recipe(self) -> Recipe:
        return build("recipes", self._recipe)

    @cached_property
    def job(self) -> Job:
        job = self.problem.job
        if self.problem.potential.expensive and job.fundamentals and not (job.tolerance or job.size):
            return evolve(job, tolerance=max(_FITTED_TOLERANCE, coarsest_tolerance(job.quality)[0]))
        return job

    @cached_property
    def _fitted(self) -> Potential:
        """The source, behind a surrogate if it needs one."""
        return potential_of(self.job, self.problem.resources.executor, self.problem.potential)

    @cached_property
    def potential(self) -> Potential:
        if not self.job.corrected:
            return self._fitted
        source = SourcedMolecule(self.job, self.problem.potential, self.problem.resources.executor).reader
        return Corrected(PotentialReader(self._fitted), self.job, self.problem.resources.executor, source)

    def _require_possible(self) -> None:
        """What can be refused before any call of the source."""
        job, source = self.job, self.problem.potential
        if keys := too_dear_for_grid(job, source):
            raise InputError(f"With {source.title}, --{keys[0]} needs the series. Add --fundamentals --recipe series.")
        if job.output and format_of(job.output).rotational and not job.J:
            raise InputError(f"{job.output} is for a result with rotation. Add --J.")

    def solve(self) -> Spectrum:
        self._require_possible()
        job, source, potential, resources = self.job, self.problem.potential, self.potential, self.problem.resources
        surface = surface_of(potential, job)
        require_quiet(surface, job)
        keep_surface(potential, job)
        dipole, properties = dipole_of(job, potential, surface, resources.executor), properties_on(job, source, surface)
        if job.output:
            format_of(job.output).require(surface, dipole is not None)
        with checkpointed(resources, job, surface) as kept:
            spectrum, wells = solve_request(surface, vibrational_job(job, surface), _resumed(self.recipe, kept), kept)
            spectrum = add_rotation(
                spectrum, wells, dipole.function if dipole else None, job, kept, source.electronic_state
            )
        spectrum = _with_intensities(spectrum, dipole, job, self._fitted)
        for quantity, values in properties.items():
            spectrum = add_property(spectrum, quantity, values)
        if job.fundamentals:
            spectrum = add_fundamentals(spectrum, wells[0].surface or surface)
            if source.expensive and not job.corrected:
                spectrum = self._with_true_harmonics(spectrum)
        elif surface.atoms and not self.weak:
            spectrum = add_mode_shapes(spectrum, wells[0].surface or surface)
        if surface.atoms and not self.weak:
            spectrum = analysed(spectrum, SourcedMolecule(evolve(job, surrogate=False), potential))
        notes = *(() if self.weak else unit_warnings(surface)), *potential.notes, *spectrum.notes
        return evolve(
            spectrum, notes=notes, settings=potential.described() | spectrum.settings, calls_by_source=potential.calls
        )

    def _with_true_harmonics(self, spectrum: Spectrum) -> Spectrum:
        """A fit may trade quadratic terms against quartic ones, so the source's own Hessian replaces the fit's.

        That is left where it would take calls beyond a stated number, or a gradient by differences.
        """
        source = self.problem.potential
        molecule = SourcedMolecule(self.job, source, self.problem.resources.executor)
        stated = Section.of(self.job.surrogate or {}).get("points")
        if source.freeze or np.ndim(source.geometry) != 2 or stated or not molecule.reader.graded:
            return spectrum
        with trying("the source's own Hessian", PotentialError, OutOfTime):
            true = molecule.equilibrium.vibrations.frequencies.tolist()
            if len(true) == len(spectrum.fundamentals):
                pairs = zip(spectrum.fundamentals, true, strict=True)
                rows = [
                    evolve(row, harmonic=each, vpt2=row.vpt2 and row.vpt2 + each - row.harmonic) for row, each in pairs
                ]
                return evolve(spectrum, fundamentals=tuple(rows))
        return spectrum

    def plan(self) -> Plan:
        self._require_possible()
        potential, resources = self._fitted, self.problem.resources
        preview = potential.preview()
        surface = preview or surface_of(potential, self.job)
        job = with_count(vibrational_job(self.job, surface), surface)
        found = self.recipe.plan(preview or wells_of(surface, job, self.recipe, resources)[0], job, resources)
        notes = [*found.notes, *potential.costs]
        if job.J:
            notes.append("The time and the memory leave out the rotation.")
        found = evolve(found, notes=tuple(notes))
        if not job.corrected:
            return found
        molecule = SourcedMolecule(self.job, self.problem.potential, resources.executor)
        return with_costs(evolve(found, title=self.potential.title), correction_costs(molecule))

    def inspect(self) -> dict[str, Any]:
        if preview := self._fitted.preview():
            return inspect_surface(preview, self.job.levels, local=True) | {"length_unit": self._fitted.length_unit}
        return inspect_surface(surface_of(self._fitted, self.job), self.job.levels)

    def compose(self) -> Calculation:
        return self.recipe.compose(surface_of(self.potential, self.job), self.job)


def _resumed(recipe: Recipe, resources: Resources) -> Recipe:
    """A checkpoint of format 1 serves only the recipe that wrote it."""
    if resources.store.gaussian_only and (type(recipe) is Auto or type(recipe) is GaussianRecipe):
        return FirstFormatRecipe(recipe.most)
    return recipe


def _with_intensities(spectrum: Spectrum, dipole: DipoleSurface | None, job: Job, potential: Potential) -> Spectrum:
    if dipole is None:
        return spectrum
    noted = evolve(spectrum, notes=(*dipole.notes, *spectrum.notes))
    fit = potential.dipole_fit if isinstance(potential, Fitted) and job.dipole is None else None
    return add_intensities(noted, dipole.function, spectrum.temperature or job.temperature, fit.error if fit else 0.0)
