"""The dipole and the polarizability that a job names, as checked functions of positions."""

from attrs import evolve

from vibspec import units
from vibspec.dipoles import PotentialDipole, PythonDipole
from vibspec.dipoles.polarizability import PythonPolarizability
from vibspec.errors import InputError
from vibspec.jobs.readers import PotentialReader, about_origin, require_turning
from vibspec.jobs.sources import named_dipole, reader_of
from vibspec.molecules.atoms import Atom
from vibspec.potentials import Potential
from vibspec.recipes import Job
from vibspec.registry import Section
from vibspec.registry.parts import instantiate
from vibspec.support.loading import load_object, takes_batches
from vibspec.surfaces import Surface
from vibspec.surfaces.readings import Property, converted


def dipole_near(job: Job, reader: PotentialReader, atoms: tuple[Atom, ...]) -> tuple[Property | None, tuple[str, ...]]:
    """In debye about the origin of the positions, with any notes."""
    if job.dipole is False:
        return None, ()
    dipole = PotentialDipole(reader.potential) if job.dipole is None else named_dipole(job, lambda potential: potential)
    who = f"The dipole of {dipole.title}"
    if isinstance(dipole, PotentialDipole):
        function = (reader if job.dipole is None else reader_of(dipole.potential, job)).dipole()
    else:
        length = units.per_angstrom(dipole.length_unit)
        if isinstance(dipole, PythonDipole) and dipole.batch is None:
            typed = load_object(dipole.function, dipole.folder)
            dipole = evolve(dipole, batch=takes_batches(typed, reader.start * length, (3,), who))
        scale = units.factor(dipole.unit, units.DIPOLE, "The dipole's unit")
        function = converted(dipole.vectors, length, scale, (3,), who)
    if function is None:
        if job.dipole:
            raise InputError(f"{dipole.title} gives no dipole.")
        return None, ()
    require_turning(function, reader.trial, who)
    function, notes = about_origin(function, reader.trial, atoms, reader.potential.charge, dipole.dipole_origin)
    return function, (*dipole.notes, *notes)


def polarizability_near(job: Job, reader: PotentialReader) -> Property | None:
    """In Å³: the job's own, or else the potential's if it costs nothing or the job asks for it."""
    potential, who = reader.potential, f"The polarizability of {reader.potential.title}"
    if job.polarizability:
        section = Section.of(job.polarizability)
        settings = section.settings if isinstance(job.polarizability, Section) else {"function": job.polarizability}
        own = instantiate(PythonPolarizability, settings, {"folder": section.folder}, "[polarizability]")
        function: Property | None = own.near(reader.start)
        who = own.title
    else:
        wanted = job.polarizability is None and (job.raman or not potential.expensive)
        function = reader.polarizability() if wanted else None
    if function is None and job.raman:
        raise InputError(f"{potential.title} has no polarizability for --raman. Add a [polarizability] section.")
    if function:
        require_turning(function, reader.trial, who)
    return function


def polarizability_on(job: Job, source: Potential, surface: Surface) -> Property | None:
    """For a grid, which has far more points than an expensive source could serve. Its tensor is fitted first."""
    free = not source.expensive and type(source).polarizability is not Potential.polarizability
    if not (job.raman or job.polarizability or free):
        return None
    if not surface.atoms:
        raise InputError(f"{surface.title} is a model with no atoms, so it cannot have a polarizability.")
    if source.expensive and not job.polarizability:
        raise InputError(f"With {source.title}, --raman needs the series. Add --fundamentals --recipe series.")
    return polarizability_near(job, PotentialReader(source))
