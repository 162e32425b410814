"""A fit to a few well-placed energies of an expensive potential."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.coordinates.kinds import Tilts, Valence
from vibspec.errors import InputError
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import has_straight_angle, is_straight
from vibspec.potentials.base import Potential
from vibspec.registry.parts import build, describe
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.threads import core_count
from vibspec.support.validators import above_minimum, counting, positive
from vibspec.surfaces import Surface
from vibspec.surfaces.checks import changed_bonds
from vibspec.surfaces.preparation import unminimised
from vibspec.surrogate.calls.cache import ENERGIES, cache_folder
from vibspec.surrogate.calls.computer import Computer
from vibspec.surrogate.calls.descent import Well, find_minimum
from vibspec.surrogate.calls.ledger import Ledger, Spread
from vibspec.surrogate.fits.energies import MOST_ROWS, SeriesFit
from vibspec.surrogate.fits.ripples import RippledFit, even_geometries, with_ripples
from vibspec.surrogate.fitted import Data, Fitted
from vibspec.surrogate.plans.base import GeometryPlan
from vibspec.surrogate.plans.guides import local_guide
from vibspec.surrogate.plans.in_modes import ModePlan
from vibspec.surrogate.plans.on_grids import GridPlan

# For 2 to 7 atoms: without gradients, and with them.
_POINTS, _GRADED_POINTS = (60, 400, 2000, 5000, 12_000, 20_000), (50, 200, 600, 2000, 4000, 5000)


def _as_potential(part: Any) -> Potential:
    return build("potentials", part)


def _inherited(name: str) -> Any:
    return property(lambda self: getattr(self.potential, name))


@frozen(slots=False, eq=False)
class Surrogate(Fitted):
    """Stands in for `potential`. Geometries are chosen where the levels live, and never computed twice.

    Parameters
    ----------
    points
        The most calls to make, those that find the minimum included.
    cutoff
        The highest energy to cover, in cm⁻¹. Unless it is given, it follows from `levels`.
    cache
        The folder in which energies are kept. Each calculator has a folder of its own inside it.
    workers
        The processes that compute them. The default is one for each core.
    up_to, fundamentals, tolerance, seed
        Those of the job. From five atoms up, the calls end once the fit meets the tolerance.
    """

    potential: Potential = field(converter=_as_potential)
    points: int | None = field(default=None, validator=counting)
    cutoff: float | None = field(default=None, validator=above_minimum)
    levels: int = field(default=50, validator=counting)
    cache: Path = field(default=Path("vibspec-cache"), converter=Path, repr=False)
    workers: int | None = field(default=None, validator=counting, repr=False)
    cluster: Spread | None = field(default=None, repr=False)
    up_to: float | None = field(default=None, validator=positive, kw_only=True, repr=False)
    fundamentals: bool = field(default=False, kw_only=True, repr=False)
    tolerance: float = field(default=1.0, validator=positive, kw_only=True, repr=False)
    seed: int = field(default=0, kw_only=True, repr=False)
    _found: dict[str, None] = field(factory=dict, init=False, repr=False)

    atoms = _inherited("atoms")
    masses = _inherited("masses")
    freeze = _inherited("freeze")
    coordinates = _inherited("coordinates")
    length_unit = _inherited("length_unit")
    coordinate_kind = _inherited("coordinate_kind")
    dipole_origin = _inherited("dipole_origin")
    energy_unit = "cm-1"

    def __attrs_post_init__(self) -> None:
        inner = self.potential
        if not inner.atoms:
            raise InputError(f"{inner.title} is a model. A surrogate is for a molecule.")
        fewest = _GRADED_POINTS[len(self._elements) - 2] // (3 if len(self._elements) < 5 else 10)
        if self.points and not fewest <= self.points <= MOST_ROWS:
            raise InputError(f"points must be from {fewest} to {MOST_ROWS:,} for this molecule, not {self.points:,}.")

    def __getstate__(self) -> dict[str, Any]:
        # A worker of a cluster needs the fit, and not the way to the cluster.
        own = ("_computer", "_plan")
        return {name: value for name, value in vars(self).items() if name not in own} | {"cluster": None}

    @property
    def title(self) -> str:
        return self.potential.title

    @property
    def geometry(self) -> Array:
        return self.data.positions[self.data.order[0]] / self._angstroms

    @cached_property
    def wells(self) -> str:  # type: ignore[override]
        return "one" if self._plan.one_well else self.potential.wells

    @cached_property
    def _count(self) -> int:
        """A cache that was filled without gradients keeps its own number."""
        plain, graded = (table[len(self._elements) - 2] for table in (_POINTS, _GRADED_POINTS))
        return self.points or (plain if self._has_grids(plain) or not self._computer.graded else graded)

    def _has_grids(self, count: int) -> bool:
        return any(self._computer.ledger.path.parent.glob(f"plan-{count}-*.json"))

    @cached_property
    def _rough(self) -> Surface:
        """With the commonest isotopes, so that every isotopologue wants the same geometries."""
        return unminimised(self.potential, [Atom.parse(element).label for element in self._elements])

    @cached_property
    def _computer(self) -> Computer:
        path = cache_folder(self.cache.resolve(), self.potential) / ENERGIES
        return Computer(self._rough, Ledger(self.potential, path, self.workers or core_count(), self.cluster))

    @cached_property
    def charge(self) -> float:  # type: ignore[override]
        return self._computer.trial.charge

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.potential.notes, *self._computer.trial.notes, *self._found, *super().notes)

    @cached_property
    def _well(self) -> tuple[Well, list[Array]] | None:
        """The minimum by moves of the atoms, with its calls, unless a search in the coordinates is as cheap."""
        rough, computer = self._rough, self._computer
        if not rough.source.cartesian or self.potential.freeze:
            return None
        start, used = self.potential.geometry * np.array(rough.angstrom), list[Array]()
        straight = len(start) > 3 and has_straight_angle(rough.atoms, start)
        if computer.offers_gradients and not computer.graded:
            self._found[f"The gradients of {self.title} do not agree with its energies, and were left out."] = None
        if not (computer.graded or straight or len(start) > 4):
            return None
        return find_minimum(computer.calls(used), start.round(6), self.title, graded=computer.graded), used

    @cached_property
    def _plan(self) -> GeometryPlan:
        """In normal coordinates from five atoms up, unless the cache was begun on grids or five lie in a line."""
        well = self._well if len(self._elements) > 4 and not self._has_grids(self._count) else None
        if well is None or (is_straight(well[0].positions) and len(self._elements) == 5):
            return GridPlan(self._computer, self.harmonic_guide, self._count, self.cutoff, self._levels)
        # This makes the notes on the minimum.
        self.harmonic_guide()
        request = self.levels, self.up_to or self.cutoff, self.fundamentals
        return ModePlan(self._computer, *well, self._count, request, self.tolerance, self.seed)

    @property
    def _levels(self) -> int:
        """How many the job's request comes to."""
        if not (self.up_to or self.fundamentals):
            return self.levels
        surface = self.harmonic_guide()
        harmonic = surface.harmonic_levels(2000)
        return int((harmonic - harmonic[0] <= 1.04 * (self.up_to or surface.quanta.max())).sum()) + 1

    def harmonic_guide(self, used: list[Array] | None = None) -> Surface:
        """The minimum and its curvature, from a few dozen calls. Their geometries are added to `used`."""
        computer, used = self._computer, [] if used is None else used

        def energy(points: Points) -> Values:
            used.extend(arguments := computer.argument(points))
            return self._rough.source.scale * np.array([record["energy"] for record in computer.records(arguments)])

        _ = computer.trial
        if self._well:
            (well, calls), rough = self._well, self._about(self._well[0].positions)
            used.extend(calls)
            found = local_guide(rough, lambda points: well.energy(rough.angstroms(points)))
        else:
            found = local_guide(self._rough, energy)
        after = found.coordinates.to_cartesian(found.minimum[None])[0]
        self._found.update(dict.fromkeys(changed_bonds(self._rough, after, None)))
        return found

    def _about(self, positions: Array) -> Surface:
        """The rough surface at the minimum, in coordinates that are regular there."""
        rough, coordinates = self._rough, self._rough.coordinates
        if len(positions) > 3 and has_straight_angle(rough.atoms, positions):
            coordinates = Tilts().make(rough.atoms, positions)
        elif len(positions) > 4:
            coordinates = Valence().make(rough.atoms, positions)
        minimum = coordinates.to_internal(positions[None] / rough.angstrom)[0]
        limits = rough.source.limits if coordinates is rough.coordinates else coordinates.limits
        source = evolve(rough.source, coordinates=coordinates, limits=limits, anchor=minimum)
        return evolve(rough, source=source, minimum=minimum, wells=minimum[None])

    def outside(self, points: Array) -> None:  # type: ignore[override]
        """Its own geometries cover the levels."""

    def preview(self) -> Surface:
        return self.harmonic_guide()

    @property
    def costs(self) -> tuple[str, ...]:
        calls = f"{'up to ' if len(self._elements) > 4 else ''}{self._count:,} calls"
        if self._computer.graded:
            calls += ", with gradients"
        return (f"The surrogate takes {calls}. The time leaves them out.",)

    def described(self) -> dict[str, Any]:
        return self.potential.described() | {"surrogate": describe(self)}

    @cached_property
    def geometries(self) -> Array:
        """Every chosen geometry, in Å. Choosing them computes all rounds but the last of a grid."""
        return self._computer.positions(np.array(self._arguments))

    @cached_property
    def data(self) -> Data:
        return self._computer.data(self._arguments)

    @cached_property
    def fit(self) -> SeriesFit | RippledFit:
        smooth, data = self._plan.fit(self._arguments), self.data
        if len(self._elements) > 2 or data.energies is None or data.gradients is None:
            return smooth
        return with_ripples(smooth, data.positions, data.energies, data.gradients)

    @cached_property
    def _arguments(self) -> list[Array]:
        arguments = self._plan.arguments()
        if len(self._elements) == 2 and self._computer.graded and not self.points:
            data, mass = self._computer.data(arguments), 1 / sum(1 / atom.mass for atom in self._rough.atoms)
            assert data.energies is not None
            wanted = self._levels, self.tolerance
            even = even_geometries(self._plan.fit(arguments), data.positions, data.energies, mass, wanted)
            arguments += list(even / self._rough.angstrom)
        return arguments

    def dipole(self, positions: Array) -> Array | None:
        if self.data.dipoles is not None:
            return super().dipole(positions)
        own = self.potential.dipole(positions)
        return None if own is None else own * units.factor(self.potential.dipole_unit, units.DIPOLE, "dipole_unit")

    def fingerprint(self) -> list[Any]:
        return [*self.potential.fingerprint(), len(self.data.positions)]
