"""From the attributes of a `Potential` to a `Surface`, with a clear error for each that is wrong."""

from collections.abc import Mapping

import numpy as np
from attrs import evolve

from vibspec import units
from vibspec.arrays import Array
from vibspec.coordinates import Coordinates, Frozen, Rectilinear
from vibspec.errors import InputError, PotentialError
from vibspec.molecule import Atom, substitute
from vibspec.parts import build
from vibspec.potentials.base import Potential
from vibspec.surfaces.minimum import find_minimum
from vibspec.surfaces.source import Source, guarded
from vibspec.surfaces.surface import Surface
from vibspec.validators import as_array, positive_each


def as_surface(potential: Surface | Potential | type[Potential] | str | Mapping[str, object]) -> Surface:
    """The surface of a potential given as an instance, a class, a name or a section."""
    return potential if isinstance(potential, Surface) else build("potentials", potential).surface


def prepare(potential: Potential) -> Surface:
    title = potential.title
    if potential.geometry is None or (potential.atoms is None and potential.masses is None):
        raise PotentialError(f"{title} must set `geometry`, and `atoms` for a molecule or `masses` for a model.")
    geometry = np.atleast_1d(as_array(potential.geometry, f"The geometry of {title}"))
    atoms = tuple(Atom.parse(label) for label in (() if potential.atoms is None else potential.atoms))
    if atoms and potential.masses is not None:
        atoms = substitute(atoms, list(potential.masses))
    unit, scale, bohr = _units(potential, bool(atoms))
    coordinates = potential.coordinates or Rectilinear(geometry.size)
    count = len(atoms) or coordinates.dimension
    masses = positive_each([a.mass for a in atoms] or potential.masses, count, f"The masses of {title}")
    _check_coordinates(coordinates, geometry, count, title)
    source = Source(potential, coordinates, False, scale, _limits(potential, coordinates), geometry)
    minimum = find_minimum(source, geometry)
    if potential.freeze:
        source, minimum = _freeze(source, minimum)
    return Surface(source, atoms, masses, unit, bohr, minimum, float(source(minimum[None])[0]))


def _units(potential: Potential, molecule: bool) -> tuple[str, float, float]:
    if not molecule and potential.energy_unit in (None, units.MODEL):
        return units.MODEL, 1.0, 1.0
    for setting, table in (("energy_unit", units.ENERGY), ("length_unit", units.LENGTH)):
        if getattr(potential, setting) is None:
            raise PotentialError(f"{potential.title} must state its {setting}: one of {', '.join(table)}.")
    scale = units.factor(potential.energy_unit, units.ENERGY, "energy_unit")
    return "cm-1", scale, units.factor(potential.length_unit, units.LENGTH, "length_unit")


def _check_coordinates(coordinates: Coordinates, geometry: Array, count: int, title: str) -> None:
    if geometry.shape != (coordinates.dimension,):
        raise PotentialError(
            f"The geometry of {title} must have a value for each of {', '.join(coordinates.names)}, "
            f"but it has shape {geometry.shape}."
        )
    # Off the geometry itself, which may be linear or otherwise special.
    probe = geometry[None] - 1e-3 * np.arange(1, len(geometry) + 1)
    shape = (1, count, 1 if isinstance(coordinates, Rectilinear) else 3)
    positions = guarded(coordinates.to_cartesian, probe, shape, f"to_cartesian of {title}")
    back = guarded(coordinates.to_internal, positions, probe.shape, f"to_internal of {title}")
    if not np.abs(coordinates.difference(back, probe)).max() < 1e-7:
        raise PotentialError(
            f"The coordinates of {title} do not undo each other at its geometry: {probe[0]} came back as "
            f"{back[0]}. Angles must be in radians."
        )


def _limits(potential: Potential, coordinates: Coordinates) -> Array:
    low, high = coordinates.limits
    if potential.limits is None:
        return np.array([low, high])
    box = np.array(potential.limits, dtype=float)
    if box.shape != (coordinates.dimension, 2) or not (box[:, 0] < box[:, 1]).all():
        raise PotentialError(f"The limits of {potential.title} must be a (lowest, highest) pair for each coordinate.")
    return np.array([np.maximum(low, box[:, 0]), np.minimum(high, box[:, 1])])


def _freeze(source: Source, minimum: Array) -> tuple[Source, Array]:
    wanted = source.potential.freeze or ()
    names = source.coordinates.names
    values = {}
    for name, value in (wanted if isinstance(wanted, Mapping) else dict.fromkeys(wanted)).items():
        if name not in names:
            raise InputError(f"There is no coordinate {name!r} to freeze. The coordinates are {', '.join(names)}.")
        values[names.index(name)] = float(minimum[names.index(name)] if value is None else value)
    if len(values) == len(names):
        raise InputError("Every coordinate is frozen. Leave at least one free.")
    frozen = Frozen(source.coordinates, values)
    active = frozen.active
    source = evolve(source, coordinates=frozen, limits=source.limits[:, active], anchor=source.anchor[active])
    return source, find_minimum(source, minimum[active])
