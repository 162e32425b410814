"""The way through: job → potential → surface → recipe → states → analysis → result → file."""

from contextlib import nullcontext

from attrs import evolve

from vibspec.analysis import add_intensities
from vibspec.analysis.fundamentals import add_fundamentals
from vibspec.analysis.holes import with_hole
from vibspec.analysis.inspection import unit_warnings
from vibspec.analysis.properties import add_property
from vibspec.collocation import Calculation
from vibspec.dipoles.base import DipoleSurface
from vibspec.errors import InputError
from vibspec.executors import Resources
from vibspec.formats.suffixes import format_of, require_format, write
from vibspec.jobs.jobfile import Target, as_job
from vibspec.jobs.resources import checkpointed, resources_of
from vibspec.jobs.rotation import add_rotation, vibrational_job
from vibspec.jobs.selection import with_count
from vibspec.jobs.wells import solve_request, wells_of
from vibspec.potentials import Potential
from vibspec.problems.complex_runs import ComplexRun
from vibspec.problems.complexes import WeakComplex
from vibspec.problems.correction import Corrected
from vibspec.problems.properties import properties_on
from vibspec.problems.readers import PotentialReader
from vibspec.problems.series import series_for, with_true_harmonics
from vibspec.problems.sources import dipole_of, keep_surface, potential_of, require_quiet, source_of, surface_of
from vibspec.recipes import Auto, Job, Plan, Recipe
from vibspec.recipes.gaussian import GaussianRecipe
from vibspec.recipes.gaussian.first_format import FirstFormatRecipe
from vibspec.registry import build, describe
from vibspec.results import Spectrum
from vibspec.support.files import require_writable
from vibspec.support.progress import Listener, reporting, time_limit

# In cm⁻¹: the default for the fundamentals of an expensive source, which its fit must reach too.
_FITTED_TOLERANCE = 2.0


def run(target: Target, *, progress: Listener | None = None, **options: object) -> Spectrum:
    """The spectrum of a potential or a job file. `options` are the keys of a job file, and override it."""
    job = as_job(target, **options)
    with reporting(progress) if progress else nullcontext():
        spectrum = solve(job)
    if job.output:
        write(spectrum, job.output)
    return spectrum


def solve(job: Job) -> Spectrum:
    """The job's spectrum, not yet written. An output that could not be written is refused first."""
    if job.output:
        require_format(job.output)
    if job.save_surface:
        require_writable(job.save_surface)
    with resources_of(job) as resources, time_limit(job.time_limit):
        recipe, source = _recipe_of(job), source_of(job, resources.executor)
        if weak := WeakComplex.of(job, recipe, source):
            found = ComplexRun(weak).solve(lambda engine: _solve(job, engine, source, resources, weak=True))
            return _documented(found, job, recipe, source)
        if series := series_for(job, recipe, source, resources):
            series = series.corrected()
            if in_series := series.solve_unless_grid():
                return _documented(in_series, job, recipe, series.potential)
        return _solve(job, recipe, source, resources)


def _solve(job: Job, recipe: Recipe, source: Potential, resources: Resources, *, weak: bool = False) -> Spectrum:
    """On a grid. The bond of a `weak` complex is long and soft, which is no sign of a wrong unit."""
    if source.expensive and job.fundamentals and not (job.tolerance or job.size):
        job = evolve(job, tolerance=_FITTED_TOLERANCE)
    potential = potential_of(job, resources.executor, source)
    if job.correction:
        potential = Corrected(PotentialReader(potential), job, resources.executor)
    surface = surface_of(potential, job)
    require_quiet(surface, job)
    keep_surface(potential, job)
    dipole = dipole_of(job, potential, surface, resources.executor)
    properties = properties_on(job, source, surface)
    if job.output:
        format_of(job.output).require(surface, dipole is not None)
        if format_of(job.output).rotational and not job.J:
            raise InputError(f"{job.output} is for a result with rotation. Add --J.")
    with checkpointed(resources, job, surface) as kept:
        spectrum, wells = solve_request(surface, vibrational_job(job, surface), _resumed(recipe, kept), kept)
        spectrum = add_rotation(
            spectrum, wells, dipole.function if dipole else None, job, kept, source.electronic_state
        )
    spectrum = _with_intensities(spectrum, dipole, job)
    for quantity, values in properties.items():
        spectrum = add_property(spectrum, quantity, values)
    if job.fundamentals:
        spectrum = add_fundamentals(spectrum, wells[0].surface or surface)
        if source.expensive and not job.correction:
            spectrum = with_true_harmonics(spectrum, job, source, resources)
    spectrum = _documented(spectrum, job, recipe, potential)
    return spectrum if weak else evolve(spectrum, notes=(*unit_warnings(surface), *spectrum.notes))


def _resumed(recipe: Recipe, resources: Resources) -> Recipe:
    """A checkpoint of format 1 serves only the recipe that wrote it."""
    if resources.store.gaussian_only and (type(recipe) is Auto or type(recipe) is GaussianRecipe):
        return FirstFormatRecipe(recipe.most)
    return recipe


def _with_intensities(spectrum: Spectrum, dipole: DipoleSurface | None, job: Job) -> Spectrum:
    if dipole is None:
        return spectrum
    return add_intensities(
        evolve(spectrum, notes=(*dipole.notes, *spectrum.notes)),
        dipole.function,
        spectrum.temperature or job.temperature,
    )


def _documented(spectrum: Spectrum, job: Job, recipe: Recipe, potential: Potential) -> Spectrum:
    asked = {"recipe": describe(recipe), "levels": job.levels, "symmetry": job.symmetry, "dipole": describe(job.dipole)}
    if spectrum.surface and spectrum.surface.dimensionless and spectrum.surface.polynomial:
        spectrum = with_hole(spectrum, spectrum.surface)
    return evolve(
        spectrum,
        recipe=spectrum.recipe or recipe.engine,
        charge=float(potential.charge),
        geometry=spectrum.geometry or _geometry(spectrum),
        notes=tuple(dict.fromkeys((*potential.notes, *spectrum.notes))),
        settings=asked | potential.described() | spectrum.settings,
    )


def _geometry(spectrum: Spectrum) -> tuple[tuple[float, ...], ...]:
    surface = spectrum.surface
    return tuple(map(tuple, surface.angstroms(surface.minimum[None])[0].tolist())) if surface and surface.atoms else ()


def compose(target: Target, **options: object) -> Calculation:
    """The calculation that the job's recipe chooses, without running it."""
    job = as_job(target, **options)
    return _recipe_of(job).compose(surface_of(potential_of(job), job), job)


def plan(target: Target, **options: object) -> Plan:
    """The sizes, the memory and the time that a job will take. One that cannot fit is refused."""
    job = as_job(target, **options)
    with resources_of(job) as resources:
        recipe, source = _recipe_of(job), source_of(job, resources.executor)
        if (weak := WeakComplex.of(job, recipe, source)) and not weak.named and weak.solver:
            return ComplexRun(weak).plan(resources)
        if series := series_for(job, recipe, source, resources):
            return series.plan()
        potential = potential_of(job, resources.executor, source)
        preview = potential.preview()
        surface = preview or surface_of(potential, job)
        job = with_count(vibrational_job(job, surface), surface)
        found = recipe.plan(preview or wells_of(surface, job, recipe, resources)[0], job, resources)
    rotation = ["The time and the memory leave out the rotation."] * bool(job.J)
    return evolve(found, notes=(*found.notes, *potential.costs, *rotation))


def _recipe_of(job: Job) -> Recipe:
    return build("recipes", job.recipe)
