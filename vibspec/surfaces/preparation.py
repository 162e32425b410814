"""From the attributes of a `Potential` to a `Surface`, with a clear error for each that is wrong."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve

from vibspec import units
from vibspec.coordinates import Coordinates, Frozen, Rectilinear
from vibspec.coordinates.choice import choose_zmatrix
from vibspec.coordinates.kinds import Tilts
from vibspec.errors import InputError, PotentialError
from vibspec.molecules.atoms import Atom, substitute
from vibspec.molecules.bonds import has_straight_angle
from vibspec.molecules.geometry import bond_ratios, separations
from vibspec.registry.parts import build
from vibspec.support.arrays import Array
from vibspec.support.limits import MOST_GRID_ATOMS, MOST_GRID_COORDINATES
from vibspec.support.validators import as_array, positive_each
from vibspec.surfaces.base import EnergySource
from vibspec.surfaces.checks import (
    changed_bonds,
    direct_energies,
    moved_pair,
    noise_message,
    noise_near,
    require_invariance,
)
from vibspec.surfaces.minimum import NoMinimumError, cartesian_minimum, find_minimum
from vibspec.surfaces.source import Source, guarded
from vibspec.surfaces.surface import Surface

MOST_COORDINATES, MOST_ATOMS = MOST_GRID_COORDINATES, MOST_GRID_ATOMS + 1
# In cm⁻¹. Less noise than this cannot be why no minimum was found.
_HIDING = 1e-3
# A minimum whose bonds differ from those given by more than this factor points to a wrong unit.
_RESIZED = 1.45


def as_surface(potential: Surface | EnergySource | type[EnergySource] | str | Mapping[str, object]) -> Surface:
    """The surface of a potential given as an instance, a class, a name or a section."""
    return potential if isinstance(potential, Surface) else build("potentials", potential).surface


def prepare(potential: EnergySource, isotopes: str | Sequence[str | float] | None = None) -> Surface:
    rough = unminimised(potential, isotopes)
    source, start = rough.source, rough.minimum
    energies = direct_energies(rough)
    notes = require_invariance(rough, energies(moved_pair(rough))) if source.cartesian else ()
    if (potential.coordinates or potential.coordinate_kind) and _all_given(potential.freeze):
        # A surface for a rigid monomer need have no minimum along the lengths that are frozen.
        source, minimum = _freeze(source, start)
        return evolve(
            rough,
            source=source,
            minimum=minimum,
            wells=minimum[None],
            floor=float(source(minimum[None])[0]),
            notes=notes,
        )
    try:
        minimum, after = _minimum(rough)
    except PotentialError as error:
        if isinstance(error, NoMinimumError) and (scatter := _noise(rough)):
            raise PotentialError(noise_message(rough, scatter)) from error
        raise PotentialError(f"{error}{_bohr_hint(rough)}") from error
    if source.cartesian:
        before = source.coordinates.to_cartesian(start[None])[0]
        notes += changed_bonds(rough, after, energies)
        _check_size(rough, before, after)
        if potential.coordinates is None and source.coordinates.dimension <= MOST_COORDINATES:
            named = potential.coordinate_kind or (Tilts() if _needs_tilts(rough, after) else None)
            kind = build("coordinates", named) if named else None
            coordinates = kind.make(rough.atoms, after * rough.angstrom) if kind else choose_zmatrix(rough.atoms, after)
            minimum = coordinates.to_internal(after[None])[0]
            source = Source(potential, coordinates, True, source.scale, coordinates.limits, minimum)
            minimum = find_minimum(source, minimum) if kind else minimum
    if potential.freeze:
        source, minimum = _freeze(source, minimum)
    return Surface(
        source,
        rough.atoms,
        rough.masses,
        rough.units,
        rough.bohr,
        minimum,
        float(source(minimum[None])[0]),
        notes=notes,
    )


def _all_given(freeze: object) -> bool:
    return isinstance(freeze, Mapping) and bool(freeze) and None not in freeze.values()


def _minimum(rough: Surface) -> tuple[Array, Array]:
    """The minimum as a point and as positions. A Z-matrix cannot find one at a straight angle."""
    source, start = rough.source, rough.minimum
    given = source.coordinates.to_cartesian(start[None])[0]
    if not _needs_tilts(rough, given):
        try:
            minimum = start if _at_minimum(rough) else find_minimum(source, start)
            positions = source.coordinates.to_cartesian(minimum[None])[0]
            if not _needs_tilts(rough, positions):
                return minimum, positions
        except PotentialError:
            if not _may_tilt(rough):
                raise
    positions = cartesian_minimum(direct_energies(rough), given, rough.title)
    return source.coordinates.to_internal(positions[None])[0], positions


def _may_tilt(rough: Surface) -> bool:
    potential = rough.source.potential
    return rough.source.cartesian and len(rough.atoms) > 3 and not (potential.coordinates or potential.freeze)


def _needs_tilts(rough: Surface, positions: Array) -> bool:
    return _may_tilt(rough) and has_straight_angle(rough.atoms, positions * rough.angstrom)


def _noise(rough: Surface) -> float:
    """The scatter of a molecule's energies, where it is enough to hide the minimum."""
    scatter = noise_near(rough, 0.05 * np.eye(rough.dimension)) if rough.atoms else 0.0
    return scatter if scatter > _HIDING else 0.0


def _at_minimum(rough: Surface) -> bool:
    """Whether a polynomial has its minimum exactly at the origin, which a search would leave by its rounding."""
    polynomial = rough.polynomial
    if (
        polynomial is None
        or rough.minimum.any()
        or polynomial.coefficients[polynomial.exponents.sum(axis=1) == 1].any()
    ):
        return False
    return bool(np.linalg.eigvalsh(rough.hessian)[0] > 0)


def unminimised(potential: EnergySource, isotopes: str | Sequence[str | float] | None = None) -> Surface:
    """The surface with the given geometry standing in for its minimum. No energy is computed."""
    title = potential.title
    if potential.geometry is None or (potential.atoms is None and potential.masses is None):
        raise PotentialError(f"{title} must set `geometry`, and `atoms` for a molecule or `masses` for a model.")
    geometry = np.atleast_1d(as_array(potential.geometry, f"The geometry of {title}"))
    atoms = _atoms(potential, isotopes)
    unit, scale, bohr = _units(potential, bool(atoms))
    cartesian = bool(atoms) and geometry.ndim == 2
    coordinates = potential.coordinates
    if cartesian:
        coordinates, geometry = _from_positions(potential, atoms, geometry)
    elif atoms and coordinates is None:
        raise PotentialError(f"{title} must set `coordinates`, or give its geometry as a position for each atom.")
    coordinates = coordinates or Rectilinear(geometry.size)
    if (moving := coordinates.dimension - len(potential.freeze or ())) > MOST_COORDINATES:
        raise InputError(
            f"{title} has {moving} coordinates that move, but the limit is {MOST_COORDINATES}, which is "
            f"{MOST_GRID_ATOMS} atoms. Freeze the others, choosing from {', '.join(coordinates.names)}."
        )
    count = len(atoms) or coordinates.dimension
    masses = positive_each([a.mass for a in atoms] or potential.masses, count, f"The masses of {title}")
    _check_coordinates(coordinates, geometry, count, title)
    source = Source(potential, coordinates, cartesian, scale, _limits(potential, coordinates), geometry)
    return Surface(source, atoms, masses, unit, bohr, geometry, 0.0)


def _atoms(potential: EnergySource, isotopes: str | Sequence[str | float] | None) -> tuple[Atom, ...]:
    atoms = tuple(Atom.parse(label) for label in (() if potential.atoms is None else potential.atoms))
    if len(atoms) == 1:
        raise InputError(f"{potential.title} has one atom, which cannot vibrate.")
    if len(atoms) > MOST_ATOMS:
        raise InputError(
            f"{potential.title} has {len(atoms)} atoms, but the limit on a grid is {MOST_GRID_ATOMS}, or {MOST_ATOMS} "
            f"with all but {MOST_COORDINATES} coordinates frozen. For more, use --fundamentals with the recipe auto."
        )
    if atoms and potential.masses is not None:
        atoms = substitute(atoms, list(potential.masses))
    if isotopes is not None and not atoms:
        raise InputError(f"{potential.title} is a model with no atoms, so isotopes do not apply. Set its masses.")
    return atoms if isotopes is None else substitute(atoms, isotopes)


def _from_positions(potential: EnergySource, atoms: tuple[Atom, ...], positions: Array) -> tuple[Coordinates, Array]:
    if positions.shape != (len(atoms), 3) or (separations(positions) + np.eye(len(atoms))).min() < 1e-3:
        raise PotentialError(
            f"The geometry of {potential.title} must give each of its {len(atoms)} atoms its own x, y and z."
        )
    if potential.limits is not None and potential.coordinates is None:
        raise PotentialError(f"{potential.title} sets `limits`, so it must set the `coordinates` that they bound.")
    if len(atoms) > 2 and np.linalg.svd(positions - positions.mean(axis=0))[1][1] < 0.02:
        # On a straight line the angles have no slope, and the dihedrals no meaning.
        positions = positions + 0.03 * np.random.default_rng(0).standard_normal(positions.shape)
    coordinates = potential.coordinates or choose_zmatrix(atoms, positions)
    if potential.coordinate_kind and _all_given(potential.freeze):
        kind = build("coordinates", potential.coordinate_kind)
        coordinates = kind.make(atoms, positions / units.per_angstrom(potential.length_unit))
    shape = (1, coordinates.dimension)
    return coordinates, guarded(coordinates.to_internal, positions[None], shape, f"to_internal of {potential.title}")[0]


def _bohr_hint(rough: Surface) -> str:
    if not rough.source.cartesian:
        return ""
    ratios = bond_ratios(rough.atoms, rough.angstroms(rough.minimum[None])[0])
    stretched = (ratios + 9 * np.eye(len(ratios))).min() > _RESIZED
    return ' The atoms are far apart: if the geometry is in bohr, say so with unit = "bohr".' if stretched else ""


def _check_size(rough: Surface, before: Array, after: Array) -> None:
    nearest = (separations(before) + 1e9 * np.eye(len(before))).argmin(axis=1)
    atoms = np.arange(len(before))
    change = float(np.median(separations(after)[atoms, nearest] / separations(before)[atoms, nearest]))
    if not 1 / _RESIZED < change < _RESIZED:
        raise PotentialError(
            f"At the minimum of {rough.title}, the bonds are {change:.2f} times as long as in the geometry given. "
            f"Either that geometry or the potential's length_unit mixes up bohr and Å.{_bohr_hint(rough)}"
        )


def _units(potential: EnergySource, molecule: bool) -> tuple[str, float, float]:
    if not molecule and potential.energy_unit in (None, units.MODEL):
        return units.MODEL, 1.0, 1.0
    if not molecule and potential.length_unit == units.DIMENSIONLESS:
        return "cm-1", units.factor(potential.energy_unit, units.ENERGY, "energy_unit"), 1.0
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


def _limits(potential: EnergySource, coordinates: Coordinates) -> Array:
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
