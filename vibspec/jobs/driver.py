"""The way through: job → source → the recipe's route → spectrum → analyses → file."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from attrs import evolve

from vibspec.analysis.holes import with_hole
from vibspec.executors import Resources
from vibspec.formats.suffixes import require_format, write
from vibspec.jobs.conformers import solve_conformers
from vibspec.jobs.grid import GridRoute
from vibspec.jobs.jobfile import Target, as_job
from vibspec.jobs.methods import require_light
from vibspec.jobs.resources import resources_of
from vibspec.jobs.species import ConformerSearch, in_lowest_conformer, in_lowest_spin, is_made_up
from vibspec.problems.method_errors import with_method_errors
from vibspec.problems.qualities import QUALITIES
from vibspec.problems.route import Problem, Route
from vibspec.problems.series import SeriesJob
from vibspec.problems.series_plan import slow_call
from vibspec.problems.sources import reader_of, source_of
from vibspec.recipes import Job, Plan, Recipe
from vibspec.registry import build, describe
from vibspec.results import Spectrum
from vibspec.support.attempts import recording_attempts
from vibspec.support.files import require_writable
from vibspec.support.limits import require_few_atoms
from vibspec.support.progress import Listener, reporting, time_limit
from vibspec.support.threads import borrowed_threads

if TYPE_CHECKING:
    from vibspec.fields import ValenceField


def run(target: Target, *, progress: Listener | None = None, **options: object) -> Spectrum:
    """The spectrum of a potential or a job file. `options` are the keys of a job file, and override it."""
    job = as_job(target, **options)
    with reporting(progress) if progress else nullcontext():
        spectrum = solve(job)
    if job.output:
        write(spectrum, job.output)
    return spectrum


@contextmanager
def _problem_of(job: Job) -> Iterator[Problem]:
    with resources_of(job) as resources, time_limit(job.time_limit):
        yield _problem_with(_settled(job, resources), resources)


def _require_elements(job: Job) -> None:
    if job.quality and QUALITIES[job.quality].corrections:
        require_light(job)


def _settled(job: Job, resources: Resources) -> Job:
    """With the spin and, unless all are wanted, the conformer that a SMILES leaves open."""
    _require_elements(job)
    if not is_made_up(job):
        return job
    with borrowed_threads():
        job = in_lowest_spin(job, resources.executor)
        return job if job.conformers or job.hessian else in_lowest_conformer(job, resources.executor)


def _problem_with(job: Job, resources: Resources) -> Problem:
    if job.conformers:
        search = ConformerSearch(job, resources.executor)
        job = search.job_at(search.molecule.positions)
    source = source_of(job, resources.executor)
    require_few_atoms(len(source.elements), source.title)
    return Problem(job, source, resources, GridRoute)


def _route_of(problem: Problem) -> Route:
    return _recipe_of(problem.job).route(problem)


def _recipe_of(job: Job) -> Recipe:
    return build("recipes", job.recipe)


def solve(job: Job) -> Spectrum:
    """The job's spectrum, not yet written. An output that could not be written is refused first."""
    if job.output:
        require_format(job.output)
    if job.save_surface:
        require_writable(job.save_surface)
    with resources_of(job) as resources, time_limit(job.time_limit), recording_attempts() as attempts:

        def solved(one: Job) -> Spectrum:
            problem = _problem_with(one, resources)
            return _documented(with_method_errors(_route_of(problem).solve(), one), problem)

        job = _settled(job, resources)
        spectrum = solve_conformers(ConformerSearch(job, resources.executor), solved) if job.conformers else solved(job)
    return evolve(spectrum, attempts=tuple(attempts))


def _documented(spectrum: Spectrum, problem: Problem) -> Spectrum:
    job, potential, recipe = problem.job, problem.potential, _recipe_of(problem.job)
    asked = {"recipe": describe(recipe), "levels": job.levels, "symmetry": job.symmetry, "dipole": describe(job.dipole)}
    if spectrum.surface and spectrum.surface.dimensionless and spectrum.surface.polynomial:
        spectrum = with_hole(spectrum, spectrum.surface)
    return evolve(
        spectrum,
        recipe=spectrum.recipe or recipe.engine,
        charge=float(potential.charge),
        solvent=job.solvent,
        geometry=spectrum.geometry or _geometry(spectrum),
        notes=tuple(dict.fromkeys((*potential.notes, *spectrum.notes))),
        settings=asked | potential.described() | spectrum.settings,
    )


def _geometry(spectrum: Spectrum) -> tuple[tuple[float, ...], ...]:
    surface = spectrum.surface
    return tuple(map(tuple, surface.angstroms(surface.minimum[None])[0].tolist())) if surface and surface.atoms else ()


def compose(target: Target, **options: object) -> Any:
    """The calculation that the job's recipe chooses, without running it: a `Calculation`, or that of the series."""
    with _problem_of(as_job(target, **options)) as problem:
        return _route_of(problem).compose()


def plan(target: Target, **options: object) -> Plan:
    """The sizes, the memory and the time that a job will take. One that cannot fit is refused."""
    job = as_job(target, **options)
    with resources_of(job) as resources, time_limit(job.time_limit):
        _require_elements(job)
        problem = _problem_with(job, resources)
        for_series = job.fundamentals or not problem.fits_a_grid
        if for_series and (each := slow_call(reader_of(problem.potential, problem.job, resources.executor))):
            problem = evolve(problem, slow_call=each)
        elif is_made_up(job):
            # Ranking the conformers would take calls of the better methods.
            unranked = _settled(evolve(job, correction=None), resources)
            problem = _problem_with(evolve(unranked, correction=job.correction), resources)
        found = _route_of(problem).plan()
    return evolve(found, notes=tuple(dict.fromkeys((*problem.potential.notes, *found.notes))))


def check(target: Target, **options: object) -> dict[str, Any]:
    """The minimum, the frequencies and the symmetry, and what looks wrong with the surface."""
    with _problem_of(evolve(as_job(target, **options), fundamentals=False)) as problem:
        return _route_of(problem).inspect()


def fit(target: Target, **options: object) -> "ValenceField":
    """The force field of a job's surface, with its corrections and properties. No state is solved."""
    from vibspec.problems.fitting import fitted_field, local_field

    with _problem_of(evolve(as_job(target, **options), fundamentals=True)) as problem, borrowed_threads():
        series = SeriesJob(problem.job, problem.potential, problem.resources).final
        return local_field(series.molecule) if series.is_local else fitted_field(series.molecule)
