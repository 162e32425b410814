"""One correction: a few gradients or energies of a better method, and the local field of its difference."""

import hashlib
import json
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import InputError, PotentialError
from vibspec.executors import Executor
from vibspec.fields import AlongModes, Dataset, Equilibrium, Fitter, GroundState, Sampler, ValenceField
from vibspec.fields.samplers import large_amplitude_count
from vibspec.molecules.bonds import fragments
from vibspec.molecules.origins import to_fixed_origin
from vibspec.potentials import Potential
from vibspec.problems.job import CORRECTION_KEYS, Job
from vibspec.problems.readers import PotentialReader
from vibspec.problems.sources import reader_of, source_of
from vibspec.registry import Section, build, describe
from vibspec.support.arrays import Array
from vibspec.support.files import replacing
from vibspec.surfaces.readings import Property, Reader
from vibspec.surrogate.table import Table
from vibspec.valence.curvilinear import Curvilinear

# The fit's cost grows with its points, and with fewer it cannot tell its own error.
_FEWEST, _MOST = 4, 3000
# The default for each mode: of gradients, of those beside a rotor or an inversion, and of energies.
_GRADIENTS, _WITH_ROTORS, _ENERGIES = 2, 4, 12
# A thrifty correction takes so many gradients, with so many more for each mode over the root of the group's order,
# and for each rotor or inversion.
_THRIFTY = 6, 1.2, 3
# The step to the better minimum: no mode counts as softer than this in cm⁻¹, and none moves further than this in q.
_SOFTEST, _FURTHEST = 400.0, 1.5
# The slope of the better gradients against the first method's. Beyond these it is in other units, or is a force.
_ALIKE = 0.5, 1.7


@frozen(slots=False, eq=False)
class BetterMethod:
    """A [correction] section, or a potential, for the molecule of the `base`."""

    part: Any
    base: PotentialReader
    job: Job
    executor: Executor | None = field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        if not (self.points is None or (type(self.points) is int and _FEWEST <= self.points <= _MOST)):
            raise InputError(f"[correction]: points must be from {_FEWEST} to {_MOST:,}, not {self.points!r}.")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None}

    @property
    def _section(self) -> Section:
        return Section.of(self.part)

    @property
    def points(self) -> Any:
        return self._section.get("points")

    @cached_property
    def potential(self) -> Potential:
        own = Section({key: value for key, value in self._section.items() if key not in CORRECTION_KEYS})
        return self._source(self.part if isinstance(self.part, Potential) else own)

    def _source(self, part: object) -> Potential:
        found = source_of(self.job, self.executor, part, strict=False)
        if found.elements != self.base.potential.elements:
            raise InputError(
                f"The correction's atoms, {', '.join(found.elements)}, are not the potential's, in its order."
            )
        return found

    @cached_property
    def readers(self) -> list[PotentialReader]:
        """That of the method and, for an increment such as that of a basis, that of the one that it is set against."""
        potentials = [self.potential, *([self._source(self._section["minus"])] if "minus" in self._section else [])]
        kept = Section(cache=self._section["cache"]) if "cache" in self._section else None
        return [reader_of(each, evolve(self.job, surrogate=kept), self.executor) for each in potentials]

    @property
    def name(self) -> str:
        return " less ".join(reader.potential.method for reader in self.readers)

    @property
    def calls(self) -> dict[str, int]:
        return {reader.potential.method: reader.ledger.asked for reader in self.readers if reader.ledger}

    def count(self, equilibrium: Equilibrium, *, graded: bool) -> int:
        """The geometries that it will be asked for."""
        modes, motions = len(equilibrium.vibrations.frequencies), large_amplitude_count(equilibrium)
        if self.points:
            return int(self.points)
        if not graded:
            return len(AlongModes().steps(equilibrium)) if self._section.get("thrifty") else _ENERGIES * (modes + 1)
        if self._section.get("thrifty"):
            fixed, per_mode, per_motion = _THRIFTY
            return round(fixed + per_mode * modes / len(equilibrium.vibrations.group) ** 0.5 + per_motion * motions)
        return max((_WITH_ROTORS if motions else _GRADIENTS) * modes, _FEWEST)

    def _sampled(self, usual: Sampler, equilibrium: Equilibrium, count: int) -> Array:
        sampler = build("samplers", self._section.get("sampler", usual))
        return sampler.geometries(equilibrium, count, np.random.default_rng(self.job.seed))[:count].round(6)

    def geometries_for_energies(self, equilibrium: Equilibrium) -> Array:
        return self._sampled(AlongModes(), equilibrium, self.count(equilibrium, graded=False))

    def _geometries(self, equilibrium: Equilibrium) -> Array:
        """The first gradient, at the minimum so far, shows where the better minimum lies. The rest go around that."""
        if not self.potential.has_gradients:
            return self.geometries_for_energies(equilibrium)
        first = equilibrium.positions[None].round(6)
        if not np.isfinite(gradient := self.readers[0].gradients(first)).all():
            return self.geometries_for_energies(equilibrium)
        vibrations, count = equilibrium.vibrations, self.count(equilibrium, graded=True)
        slopes = (gradient.ravel() @ vibrations.group.representation).mean(axis=0) @ vibrations.displacements
        step = -slopes / np.maximum(vibrations.frequencies, _SOFTEST) * (len(self.readers) == 1)
        centre = Curvilinear.of(equilibrium.atoms, vibrations).positions(step.clip(-_FURTHEST, _FURTHEST)[None])[0]
        moved = equilibrium.moved_to(centre) if np.isfinite(centre).all() else equilibrium
        return np.vstack([first, self._sampled(GroundState(), moved, count - 1)])

    def _kept(self, choose: Callable[[], Array]) -> Array:
        """The geometries stay in the cache, so that no rounding or later change of a fit asks for new calls."""
        if not (ledger := self.readers[0].ledger):
            return choose()
        steps = [*self.job.corrections[: self.job.corrections.index(self.part) + 1]]
        settings = [describe(each) for each in steps]
        settings = [
            {k: v for k, v in each.items() if k != "cache"} if isinstance(each, dict) else each for each in settings
        ]
        identity = [self.base.potential.method, (self.base.start.round(3) + 0.0).tolist(), self.job.seed, settings]
        digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]
        path = ledger.path.with_name(f"correction-{digest}.json")
        if not path.exists():
            geometries = choose()
            with replacing(path) as temporary:
                temporary.write_text(json.dumps(geometries.tolist()))
        try:
            return np.array(json.loads(path.read_text()), float).reshape(-1, *self.base.start.shape)
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged. Delete it.") from None

    def answers(self, equilibrium: Equilibrium) -> Dataset:
        """The better method's own, less those of the method that it is set against."""
        if isinstance(self.potential, Table):
            positions, energies = self.potential.data.positions, np.asarray(self.potential.data.energies)
            if not _FEWEST <= len(positions) <= _MOST:
                raise InputError(f"A correction takes {_FEWEST} to {_MOST:,} energies, not {len(positions):,}.")
            return Dataset(equilibrium, positions, energies)
        positions = self._kept(lambda: self._geometries(equilibrium))
        first, *others = (_answers(reader, equilibrium, positions) for reader in self.readers)
        return first.less(others[0]) if others else first

    def difference(self, equilibrium: Equilibrium, surface: Reader, dipole: Property | None) -> ValenceField:
        """What must be added to the `surface` so far, whose minimum is the `equilibrium`, and to its `dipole`."""
        if len(fragments(equilibrium.atoms, equilibrium.positions)) > 1 and not self.base.potential.expensive:
            raise InputError(
                f"A correction is fitted about one minimum, but {self.base.potential.title} is a weak complex."
            )
        found = self.answers(equilibrium)
        if len(self.readers) == 1:
            zero: Property = lambda positions: np.zeros((len(positions), 3))  # noqa: E731
            before = Dataset.collect(surface, equilibrium, found.positions, {DIPOLE: dipole or zero})
            self._require_alike(found, before)
            found = evolve(found.less(before), charge=0.0 if dipole else self.potential.charge)
        fitter: Fitter = build("fitters", self._section.get("fitter"), default="local")
        kind = "energies" if found.gradients is None else "gradients"
        changed = "dipole and " if found.properties else ""
        note = f"The {changed}surface's correction to {self.name} is a fit to {found.sound.sum()} {kind}."
        return evolve(fitter.fit(found), remarks=(note,))

    def _require_alike(self, better: Dataset, before: Dataset) -> None:
        if better.gradients is None or before.gradients is None:
            return
        sound = better.sound & before.sound
        slope = (better.gradients[sound] * before.gradients[sound]).sum() / (before.gradients[sound] ** 2).sum()
        if sound.any() and not _ALIKE[0] < slope < _ALIKE[1]:
            raise PotentialError(
                f"The gradients of {self.potential.title} are {slope:.3g} times those of the method that it corrects. "
                "Check their unit, and that they are not forces."
            )


def _answers(reader: PotentialReader, equilibrium: Equilibrium, positions: Array) -> Dataset:
    """From these geometries alone, with none of the calls that would test the source."""
    energies, potential = reader.energies(positions), reader.potential
    if np.isnan(energies).mean() > 0.2:
        raise PotentialError(
            f"{potential.title} failed at {np.isnan(energies).sum()} of {len(energies)} geometries. {reader.failure}"
        )
    gradients, dipoles = reader.gradients(positions), reader.dipoles(positions)
    if dipoles is not None:
        dipoles = dipoles + to_fixed_origin(
            potential.dipole_origin or "origin", potential.elements, positions, potential.charge
        )
    graded = np.isfinite(gradients).any()
    return Dataset(
        equilibrium, positions, energies, gradients if graded else None, {} if dipoles is None else {DIPOLE: dipoles}
    )
