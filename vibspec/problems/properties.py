"""The properties that a job names, as checked functions of positions."""

from attrs import evolve

from vibspec import units
from vibspec.dipoles import PotentialDipole, PythonDipole
from vibspec.dipoles.base import DipoleSurface, about_origin
from vibspec.dipoles.python_property import PythonProperty
from vibspec.dipoles.quantities import DIPOLE, POLARIZABILITY, Quantity
from vibspec.errors import InputError
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.readers import PotentialReader
from vibspec.problems.sources import named_dipole, reader_of
from vibspec.registry import Section
from vibspec.registry.parts import instantiate
from vibspec.support.loading import load_object, takes_batches
from vibspec.surfaces import Surface
from vibspec.surfaces.readings import Property, converted

# Beside the dipole, whose source is a registered part: each property, and the key of a job that asks for it.
_ASKED_BY: dict[Quantity, str] = {POLARIZABILITY: "raman"}
# What turning a molecule may change a property by, through the grid of a functional: as a share, and in its unit.
_NOISE = 0.01, 1e-3


def properties_near(job: Job, reader: PotentialReader) -> tuple[dict[Quantity, Property], tuple[str, ...]]:
    """All that the job has, with any notes."""
    dipole = dipole_near(job, reader)
    found = {DIPOLE: dipole.function if dipole else None} | {each: _other(each, job, reader) for each in _ASKED_BY}
    return {quantity: values for quantity, values in found.items() if values}, dipole.notes if dipole else ()


def require_asked(job: Job, reader: PotentialReader) -> None:
    """Refuse a property that the job asks for and the source lacks."""
    for quantity, key in _ASKED_BY.items():
        if getattr(job, key):
            _other(quantity, job, reader)


def too_dear_for_grid(job: Job, source: Potential) -> list[str]:
    """The keys that ask an expensive source for a property, which it could not give at all of a grid's points."""
    unnamed = [key for quantity, key in _ASKED_BY.items() if getattr(job, key) and not getattr(job, quantity.name)]
    return unnamed if source.expensive and source.elements else []


def properties_on(job: Job, source: Potential, surface: Surface) -> dict[Quantity, Property]:
    """Those beside the dipole, for a grid."""
    found = {}
    for quantity, key in _ASKED_BY.items():
        named = getattr(job, quantity.name)
        if not (getattr(job, key) or named or (_has(source, quantity) and not source.expensive)):
            continue
        if not surface.atoms:
            raise InputError(f"{surface.title} is a model with no atoms, so it cannot have a {quantity.name}.")
        if values := _other(quantity, job, PotentialReader(source)):
            found[quantity] = values
    return found


def _has(potential: Potential, quantity: Quantity) -> bool:
    return getattr(type(potential), quantity.name) is not getattr(Potential, quantity.name)


def _checked(quantity: Quantity, values: Property, reader: PotentialReader, who: str) -> Property:
    before, after, _ = values(reader.trial)
    quantity.require_turning(before, after, who, *_NOISE)
    return values


def _other(quantity: Quantity, job: Job, reader: PotentialReader) -> Property | None:
    """The job's own, or else the potential's if it costs nothing or the job asks for it."""
    potential, name, named, key = reader.potential, quantity.name, getattr(job, quantity.name), _ASKED_BY[quantity]
    if named:
        section = Section.of(named)
        settings = section.settings if isinstance(named, Section) else {"function": named}
        own = instantiate(PythonProperty, settings, {"folder": section.folder}, f"[{name}]")
        return _checked(quantity, own.near(quantity, reader.start), reader, own.title(quantity))
    wanted = named is None and _has(potential, quantity) and (getattr(job, key) or not potential.expensive)
    if wanted and (values := reader.own(quantity)):
        return _checked(quantity, values, reader, f"The {name} of {potential.title}")
    if getattr(job, key):
        raise InputError(f"{potential.title} has no {name} for --{key}. Add a [{name}] section.")
    return None


def dipole_near(job: Job, reader: PotentialReader) -> DipoleSurface | None:
    """In debye about the origin of the positions."""
    if job.dipole is False:
        return None
    potential = reader.potential
    dipole = PotentialDipole(potential) if job.dipole is None else named_dipole(job, lambda each: each)
    who = f"The dipole of {dipole.title}"
    if isinstance(dipole, PotentialDipole):
        values = (reader if job.dipole is None else reader_of(dipole.potential, job)).own(DIPOLE)
    else:
        length = units.per_angstrom(dipole.length_unit)
        if isinstance(dipole, PythonDipole) and dipole.batch is None:
            typed = load_object(dipole.function, dipole.folder)
            dipole = evolve(dipole, batch=takes_batches(typed, reader.start * length, DIPOLE.shape, who))
        scale = units.factor(dipole.unit, DIPOLE.scales, "The dipole's unit")
        values = converted(dipole.vectors, length, scale, DIPOLE.shape, who)
    if values is None:
        if job.dipole:
            raise InputError(f"{dipole.title} gives no dipole.")
        return None
    found = DipoleSurface(_checked(DIPOLE, values, reader, who), dipole.notes)
    return about_origin(found, reader.trial[1:2], potential.elements, potential.charge, dipole.dipole_origin)
