"""From a job to a spectrum: the steps that the command line and scripts share."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from vibspec import registry
from vibspec.analysis import add_intensities, add_surface_error, assign
from vibspec.analysis.inspection import unit_warnings
from vibspec.arrays import Array
from vibspec.calculation import Calculation
from vibspec.dipoles import PythonDipole, own_dipole
from vibspec.errors import InputError, PluginError
from vibspec.executors.base import Executor
from vibspec.io.checkpoint import Checkpoint
from vibspec.io.formats import require_format, write
from vibspec.io.jobfile import as_job
from vibspec.parts import FOLDER, build, describe, instantiate
from vibspec.potentials.base import Potential
from vibspec.progress import Listener, reporting
from vibspec.recipes.job import Job
from vibspec.recipes.planning import Plan
from vibspec.solving import Resources
from vibspec.spectrum import Spectrum
from vibspec.surfaces import Surface, prepare
from vibspec.surrogate import Surrogate


def run(target: Any, *, progress: Listener | None = None, **options: Any) -> Spectrum:
    """The spectrum of a potential or a job file. `options` are the keys of a job file, and override it."""
    job = as_job(target, **options)
    if job.output:
        require_format(job.output)
    recipe = build("recipes", job.recipe)
    with ExitStack() as stack:
        if progress:
            stack.enter_context(reporting(progress))
        resources = stack.enter_context(_resources(job))
        potential = potential_of(job, resources.executor)
        surface = surface_of(potential, job)
        dipole, dipole_notes = _dipole(job, potential, surface, resources.executor)
        if job.temperature and dipole is None:
            raise InputError("A temperature is for hot bands, which need a dipole. Add a [dipole] section.")
        if job.checkpoint:
            resources = evolve(
                resources, store=stack.enter_context(Checkpoint(job.checkpoint, _identity(job, surface)))
            )
        spectrum = recipe.run(surface, job, resources)
        surface = spectrum.surface or surface
        spectrum = assign(add_surface_error(spectrum, surface), surface)
        if dipole:
            spectrum = add_intensities(spectrum, dipole, job.temperature)
    asked = {"recipe": describe(recipe), "levels": job.levels, "symmetry": job.symmetry, "dipole": describe(job.dipole)}
    spectrum = evolve(
        spectrum,
        recipe=spectrum.recipe or recipe.engine,
        notes=(*unit_warnings(surface), *potential.notes, *dipole_notes, *spectrum.notes),
        settings=asked | {"potential": describe(getattr(potential, "potential", potential))} | spectrum.settings,
    )
    if isinstance(potential, Surrogate):
        spectrum.settings["surrogate"] = describe(potential)
    if job.output:
        write(spectrum, job.output)
    return spectrum


def compose(target: Any, **options: Any) -> Calculation:
    """The calculation that the job's recipe chooses, without running it."""
    job = as_job(target, **options)
    return build("recipes", job.recipe).compose(surface_of(potential_of(job), job), job)


def plan(target: Any, **options: Any) -> Plan:
    """The sizes, the memory and the time that a job will take. One that cannot fit is refused."""
    job = as_job(target, **options)
    with _resources(job) as resources:
        potential = potential_of(job, resources.executor)
        costly = isinstance(potential, Surrogate)
        surface = potential.harmonic_guide() if isinstance(potential, Surrogate) else surface_of(potential, job)
        found = build("recipes", job.recipe).plan(surface, job, resources)
    return evolve(found, notes=(*found.notes, "The time leaves out the surrogate's energies.")) if costly else found


def potential_of(job: Job, executor: Executor | None = None) -> Potential:
    """The job's potential, behind a surrogate if it is expensive or the job asks for one."""
    return _potential(job.potential, job, job.surrogate, executor)


def _potential(part: Any, job: Job, surrogate: Any, executor: Executor | None) -> Potential:
    potential = build("potentials", part, molecule=job.molecule)
    if job.molecule is not None and "molecule" not in inspect.signature(type(potential)).parameters:
        raise InputError(f"{potential.title} has a molecule of its own, so the [molecule] section would be ignored.")
    if surrogate is False or (surrogate is None and not potential.expensive):
        return potential
    if not isinstance(surrogate, Mapping | bool | None):
        raise InputError(f"surrogate must be a section, or true or false, not {surrogate!r}.")
    section = dict(surrogate) if isinstance(surrogate, Mapping) else {}
    folder = Path(section.pop(FOLDER, part.get(FOLDER, ".") if isinstance(part, Mapping) else "."))
    cluster = executor.map if executor and job.scheduler else None
    fallback = {
        "potential": potential,
        "levels": job.levels,
        "folder": folder,
        "cache": folder / "vibspec-cache",
        "cluster": cluster,
    }
    return instantiate(Surrogate, section, fallback, "[surrogate]")


def surface_of(potential: Potential, job: Job) -> Surface:
    return potential.surface if job.isotopes is None else prepare(potential, job.isotopes)


def _dipole(
    job: Job, potential: Potential, surface: Surface, executor: Executor
) -> tuple[Callable[[Array], Array] | None, tuple[str, ...]]:
    if not surface.atoms:
        if job.dipole:
            raise InputError(f"{surface.title} is a model with no atoms, so it cannot have a dipole.")
        return None, ()
    if job.dipole is None or job.dipole is False:
        return (own_dipole(potential, surface) if job.dipole is None else None), ()
    if not isinstance(job.dipole, Mapping):
        raise InputError(f"dipole must be a section, or false, not {job.dipole!r}.")
    section = dict(job.dipole)
    if section.get("name", "python") == "python":
        section.pop("name", None)
        return instantiate(PythonDipole, section, {"folder": section.pop(FOLDER, Path())}, "[dipole]").on(surface), ()
    if "unit" in section:
        section["dipole_unit"] = section.pop("unit")
    source = _potential(section, job, None, executor)
    if [atom.element for atom in surface.atoms] != source.elements:
        raise InputError(f"The dipole's atoms, {', '.join(source.elements)}, are not the potential's, in its order.")
    if (dipole := own_dipole(source, surface)) is None:
        raise InputError(f"{source.title} gives no dipole.")
    return dipole, tuple(note for note in source.notes if "dipole" in note)


@contextmanager
def _resources(job: Job) -> Iterator[Resources]:
    resources = Resources() if job.memory is None else Resources(job.memory)
    if job.scheduler is None:
        yield resources
        return
    if not any(entry.name == "dask" for entry in registry.entries("executors")):
        raise PluginError("A scheduler needs the Dask plugin. Install it with: pip install ./plugins/vibspec-dask")
    executor = registry.load("executors", "dask")(job.scheduler)
    try:
        yield evolve(resources, executor=executor)
    finally:
        executor.close()


def _identity(job: Job, surface: Surface) -> dict[str, Any]:
    """What a checkpoint must share with a job to serve it. The potential is known by its energies."""
    chosen = (
        "recipe",
        "distribution",
        "grid",
        "basis",
        "kinetic",
        "solver",
        "levels",
        "tolerance",
        "size",
        "ratio",
        "seed",
        "symmetry",
    )
    rng = np.random.default_rng(0)
    points = surface.minimum + 1.5 * rng.standard_normal((64, surface.dimension)) @ surface.modes.T
    energies = np.nan_to_num(surface.energy(points), posinf=-1.0)
    settings = {name: describe(getattr(job, name)) for name in chosen}
    files = [
        hashlib.sha256(path.read_bytes()).hexdigest()
        for part in (job.grid, job.distribution, job.basis)
        if isinstance(part, Mapping) and (path := Path(part.get(FOLDER, "."), str(part.get("path", "")))).is_file()
    ]
    identity = {"masses": surface.masses.tolist(), "coordinates": surface.coordinates.names, "files": files}
    return json.loads(json.dumps(settings | identity | {"potential": energies.tolist()}))
