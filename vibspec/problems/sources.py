"""The potential and the dipole that a job names."""

import inspect
from collections.abc import Callable
from pathlib import Path

import numpy as np
from attrs import evolve

from vibspec import registry
from vibspec.dipoles import Dipole, PotentialDipole
from vibspec.dipoles.base import DipoleSurface, about_fixed_origin
from vibspec.errors import InputError, PotentialError
from vibspec.executors import Executor
from vibspec.io.molecule import as_molecule
from vibspec.molecules.atoms import Atom, substitute
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.readers import PotentialReader
from vibspec.problems.workers import require_current_workers
from vibspec.registry import Section, build
from vibspec.registry.parts import instantiate
from vibspec.results.convergence import default_tolerance
from vibspec.support.threads import core_count
from vibspec.surfaces import Surface, prepare
from vibspec.surfaces.checks import noise, noise_message
from vibspec.surrogate import Surrogate, save_surface
from vibspec.surrogate.calls.cache import ENERGIES, cache_folder
from vibspec.surrogate.calls.ledger import Ledger
from vibspec.surrogate.fitted import Fitted
from vibspec.surrogate.saved import holds_field
from vibspec.units import parse_bytes

# The bytes of a stated budget for each process that calls a source. An idle one then holds under a tenth of that.
_PER_WORKER = 1_000_000_000


def _worker_count(job: Job) -> int:
    return core_count() if job.memory is None else int(np.clip(parse_bytes(job.memory) // _PER_WORKER, 1, core_count()))


def potential_of(job: Job, executor: Executor | None = None, source: Potential | None = None) -> Potential:
    """The job's potential, behind a surrogate if it is expensive or the job asks for one."""
    return _behind_surrogate(source or source_of(job, executor), job.potential, job, job.surrogate, executor)


def source_of(job: Job, executor: Executor | None = None, part: object = None, *, strict: bool = True) -> Potential:
    """The job's potential as it stands, or another `part` for the same molecule."""
    part = part or job.potential
    if job.solvent:
        part = _in_solvent(part, job.solvent)
    potential = _saved_field(part, job) or build("potentials", part, molecule=job.molecule)
    if job.memory is not None:
        potential = potential.with_memory(parse_bytes(job.memory) // _worker_count(job))
    if (
        strict
        and job.molecule is not None
        and not potential.approximate
        and "molecule" not in inspect.signature(type(potential)).parameters
    ):
        raise InputError(f"{potential.title} has a molecule of its own, so the [molecule] section would be ignored.")
    if executor and executor.remote:
        require_current_workers(potential, executor)
    return potential


def _saved_field(part: object, job: Job) -> Potential | None:
    """The potential `saved` serves both kinds of file that `--save-surface` writes."""
    section = Section.of(part)
    if section.name != "saved" or not holds_field(path := section.folder / Path(str(section.get("path"))).expanduser()):
        return None
    from vibspec.fields import ValenceField

    found = ValenceField.load(path)
    if job.molecule is not None and as_molecule(job.molecule).atoms != tuple(map(Atom.parse, found.atoms)):
        raise InputError(
            f"{path} is for the atoms {', '.join(found.atoms)}, in that order. Give other masses as isotopes."
        )
    return evolve(found, name=f"{found.name}, as saved in {path.name}")


def _in_solvent(part: object, solvent: str) -> Section:
    section = Section.of(part)
    kind = registry.load("potentials", section.name) if isinstance(section.name, str) else section.name
    if not isinstance(kind, type) or "solvent" not in inspect.signature(kind).parameters:
        raise InputError("A solvent needs a method with a continuum model, such as xtb or b3lyp/def2-svp.")
    return Section(section | {"solvent": solvent})


def atoms_of(potential: Potential, job: Job) -> tuple[Atom, ...]:
    """With the potential's own masses, and then the job's isotopes."""
    atoms = tuple(map(Atom.parse, () if potential.atoms is None else potential.atoms))
    for masses in (potential.masses, job.isotopes) if atoms else ():
        atoms = atoms if masses is None else substitute(atoms, masses if isinstance(masses, str) else list(masses))
    return atoms


def reader_of(potential: Potential, job: Job, executor: Executor | None = None) -> PotentialReader:
    """An expensive potential shares the cache and the workers that its surrogate would have."""
    if not (potential.expensive or job.surrogate) or job.surrogate is False or np.ndim(potential.geometry) != 2:
        return PotentialReader(potential)
    section = job.surrogate if isinstance(job.surrogate, Section) else Section()
    folder = Section(Section.of(job.potential) | section).folder
    cache = (folder / Path(section.get("cache", "vibspec-cache")).expanduser()).resolve()
    cluster = executor.map if executor and job.scheduler else None
    workers = section.get("workers") or _worker_count(job)
    return PotentialReader(potential, Ledger(potential, cache_folder(cache, potential) / ENERGIES, workers, cluster))


def _behind_surrogate(
    potential: Potential, part: object, job: Job, surrogate: Section | bool | None, executor: Executor | None
) -> Potential:
    if surrogate is False or (surrogate is None and not potential.expensive):
        return potential
    section = surrogate if isinstance(surrogate, Section) else Section()
    folder = Section(Section.of(part) | section).folder
    fallback = {
        "potential": potential,
        "levels": job.levels,
        "up_to": job.up_to,
        "fundamentals": job.fundamentals,
        "tolerance": job.tolerance or 1.0,
        "seed": job.seed,
        "workers": _worker_count(job),
        "folder": folder,
        "cache": folder / "vibspec-cache",
        "cluster": executor.map if executor and job.scheduler else None,
    }
    return instantiate(Surrogate, section.settings, fallback, "[surrogate]")


def keep_surface(potential: Potential, job: Job) -> None:
    """Write the fit, if the job asks for that."""
    if job.save_surface and not isinstance(potential, Fitted):
        raise InputError(f"{potential.title} is not a fit, so there is no surface to save. Add a [surrogate] section.")
    if job.save_surface and isinstance(potential, Fitted):
        save_surface(potential, job.save_surface)


def surface_of(potential: Potential, job: Job) -> Surface:
    return potential.surface if job.isotopes is None else prepare(potential, job.isotopes)


def require_quiet(surface: Surface, job: Job) -> None:
    """Refuse a surface whose noise no basis could bring within the tolerance."""
    if job.size is None and (scatter := noise(surface)) > max(
        job.tolerance or default_tolerance(surface), 1e-7 * surface.quanta.min()
    ):
        raise PotentialError(f"{noise_message(surface, scatter)} The noise is above the tolerance.")


def dipole_of(job: Job, potential: Potential, surface: Surface, executor: Executor) -> DipoleSurface | None:
    """The job's dipole, or else the potential's own, checked on this surface."""
    if job.dipole and not surface.atoms:
        raise InputError(f"{surface.title} is a model with no atoms, so it cannot have a dipole.")
    found = None
    if surface.atoms and job.dipole is not False:
        dipole = (
            PotentialDipole(potential)
            if job.dipole is None
            else named_dipole(job, lambda each: _behind_surrogate(each, job.dipole, job, None, executor))
        )
        if function := dipole.on(surface):
            found = about_fixed_origin(
                DipoleSurface(function, dipole.notes), surface, potential.charge, dipole.dipole_origin
            )
        elif job.dipole:
            raise InputError(f"{dipole.title} gives no dipole.")
    if job.temperature and found is None and job.J is None and (potential.freeze or not surface.atoms):
        raise InputError(
            "A temperature is for hot bands, which need a dipole, or for a whole molecule's thermochemistry."
        )
    return found


def named_dipole(job: Job, wrap: Callable[[Potential], Potential]) -> Dipole:
    """A name that no dipole has may be that of a potential, whose `dipole` method then serves."""
    section = Section.of(job.dipole)
    dipoles, potentials = ({entry.name for entry in registry.entries(kind)} for kind in ("dipoles", "potentials"))
    if isinstance(section.name, str):
        borrowed = section.name.lower().rpartition(":")[2] in potentials - dipoles
    else:
        borrowed = isinstance(section.name, type) and issubclass(section.name, Potential)
    if not borrowed:
        return build("dipoles", job.dipole, default="python")
    renamed = {"dipole_unit" if key == "unit" else key: value for key, value in section.items()}
    return PotentialDipole(wrap(source_of(job, None, renamed)))
