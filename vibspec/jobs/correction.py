"""A cheap method for the shape of a surface, and a few energies of a better one for the difference."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.dipoles.quantities import DIPOLE, POLARIZABILITY
from vibspec.errors import InputError, PotentialError
from vibspec.executors import Executor
from vibspec.jobs.readers import PotentialReader
from vibspec.jobs.sources import reader_of, source_of
from vibspec.molecules import Atom
from vibspec.potentials import Potential
from vibspec.recipes import Job
from vibspec.registry import Section
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Property, differenced
from vibspec.surrogate.table import Table

if TYPE_CHECKING:
    from vibspec.sparse.series.difference import Difference, Differencer

# The fit's cost grows with the cube of its points, and with fewer it cannot tell its own error.
_FEWEST, _MOST = 12, 3000


def _inherited(name: str) -> Any:
    return property(lambda self: getattr(self.base.potential, name))


@frozen(slots=False, eq=False)
class Corrected(Potential):
    """The `base` plus its fitted difference from the job's correction."""

    base: PotentialReader
    job: Job = field(repr=False)
    executor: Executor | None = field(default=None, repr=False)

    length_unit = "angstrom"
    energy_unit = "cm-1"
    wells = "one"
    atoms = _inherited("atoms")
    masses = _inherited("masses")
    charge = _inherited("charge")
    dipole_origin = _inherited("dipole_origin")
    electronic_state = _inherited("electronic_state")

    def __attrs_post_init__(self) -> None:
        if not self.atoms or self.base.potential.freeze:
            raise InputError("A correction is for a whole molecule, with nothing frozen.")
        if not (self.points is None or (type(self.points) is int and _FEWEST <= self.points <= _MOST)):
            raise InputError(f"[correction]: points must be from {_FEWEST} to {_MOST:,}, not {self.points!r}.")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None}

    @property
    def points(self) -> Any:
        return Section.of(self.job.correction).get("points")

    @property
    def geometry(self) -> Array:
        return self.base.start

    @cached_property
    def better(self) -> Potential:
        section = Section({key: value for key, value in Section.of(self.job.correction).items() if key != "points"})
        part = self.job.correction if isinstance(self.job.correction, Potential) else section
        better = source_of(self.job, self.executor, part, strict=False)
        if better.elements != self.elements:
            raise InputError(
                f"The correction's atoms, {', '.join(better.elements)}, are not the potential's, in its order."
            )
        return better

    @cached_property
    def _maker(self) -> "Differencer":
        from vibspec.sparse.series.calculation import SeriesCalculation
        from vibspec.sparse.series.difference import Differencer
        from vibspec.sparse.series.equilibrium import find_equilibrium

        # With the commonest isotopes, so that every isotopologue wants the same geometries.
        equilibrium = find_equilibrium(self.base, tuple(map(Atom.parse, self.elements)), self.base.start)
        series = SeriesCalculation(self.base.potential.title, self.base, equilibrium)
        if series.loose or series.motions:
            cause = "is a weak complex" if series.loose else f"has {series.motions[0].name}"
            raise InputError(f"A correction is fitted about one minimum, but {series.title} {cause}.")
        return Differencer(series.coordinates)

    @cached_property
    def geometries(self) -> Array:
        """Where the better energies are wanted, in Å."""
        return self._maker.geometries(self.points or self._maker.default_points, self.job.seed).round(6)

    @cached_property
    def difference(self) -> "Difference":
        if isinstance(self.better, Table):
            positions, energies = self.better.data.positions, np.asarray(self.better.data.energies)
            if not _FEWEST <= len(positions) <= _MOST:
                raise InputError(f"A correction takes {_FEWEST} to {_MOST:,} energies, not {len(positions):,}.")
        else:
            positions = self.geometries
            energies = reader_of(self.better, evolve(self.job, surrogate=None), self.executor).energies(positions)
        differences = energies - self.base.energies(positions)
        if (good := np.isfinite(differences)).mean() < 0.8:
            raise PotentialError(f"{self.better.title} failed at {(~good).sum()} of {len(good)} geometries.")
        return self._maker.fit(positions[good], differences[good])

    @property
    def title(self) -> str:
        return f"{self.base.potential.title}, corrected to {getattr(self.better, 'method', self.better.title)}"

    @property
    def notes(self) -> tuple[str, ...]:
        fit = self.difference
        own = (
            f"The correction is a fit to {fit.points} energies, with an rms error of {fit.held_out:.2g} cm⁻¹ on "
            "held-out points. The bars cover it. Intensities are those of the first method."
        )
        return *self.base.potential.notes, own

    def energy(self, points: Array) -> Values:
        return self.base.energies(points) + self.difference(points)

    def gradient(self, positions: Array) -> Array:
        return self.base(positions).gradients + differenced(self.difference, positions)

    def uncertainties(self, points: Array) -> Array:
        inner = self.base.potential
        own = inner.uncertainties(points * units.per_angstrom(inner.length_unit)) if self.base.cartesian else None
        ours = self.difference.uncertainties(points)
        return (
            ours
            if own is None
            else np.hstack([ours, own * units.factor(inner.energy_unit, units.ENERGY, "energy_unit")])
        )

    @cached_property
    def _dipole(self) -> Property | None:
        return self.base.own(DIPOLE)

    def dipole(self, positions: Array) -> Array | None:
        return self._dipole(positions) if self._dipole else None

    def polarizability(self, positions: Array) -> Array | None:
        function = self.base.own(POLARIZABILITY) if self.job.raman or not self.base.ledger else None
        return function(positions) if function else None

    def degeneracy(self, positions: Array) -> str | None:
        return self.base.potential.degeneracy(positions)

    def described(self) -> dict[str, Any]:
        return self.base.potential.described() | {"correction": self.better.described()["potential"]}
