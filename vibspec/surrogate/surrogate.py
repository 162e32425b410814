"""A fit to a few well-placed energies of an expensive potential."""

import hashlib
import json
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from joblib import cpu_count

from vibspec import units
from vibspec.distributions import Charted, Semiclassical
from vibspec.errors import InputError, PotentialError
from vibspec.grids import QuasiRegular
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import separations
from vibspec.molecules.origins import to_fixed_origin
from vibspec.potentials.base import Potential
from vibspec.registry.parts import build, describe
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.files import replacing
from vibspec.support.validators import above_minimum, counting
from vibspec.surfaces import Surface
from vibspec.surfaces.basin import highest_basin
from vibspec.surfaces.checks import changed_bonds, moved_pair
from vibspec.surfaces.minimum import descend
from vibspec.surfaces.preparation import unminimised
from vibspec.surfaces.wells import with_wells
from vibspec.surrogate.cache import ENERGIES, cache_folder
from vibspec.surrogate.energy_fit import MOST_ROWS, fit_energies
from vibspec.surrogate.fitted import Data, Fitted
from vibspec.surrogate.guides import guide, local_guide
from vibspec.surrogate.ledger import Ledger, Record, Spread
from vibspec.surrogate.trial import Trial, try_source
from vibspec.symmetry import find_symmetry, harmonic_chart, mirrors_of

# For 2 to 5 atoms.
_POINTS = (60, 400, 2000, 5000)
# Each round's share of the points, and of the cutoff. A round is placed by a fit to those before it, and a
# fit can be trusted only a little beyond its data.
_ROUNDS = ((0.2, 0.35), (0.25, 0.65), (0.55, 1.0))
# The cutoff lies this many of the highest quantum above the highest level. Its tails die out within that.
_TAILS = 4.0
_MOST_FAILURES = 0.1


def _as_potential(part: Any) -> Potential:
    return build("potentials", part)


def _inherited(name: str) -> Any:
    return property(lambda self: getattr(self.potential, name))


@frozen(slots=False, eq=False)
class Surrogate(Fitted):
    """Stands in for `potential`. Geometries are chosen on quasi-regular grids, and never computed twice.

    Parameters
    ----------
    points
        The energies to compute, those that find the minimum included.
    cutoff
        The highest energy to cover, in cm⁻¹. Unless it is given, it follows from `levels`.
    cache
        The folder in which energies are kept. Each calculator has a folder of its own inside it.
    workers
        The processes that compute them. The default is one for each core.
    """

    potential: Potential = field(converter=_as_potential)
    points: int | None = field(default=None, validator=counting)
    cutoff: float | None = field(default=None, validator=above_minimum)
    levels: int = field(default=50, validator=counting)
    cache: Path = field(default=Path("vibspec-cache"), converter=Path, repr=False)
    workers: int | None = field(default=None, validator=counting, repr=False)
    cluster: Spread | None = field(default=None, repr=False)
    _found: dict[str, None] = field(factory=dict, init=False, repr=False)

    atoms = _inherited("atoms")
    masses = _inherited("masses")
    freeze = _inherited("freeze")
    coordinates = _inherited("coordinates")
    length_unit = _inherited("length_unit")
    coordinate_kind = _inherited("coordinate_kind")
    wells = _inherited("wells")
    dipole_origin = _inherited("dipole_origin")
    energy_unit = "cm-1"

    def __attrs_post_init__(self) -> None:
        inner = self.potential
        if not inner.atoms:
            raise InputError(f"{inner.title} is a model. A surrogate is for a molecule.")
        fewest = _POINTS[len(self._elements) - 2] // 3
        if not fewest <= self._count <= MOST_ROWS:
            raise InputError(f"points must be from {fewest} to {MOST_ROWS:,} for this molecule, not {self._count:,}.")

    def __getstate__(self) -> dict[str, Any]:
        # A worker of a cluster needs the fit, and not the way to the cluster.
        return {name: value for name, value in vars(self).items() if name != "_ledger"} | {"cluster": None}

    @property
    def title(self) -> str:
        return self.potential.title

    @property
    def geometry(self) -> Array:
        return self.data.positions[self.data.order[0]] / self._angstroms

    @property
    def _count(self) -> int:
        return self.points or _POINTS[len(self._elements) - 2]

    @cached_property
    def _rough(self) -> Surface:
        """With the commonest isotopes, so that every isotopologue wants the same geometries."""
        return unminimised(self.potential, [Atom.parse(element).label for element in self._elements])

    @cached_property
    def _ledger(self) -> Ledger:
        path = cache_folder(self.cache.resolve(), self.potential) / ENERGIES
        return Ledger(self.potential, path, self.workers or cpu_count(), self.cluster)

    @cached_property
    def _tested(self) -> Trial:
        """What two calls say of the source."""
        if not self._rough.source.cartesian:
            return Trial(self.potential.charge)
        return try_source(self._rough, self.potential, self._compute(moved_pair(self._rough), 0))

    @property
    def charge(self) -> float:  # type: ignore[override]
        return self._tested.charge

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.potential.notes, *self._tested.notes, *self._found, *super().notes)

    def _compute(self, arguments: Array, tolerated: float) -> list[Record]:
        records = self._ledger.records(arguments)
        failures = [record for record in records if "failure" in record]
        if len(failures) > tolerated * len(records):
            raise PotentialError(
                f"{self.title} failed at {len(failures)} of {len(records)} geometries: {failures[0]['failure']}"
            )
        return [record for record in records if "failure" not in record]

    def _argument(self, points: Points) -> Array:
        return self._rough.source.argument(self._rough.source.fold(points))

    def harmonic_guide(self, used: list[Array] | None = None) -> Surface:
        """The minimum and its curvature, from a few dozen energies. Their geometries are added to `used`."""

        def energy(points: Points) -> Values:
            arguments = self._argument(points)
            (used if used is not None else []).extend(arguments)
            return self._rough.source.scale * np.array([record["energy"] for record in self._compute(arguments, 0)])

        _ = self._tested
        found = local_guide(self._rough, energy)
        after = found.coordinates.to_cartesian(found.minimum[None])[0]
        self._found.update(dict.fromkeys(changed_bonds(self._rough, after, None)))
        return found

    def outside(self, points: Array) -> None:  # type: ignore[override]
        """Its own geometries cover the levels."""

    def preview(self) -> Surface:
        return self.harmonic_guide()

    @property
    def costs(self) -> tuple[str, ...]:
        return ("The time leaves out the surrogate's energies.",)

    def described(self) -> dict[str, Any]:
        return self.potential.described() | {"surrogate": describe(self)}

    def _positions(self, arguments: Array) -> Array:
        return arguments * self._angstroms if arguments.ndim == 3 else self._rough.angstroms(arguments)

    def _data(self, arguments: list[Array]) -> Data:
        records = self._compute(np.unique(np.array(arguments), axis=0), _MOST_FAILURES)
        dipoles = [record["dipole"] for record in records]
        positions = self._positions(np.array([record["geometry"] for record in records]))
        energies = self._rough.source.scale * np.array([record["energy"] for record in records])
        if None in dipoles:
            return Data(positions, energies)
        vectors = np.array(dipoles) * units.factor(self.potential.dipole_unit, units.DIPOLE, "dipole_unit")
        return Data(
            positions, energies, vectors + to_fixed_origin(self._tested.origin, self.elements, positions, self.charge)
        )

    @cached_property
    def geometries(self) -> Array:
        """Every chosen geometry, in Å. Choosing them computes all but the last round."""
        return self._positions(np.array(self._arguments))

    @cached_property
    def data(self) -> Data:
        return self._data(self._arguments)

    @cached_property
    def _arguments(self) -> list[Array]:
        path, plan = self._plan()
        while len(plan["rounds"]) <= len(_ROUNDS):
            arguments = [np.array(x) for chosen in plan["rounds"] for x in chosen]
            if arguments:
                new = self._choose(plan, arguments)
            else:
                surface = self.harmonic_guide(new := [])
                plan["cutoff"] = self.cutoff or surface.harmonic_levels(self.levels)[-1] + _TAILS * surface.quanta.max()
            plan["rounds"].append(np.array(new).tolist())
            with replacing(path) as temporary:
                temporary.write_text(json.dumps(plan))
        return [np.array(x) for chosen in plan["rounds"] for x in chosen]

    def _plan(self) -> tuple[Path, dict[str, Any]]:
        """A stored choice of geometries that serves, or else a new one. Choosing again could differ by rounding."""
        folder = self._ledger.path.parent
        start = separations(self._rough.angstroms(self._rough.minimum[None])[0])
        for path in sorted(folder.glob(f"plan-{self._count}-*.json")):
            with suppress(OSError, ValueError, KeyError):
                plan = json.loads(path.read_text())
                covers = plan["asked"] == self.cutoff and (self.cutoff or plan["levels"] >= self.levels)
                if covers and np.allclose(plan["start"], start, rtol=0.12):
                    return path, plan
        plan = {"asked": self.cutoff, "levels": self.levels, "start": start.tolist(), "rounds": []}
        return folder / f"plan-{self._count}-{hashlib.sha256(json.dumps(plan).encode()).hexdigest()[:8]}.json", plan

    def _choose(self, plan: dict[str, Any], arguments: list[Array]) -> list[Array]:
        number = len(plan["rounds"]) - 1
        share, height = _ROUNDS[number]
        surface = self.harmonic_guide() if number == 0 else self._fitted_guide(self._data(arguments))
        basin = highest_basin(surface, height * plan["cutoff"])
        # The margin is wide because a polynomial is least sure of itself at the edge of its data.
        distribution = Semiclassical(surface, basin.cutoff, 0.8 * basin.cutoff).within(basin)
        group = find_symmetry(surface, basin.cutoff / 3)
        chart = harmonic_chart(surface, group)
        count = max(int(share * (self._count - 2 - len(plan["rounds"][0]))), self._count // 10)
        grid = QuasiRegular(rounds=6, steps=8)
        points = grid.generate(
            Charted(distribution, chart, mirrors_of(chart, group)), count, np.random.default_rng(number)
        )
        return list(self._argument(points))

    def _fitted_guide(self, data: Data) -> Surface:
        assert data.energies is not None
        rough, model = self._rough, fit_energies(self._elements, data.positions, data.energies, quick=True).model
        deepest = rough.coordinates.to_internal(data.positions[data.order[:1]] / self._angstroms)[0]
        surface = guide(rough, lambda points: model(rough.angstroms(points)), deepest)
        minimum, found = descend(surface.energy, deepest)
        if not found:
            raise PotentialError(f"The energies of {self.title} are too rough to fit. Converge them more tightly.")
        surface = guide(rough, surface.source, surface.source.fold(minimum[None])[0])
        twins = with_wells(surface, float(surface.harmonic_levels(self.levels)[-1]))[0].wells
        # Any other well is beyond the data, and so the fit's own invention.
        return evolve(surface, wells=twins[np.abs(surface.energy(twins)) < 1e-3 * surface.quanta.min()])

    def dipole(self, positions: Array) -> Array | None:
        if self.data.dipoles is not None:
            return super().dipole(positions)
        own = self.potential.dipole(positions)
        return None if own is None else own * units.factor(self.potential.dipole_unit, units.DIPOLE, "dipole_unit")

    def fingerprint(self) -> list[Any]:
        return [*self.potential.fingerprint(), len(self.data.positions)]
