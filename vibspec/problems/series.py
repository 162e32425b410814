"""A job in the series: its source, its minimum, and the calculation that suits its size."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen

from vibspec.dipoles.quantities import DIPOLE
from vibspec.errors import InputError, PotentialError
from vibspec.executors import Resources
from vibspec.executors.checkpoint import Checkpoint
from vibspec.formats.suffixes import format_of
from vibspec.molecules.bonds import thickness
from vibspec.potentials import Potential
from vibspec.problems.analyses import analysed
from vibspec.problems.correction import Corrected
from vibspec.problems.job import Job
from vibspec.problems.molecule import SourcedMolecule
from vibspec.problems.qualities import coarsest_tolerance
from vibspec.problems.readers import PotentialReader
from vibspec.registry import Section, build, describe
from vibspec.registry.parts import instantiate
from vibspec.results import Spectrum
from vibspec.support.attempts import left
from vibspec.support.limits import MOST_DIRECT_ATOMS, MOST_GRID_ATOMS
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.support.progress import out_of_time
from vibspec.support.threads import borrowed_threads

# Importing the engine imports numba, which most commands can do without. So the methods import what they need.
if TYPE_CHECKING:
    from vibspec.fields import ValenceField
    from vibspec.series.calculation import SeriesCalculation
    from vibspec.series.local import LocalSeries
    from vibspec.vci.requests import Request

_NO_USE = "grid", "basis", "kinetic", "solver", "distribution", "ratio", "size", "J"
# From this many levels below the highest fundamental, the grid takes minutes where the series takes seconds.
_CROWDED = 200
# From this many atoms a local force field is tried first, and from the second number nothing else is.
_LOCAL, _ALWAYS_LOCAL = 12, 15
# The same under a quality whose own error is far beyond what a local field leaves out.
_COARSE_LOCAL = 8


def unusable(job: Job) -> list[str]:
    """The keys of this job that the series would have to ignore."""
    return [key for key in _NO_USE if getattr(job, key) is not None]


def request_of(job: Job, most: int | None, *, approximate: bool = False) -> "Request":
    from vibspec.vci.requests import Request

    if keys := unusable(job):
        raise InputError(
            f"The series has no use for {' or '.join(keys)}. Leave that out, or for up to {MOST_GRID_ATOMS} atoms use "
            "the recipe sparse."
        )
    asked = job.fundamentals, job.levels, job.up_to, job.tolerance, job.resolution, most, job.between
    return Request(*asked, coarsest_tolerance(job.quality), approximate and not job.quality)


def is_normal_field(potential: Potential) -> bool:
    return potential.polynomial is not None and potential.length_unit == "dimensionless"


@frozen(slots=False, eq=False)
class SeriesJob:
    """`most` is the largest basis of one state."""

    job: Job
    potential: Potential
    resources: Resources
    most: int | None = None

    @cached_property
    def molecule(self) -> SourcedMolecule:
        return SourcedMolecule(self.job, self.potential, self.resources.executor)

    @property
    def reader(self) -> PotentialReader:
        return self.molecule.reader

    @cached_property
    def final(self) -> "SeriesJob":
        """With the job's corrections and its Hessian in the potential."""
        if not self.job.corrected:
            return self
        potential = Corrected(self.reader, self.job, self.resources.executor)
        return evolve(self, job=evolve(self.job, surrogate=None, correction=None, hessian=None), potential=potential)

    @property
    def request(self) -> "Request":
        return request_of(self.job, self.most, approximate=self.potential.approximate)

    def _parts(self, solver: str) -> dict[str, Any]:
        from vibspec.vci import ErrorModel

        bars = self.job.bars
        model = (
            bars
            if isinstance(bars, ErrorModel)
            else instantiate(ErrorModel, Section.of(bars or {}).settings, {}, "[bars]")
        )
        return {"solver": build("state_solvers", self.job.state_solver, default=solver), "model": model}

    @cached_property
    def calculation(self) -> "SeriesCalculation":
        """That which fits the series to the source itself."""
        from vibspec.series.calculation import SeriesCalculation

        return SeriesCalculation(
            self.molecule.source,
            self.molecule.equilibrium,
            seed=self.job.seed,
            symmetry=self.job.symmetry,
            points=Section.of(self.job.surrogate or {}).get("points"),
            **self._parts("selected-ci"),
        )

    @cached_property
    def _is_floppy(self) -> bool:
        """With the commonest isotopes, so that the choice of a route costs an isotopologue no calls."""
        parent, own = self.molecule.parent, self.calculation
        return bool((own if parent.atoms == self.molecule.atoms else evolve(own, equilibrium=parent, walks={})).motions)

    @property
    def straight(self) -> bool:
        """Whether the rough geometry leads to a linear molecule with bends, which the grid gives only with J."""
        if len(self.molecule.atoms) < 3 or thickness(self.reader.start)[1] > 0.4:
            return False
        return self.suits(few=True) and self.molecule.equilibrium.vibrations.group.straight

    @property
    def crowded(self) -> bool:
        """Whether so many levels lie below the highest fundamental that a grid, which solves for all, would be slow."""
        if self.potential.expensive or not self.reader.cartesian or not self.suits(few=False):
            return False
        frequencies = np.maximum(self.calculation.modes.frequencies, 1.0)
        return bool(lowest_harmonic_states(frequencies, _CROWDED)[1][-1] < frequencies.max())

    def suits(self, *, few: bool) -> bool:
        """Whether a small molecule is held by bonds and, if it has so `few` atoms that a grid is quick, is rigid."""
        try:
            with borrowed_threads():
                if self.molecule.loose:
                    return self.potential.expensive and not few
                return not few or self.job.raman or self.molecule.nearly_linear or not self._is_floppy
        except PotentialError:
            if self.potential.expensive:
                raise
            return False

    @property
    def in_plain_well(self) -> bool:
        """Whether every large-amplitude motion keeps to one well that is as easy as any other mode's."""
        with borrowed_threads():
            return not (self.molecule.loose or self.potential.taylor_series) and self.calculation.survey.in_plain_well

    @cached_property
    def is_local(self) -> bool:
        """Whether the series is made from a local force field, and not fitted to the source term by term."""
        atoms, points = len(self.molecule.atoms), Section.of(self.job.surrogate or {}).get("points")
        if atoms > MOST_DIRECT_ATOMS:
            return True
        if self.potential.taylor_series or points or not self.job.fundamentals:
            return False
        if self.molecule.equilibrium.vibrations.group.straight:
            return False
        if self.potential.one_well or (self.job.quality in ("draft", "good") and atoms >= _COARSE_LOCAL):
            return True
        return atoms >= _LOCAL or self.molecule.unfit_for_whole_series

    def local_series(self) -> "LocalSeries":
        """That of the latest local field."""
        from vibspec.problems.fitting import local_field
        from vibspec.series.local import LocalSeries

        field = local_field(self.molecule)
        source = evolve(
            SourcedMolecule(evolve(self.job, dipole=None, polarizability=None), field).source,
            title=self.potential.title,
        )
        source = evolve(source, properties={name: source.properties[name] for name in self.molecule.properties})
        return LocalSeries(
            self.molecule.with_own_errors(source, field),
            self.molecule.equilibrium,
            **self._parts("adaptive"),
            settings={"seed": self.job.seed},
            far=self.molecule.far,
        )

    @property
    def composed(self) -> "SeriesCalculation | LocalSeries":
        with borrowed_threads():
            return self.local_series() if self.is_local else self.calculation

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

    def solve(self, *, as_rigid: bool = False) -> Spectrum:
        """One that is solved `as_rigid` keeps to one well, and to the default tolerance of a rigid molecule."""
        if self.final is not self:
            return self.final.solve(as_rigid=as_rigid)
        request, job = self.request, self.job
        if job.output:
            format_of(job.output).require_of_series(bool(self.molecule.atoms and DIPOLE in self.molecule.properties))
        with self._checkpointed() as resources, borrowed_threads():
            if is_normal_field(self.potential):
                return self._of_normal_field(request, resources)
            spectrum = self._on_kept_field(as_rigid) or self._of_molecule(request, resources, as_rigid)
        return self.molecule.finished(spectrum)

    def _of_normal_field(self, request: "Request", resources: Resources) -> Spectrum:
        from vibspec.series.force_field import FieldCalculation

        job, potential = self.job, self.potential
        if job.isotopes or job.dipole or job.raman or job.polarizability or job.save_surface or job.temperature:
            raise InputError(
                f"{potential.title} has no atoms, so no isotopes, dipole, polarizability, temperature or fit."
            )
        assert potential.polynomial
        parts = potential.title, 1 / np.asarray(potential.masses), potential.polynomial, job.symmetry
        return FieldCalculation(*parts, **self._parts("selected-ci")).run(request, resources)

    def _on_kept_field(self, as_rigid: bool) -> Spectrum | None:
        """On a field from the job's own sampler and fitter, or from the calls of another isotopologue."""
        from vibspec.problems.fitting import field_from_parent, fitted_field

        named = (self.job.sampler or self.job.fitter) and not self.is_local
        field = fitted_field(self.molecule) if named else field_from_parent(self.molecule)
        if field is None:
            return None
        self._keep(field)
        job = evolve(
            self.job, sampler=None, fitter=None, save_surface=None, checkpoint=None, surrogate=None, polarizability=None
        )
        job = evolve(job, dipole=None if DIPOLE in field.properties else False, isotopes=self.molecule.isotopes)
        found = evolve(self, job=job, potential=field).solve(as_rigid=as_rigid)
        if found.converged or named or not self.job.tolerance or out_of_time():
            return found
        left("the force field of another isotopologue", "It missed the tolerance.")
        return None

    def _of_molecule(self, request: "Request", resources: Resources, as_rigid: bool) -> Spectrum:
        from vibspec.problems.fitting import field_from_calls, local_field, note_calls
        from vibspec.problems.local_runs import solve_locally
        from vibspec.series.overtones import with_overtones

        job, _ = self.job, self.molecule.equilibrium
        if self.is_local:
            large = len(self.molecule.atoms) >= _ALWAYS_LOCAL
            final = bool(large or job.quality or self.potential.one_well or self.molecule.unfit_for_whole_series)
            found = solve_locally(self.local_series, self.molecule, request, resources, final=final)
            self._keep(local_field(self.molecule))
            if found.converged or final or out_of_time():
                return analysed(found, self.molecule, local_field(self.molecule))
            left(
                "a local force field", "It missed the tolerance, and the molecule is small enough for the whole series."
            )
        whole = evolve(self.calculation, as_rigid=True) if as_rigid else self.calculation
        spectrum = whole.run(request, resources)
        spectrum = with_overtones(spectrum, whole, resources)
        note_calls(self.molecule)
        if self.job.save_surface:
            self._keep(field_from_calls(self.molecule))
        return analysed(spectrum, self.molecule)

    def _keep(self, field: "ValenceField") -> None:
        if self.job.save_surface:
            field.save(self.job.save_surface)
