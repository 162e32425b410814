"""A job's way through the series, which needs no prepared surface and so reaches 30 atoms."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen

from vibspec import units
from vibspec.dipoles.quantities import DIPOLE, Quantity
from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.executors import Resources
from vibspec.executors.checkpoint import Checkpoint
from vibspec.formats.suffixes import format_of
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs, thickness
from vibspec.potentials import Potential
from vibspec.problems.correction import Corrected
from vibspec.problems.properties import properties_near
from vibspec.problems.readers import PotentialReader
from vibspec.problems.sources import atoms_of, reader_of
from vibspec.recipes import Auto, Job, Plan, Recipe, SeriesRecipe
from vibspec.registry import Section, describe
from vibspec.results import Spectrum
from vibspec.support.limits import MOST_ATOMS, MOST_GRID_COORDINATES
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.support.progress import out_of_time
from vibspec.support.threads import borrowed_threads
from vibspec.surfaces.readings import Property
from vibspec.symmetry.point_group import PointGroup

if TYPE_CHECKING:
    from vibspec.series.calculation import SeriesCalculation

# In cm⁻¹. The kinetic energy's series leaves nearly half of this, so a finer tolerance needs the grid.
_FINEST = 1.0
# From this many modes, following a force field's fundamentals is faster than solving for all that lie below.
_FOLLOWED_MODES = 10
# Up to this many atoms, the grid treats a wide motion exactly in good time.
_FEW_ATOMS = 4
# From this many levels below the highest fundamental, the grid takes minutes where the series takes seconds.
_CROWDED = 200
# In Å, about as far as the Jahn–Teller effect moves an atom.
_NEARLY_SYMMETRIC = 0.15


def series_for(job: Job, recipe: Recipe, potential: Potential, resources: Resources) -> "SeriesJob | None":
    """The job in the series, if it names that recipe, or if `auto` finds it the fastest way to the tolerance."""
    atoms = len(potential.elements)
    if atoms > MOST_ATOMS:
        raise InputError(f"{potential.title} has {atoms} atoms, but the limit is {MOST_ATOMS}.")
    if isinstance(recipe, SeriesRecipe):
        return SeriesJob(job, recipe, potential, resources)
    if not isinstance(recipe, Auto) or recipe.most or potential.freeze or not (atoms or _is_field(potential)):
        return None
    found = SeriesJob(job, SeriesRecipe(), potential, resources, automatic=True)
    size = 3 * atoms - 6 if atoms else np.size(potential.geometry)
    if size > MOST_GRID_COORDINATES or potential.taylor_series:
        return found
    if not job.fundamentals or SeriesRecipe.unusable(job) or (job.tolerance or _FINEST) < _FINEST:
        return None
    if job.surrogate or _began_on_grid(job) or (potential.expensive and np.ndim(potential.geometry) != 2):
        return None
    if not atoms:
        return found if size >= _FOLLOWED_MODES else None
    faster = atoms > 2 and potential.expensive and potential.coordinates is None and found.reader.graded
    if found.straight or ((faster or (atoms > _FEW_ATOMS and found.crowded)) and found.suits):
        return found
    return found if faster and found.on_trial else None


def with_true_harmonics(spectrum: Spectrum, job: Job, source: Potential, resources: Resources) -> Spectrum:
    """A fit may trade quadratic terms against quartic ones, so the source's own Hessian replaces the fit's.

    That is left where it would take calls beyond a stated number, or a gradient by differences.
    """
    series = SeriesJob(job, SeriesRecipe(), source, resources)
    if (
        source.freeze
        or np.ndim(source.geometry) != 2
        or Section.of(job.surrogate or {}).get("points")
        or not series.reader.graded
    ):
        return spectrum
    with suppress(PotentialError, OutOfTime):
        true = series.calculation.equilibrium.vibrations.frequencies.tolist()
        if len(true) == len(spectrum.fundamentals):
            pairs = zip(spectrum.fundamentals, true, strict=True)
            rows = [evolve(row, harmonic=each, vpt2=row.vpt2 and row.vpt2 + each - row.harmonic) for row, each in pairs]
            return evolve(spectrum, fundamentals=tuple(rows))
    return spectrum


def _with_own_vpt2(spectrum: Spectrum, potential: Potential) -> Spectrum:
    """An imported field's own is exact, where the series' is from a fit. It holds for the field's own masses."""
    own = sorted(potential.vpt2(), key=lambda pair: pair[0])
    if len(own) != len(spectrum.fundamentals) or any(
        abs(row.harmonic - pair[0]) > 1 for row, pair in zip(spectrum.fundamentals, own, strict=True)
    ):
        return spectrum
    rows = [evolve(row, vpt2=value) for row, (_, value) in zip(spectrum.fundamentals, own, strict=True)]
    return evolve(spectrum, fundamentals=tuple(rows))


def _is_field(potential: Potential) -> bool:
    return potential.polynomial is not None and potential.length_unit == "dimensionless"


def _began_on_grid(job: Job) -> bool:
    record = job.checkpoint and job.checkpoint / "checkpoint.json"
    return bool(record and record.is_file() and b'"coordinates"' in record.read_bytes())


@frozen(slots=False, eq=False)
class SeriesJob:
    """An `automatic` one was chosen by `auto`."""

    job: Job
    recipe: SeriesRecipe
    potential: Potential
    resources: Resources
    automatic: bool = False

    @cached_property
    def reader(self) -> PotentialReader:
        return reader_of(self.potential, self.job, self.resources.executor)

    def corrected(self) -> "SeriesJob":
        """With the job's correction, if it has one."""
        if not self.job.correction:
            return self
        potential = Corrected(self.reader, self.job, self.resources.executor)
        return SeriesJob(evolve(self.job, surrogate=None, correction=None), self.recipe, potential, self.resources)

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        return atoms_of(self.potential, self.job)

    @property
    def straight(self) -> bool:
        """Whether the rough geometry leads to a straight molecule with bends, which the grid gives only with J."""
        if len(self.atoms) < 3 or thickness(self.reader.start)[1] > 0.4:
            return False
        return self.suits and self.calculation.equilibrium.vibrations.group.straight

    @property
    def crowded(self) -> bool:
        """Whether so many levels lie below the highest fundamental that a grid, which solves for all, would be slow."""
        if self.potential.expensive or not self.reader.cartesian or not self.suits:
            return False
        frequencies = np.maximum(self.calculation.modes.frequencies, 1.0)
        return bool(lowest_harmonic_states(frequencies, _CROWDED)[1][-1] < frequencies.max())

    @cached_property
    def suits(self) -> bool:
        """Whether a small molecule is held by bonds, and is rigid enough or too large for the grid to be quick."""
        try:
            with borrowed_threads():
                calculation = self.calculation
                return not calculation.loose and (
                    len(self.atoms) > _FEW_ATOMS or self.job.raman or not calculation.motions
                )
        except PotentialError:
            if self.potential.expensive:
                raise
            return False

    @cached_property
    def on_trial(self) -> bool:
        """Whether it is for a few atoms whose wide motions keep to one well. If it falls short, the grid takes over."""
        few = 0 < len(self.potential.elements) <= _FEW_ATOMS and not self.potential.taylor_series
        if not (self.automatic and few) or self.job.correction or self.job.checkpoint or self.suits:
            return False
        with borrowed_threads():
            return not self.calculation.loose and self.calculation.survey.in_plain_well

    @cached_property
    def _properties(self) -> tuple[dict[Quantity, Property], tuple[str, ...]]:
        return properties_near(self.job, self.reader)

    @cached_property
    def calculation(self) -> "SeriesCalculation":
        # Importing the engine imports numba, which most commands can do without.
        from vibspec.series.calculation import SeriesCalculation
        from vibspec.valence.equilibrium import find_equilibrium

        if len(self.atoms) < 2 or self.potential.freeze:
            raise InputError(
                f"The series needs a whole molecule or a force field, which {self.potential.title} is not."
            )
        self.reader.require_invariance()
        self._require_one_state(self.reader.start)
        with borrowed_threads():
            equilibrium = find_equilibrium(self.reader, self.atoms, self.reader.start, symmetry=self.job.symmetry)
        self._require_one_state(equilibrium.positions)
        if (bonded_pairs(self.atoms, self.reader.start) != bonded_pairs(self.atoms, equilibrium.positions)).any():
            changed = "The minimum has other bonds than the geometry given. Look at `geometry` in the result."
            equilibrium = evolve(equilibrium, notes=(*equilibrium.notes, changed))
        parts = self.potential.title, self.reader, equilibrium, self._properties[0]
        return SeriesCalculation(
            *parts,
            uncertainties=self._uncertainties,
            seed=self.job.seed,
            symmetry=self.job.symmetry,
            taylor_series=self.potential.taylor_series,
            points=Section.of(self.job.surrogate or {}).get("points"),
        )

    def _uncertainties(self, positions: np.ndarray) -> np.ndarray | None:
        """Those of a source that is itself a fit, in cm⁻¹."""
        length = units.per_angstrom(self.potential.length_unit)
        found = self.potential.uncertainties(positions * length) if self.reader.cartesian else None
        return None if found is None else found * units.factor(self.potential.energy_unit, units.ENERGY, "energy_unit")

    def _require_one_state(self, positions: np.ndarray) -> None:
        """An open shell is also tried at the nearest symmetric shape, from which a degenerate state is bent away."""
        masses, open_shell = (
            np.array([atom.mass for atom in self.atoms]),
            self.potential.electronic_state.multiplicity > 1,
        )
        group = PointGroup.of(self.potential.elements, masses, positions, _NEARLY_SYMMETRIC if open_shell else 0.02)
        can_be = len(positions) > 2 and len(group) > len(group.reflections)
        if can_be and (cause := self.potential.degeneracy(group.positions)):
            raise PotentialError(
                f"The electronic state of {self.potential.title} is degenerate: {cause}. Its vibrations mix the states "
                "(the Jahn–Teller or Renner–Teller effect), so levels on one surface would be wrong."
            )

    @contextmanager
    def _checkpointed(self) -> Iterator[Resources]:
        """Each stage is kept under a digest of its Hamiltonian, so another potential can never be served."""
        if self.job.checkpoint is None:
            yield self.resources
            return
        identity = {"recipe": "series", "resolution": self.job.resolution, "properties": bool(self.job.raman)}
        identity |= {name: describe(getattr(self.job, name)) for name in ("dipole", "polarizability")}
        with Checkpoint(self.job.checkpoint, identity) as store:
            yield evolve(self.resources, store=store)

    def solve_unless_grid(self) -> Spectrum | None:
        """None where one that is on trial fails, or falls short with time left."""
        if not self.on_trial:
            return self.solve()
        with suppress(PotentialError):
            if (found := self.solve()).converged or out_of_time():
                return found
        return None

    def solve(self) -> Spectrum:
        from vibspec.series.force_field import FieldCalculation

        request, potential, output = self.recipe.request(self.job), self.potential, self.job.output
        if output:
            format_of(output).require_of_series(bool(self.atoms and DIPOLE in self._properties[0]))
        with self._checkpointed() as resources, borrowed_threads():
            if _is_field(potential) and potential.polynomial:
                if self.job.isotopes or self.job.dipole or self.job.raman or self.job.polarizability:
                    raise InputError(f"{potential.title} has no atoms, so no isotopes, dipole or polarizability.")
                frequencies = 1 / np.asarray(potential.masses)
                return FieldCalculation(potential.title, frequencies, potential.polynomial, self.job.symmetry).run(
                    request, resources
                )
            calculation = evolve(self.calculation, as_rigid=True) if self.on_trial else self.calculation
            spectrum = _with_own_vpt2(calculation.run(request, resources), potential)
        notes = [*self._properties[1], *spectrum.notes]
        if cause := potential.degeneracy(self.calculation.equilibrium.positions):
            notes.append(f"Another electronic state lies close: {cause}. Its coupling to this one is left out.")
        return evolve(spectrum, notes=tuple(notes), calls=self.reader.ledger.asked if self.reader.ledger else None)

    def plan(self) -> Plan:
        from vibspec.series.forecast import forecast, forecast_field

        request, memory = self.recipe.request(self.job), self.resources.memory
        if _is_field(self.potential):
            size, blocks, peak, seconds = forecast_field(np.size(self.potential.geometry), request)
            return Plan(self.potential.title, size, blocks, 0, peak, memory, seconds, (_ROUGH_PLAN,), "series")
        with borrowed_threads():
            self.calculation.require(request)
            size, blocks, peak, seconds, calls = forecast(self.calculation, request)
        started = time.monotonic()
        self.reader(self.reader.trial[:1] + 1e-3 * np.random.default_rng().random(self.reader.start.shape))
        each, ledger = time.monotonic() - started, self.reader.ledger
        seconds += calls * each / ledger.workers if ledger else 0
        calls *= 1 if self.reader.graded else 6 * len(self.atoms) + 1
        notes = f"The series takes about {calls:,} calls at first, and more if its noise needs them.", _ROUGH_PLAN
        return Plan(self.potential.title, size, blocks, 0, peak, memory, seconds, notes, "series", calls)


_ROUGH_PLAN = "Each state's basis grows until it meets the tolerance, so the time is good to a factor of about three."
