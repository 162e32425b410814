"""Several methods in one surface: a cheap one for the shape, and what better ones change in it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.dipoles.quantities import DIPOLE, POLARIZABILITY
from vibspec.errors import InputError
from vibspec.executors import Executor
from vibspec.io.harmonic import HarmonicRun, read_harmonic
from vibspec.molecules import Atom
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.properties import dipole_near
from vibspec.problems.readers import PotentialReader
from vibspec.support.arrays import Array, Values
from vibspec.support.threads import borrowed_threads
from vibspec.surfaces.readings import Property, Readings

if TYPE_CHECKING:
    from vibspec.fields import Equilibrium, ValenceField
    from vibspec.problems.better import BetterMethod


def _inherited(name: str) -> Any:
    return property(lambda self: getattr(self.base.potential, name))


@frozen(slots=False, eq=False)
class Corrected(Potential):
    """The `base`, plus the fitted difference to each of the job's corrections in turn, and then the job's Hessian.

    Where the base is a surrogate, the differences are taken from its `source`.
    """

    base: PotentialReader
    job: Job = field(repr=False)
    executor: Executor | None = field(default=None, repr=False)
    source: PotentialReader | None = field(default=None, repr=False)

    length_unit = "angstrom"
    energy_unit = "cm-1"
    approximate = True
    atoms = _inherited("atoms")
    masses = _inherited("masses")
    charge = _inherited("charge")
    wells = _inherited("wells")
    taylor_series = _inherited("taylor_series")
    one_well = _inherited("one_well")
    electronic_state = _inherited("electronic_state")

    def __attrs_post_init__(self) -> None:
        if not self.atoms or self.base.potential.freeze:
            raise InputError("A correction is for a whole molecule, with nothing frozen.")
        _ = self.methods, self._run

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None, "source": None}

    @property
    def _exact(self) -> PotentialReader:
        return self.source if self.source and self.source.cartesian and self.source.graded else self.base

    @cached_property
    def methods(self) -> list["BetterMethod"]:
        # Importing the fit imports numba, which most commands can do without.
        from vibspec.problems.better import BetterMethod

        return [BetterMethod(part, self._exact, self.job, self.executor) for part in self.job.corrections]

    @property
    def better(self) -> Potential:
        """The last of the better methods."""
        return self.methods[-1].potential

    @property
    def geometries(self) -> Array:
        """Where the first better method is wanted if it has energies alone, in Å."""
        return self.methods[0].geometries_for_energies(self.equilibrium_with(self._nothing))

    @cached_property
    def _run(self) -> HarmonicRun | None:
        if not self.job.hessian:
            return None
        own, state = (tuple(map(Atom.parse, self.elements)), self._exact.start), self.electronic_state.multiplicity
        run = read_harmonic(self.job.hessian, own).for_molecule(*own)
        if run.charge not in (None, round(self.charge)) or run.multiplicity not in (None, state):
            raise InputError(f"{run.title} is for another charge or multiplicity than {self.base.potential.title}.")
        return run

    @property
    def _nothing(self) -> "ValenceField":
        from vibspec.fields import ValenceField

        return ValenceField(self.atoms, self._run.positions if self._run else self._exact.start)

    def equilibrium_with(self, difference: "ValenceField") -> "Equilibrium":
        """With the commonest isotopes, so that every isotopologue wants the same geometries."""
        from vibspec.valence.equilibrium import find_equilibrium

        return find_equilibrium(
            _Sum(self._exact, difference), tuple(map(Atom.parse, self.elements)), difference.geometry
        )

    @cached_property
    def difference(self) -> "ValenceField":
        """All that is added to the base."""
        from vibspec.problems.empirical import scaled

        found = self._nothing
        with borrowed_threads():
            for method in self.methods:
                equilibrium, surface = self.equilibrium_with(found), _Sum(self._exact, found)
                step = method.difference(equilibrium, surface, self._dipole_with(found))
                found = evolve(found + step, geometry=step.geometry)
            if self.job.factors:
                found = found.with_hessian(scaled(self.equilibrium_with(found), self.job.factors), under=self._exact)
            if run := self._run:
                found = found.with_hessian(run, under=self._exact, dipole_under=self._dipole)
        return found

    @property
    def geometry(self) -> Array:
        return self.difference.geometry

    @property
    def title(self) -> str:
        steps = [f"corrected to {' and then '.join(each.name for each in self.methods)}"] if self.methods else []
        steps += [f"with the Hessian of {self.job.hessian.name}"] if self.job.hessian else []
        steps += ["with empirical factors"] if self.job.factors else []
        return ", ".join([self.base.potential.title, *steps])

    @property
    def method(self) -> str:
        return self.base.potential.method

    @property
    def notes(self) -> tuple[str, ...]:
        return *self.base.potential.notes, *self.difference.notes

    @property
    def calls(self) -> dict[str, int]:
        better = {name: count for method in self.methods for name, count in method.calls.items()}
        return self.base.calls | better

    def energy(self, points: Array) -> Values:
        return self.base.energies(points) + self.difference.energy(points)

    def gradient(self, positions: Array) -> Array:
        return self.base(positions).gradients + self.difference.gradient(positions)

    def uncertainties(self, points: Array) -> Array | None:
        """A quality's surface is defined by its few calls, and what they leave open is in its `method_error`."""
        inner = self.base.potential
        own = inner.uncertainties(points * units.per_angstrom(inner.length_unit)) if self.base.cartesian else None
        parts = [] if own is None else [own * units.factor(inner.energy_unit, units.ENERGY, "energy_unit")]
        if not self.job.quality and (ours := self.difference.uncertainties(points)) is not None:
            parts.append(ours)
        return np.hstack(parts) if parts else None

    @cached_property
    def _dipole(self) -> Property | None:
        found = dipole_near(evolve(self.job, dipole=None), self.base)
        return found.function if found else None

    def _dipole_with(self, difference: "ValenceField") -> Property | None:
        own = self._dipole
        if own and DIPOLE in difference.properties:
            return lambda positions: own(positions) + np.asarray(difference.dipole(positions))
        return own or (difference.dipole_function if DIPOLE in difference.properties else None)

    def dipole(self, positions: Array) -> Array | None:
        function = self._dipole_with(self.difference)
        return function(positions) if function else None

    def dipole_uncertainties(self, positions: Array) -> Array | None:
        return None if self.job.quality else self.difference.dipole_uncertainties(positions)

    def polarizability(self, positions: Array) -> Array | None:
        function = self.base.own(POLARIZABILITY) if self.job.raman or not self.base.ledger else None
        return function(positions) if function else None

    def degeneracy(self, positions: Array) -> str | None:
        return self.base.potential.degeneracy(positions)

    def described(self) -> dict[str, Any]:
        each = [method.potential.described()["potential"] for method in self.methods]
        own = {"correction": each[0] if len(each) == 1 else each} if each else {}
        return self.base.potential.described() | own | ({"factors": self.job.factors} if self.job.factors else {})


@frozen(eq=False)
class _Sum:
    """A source and a field, as a `Reader`."""

    base: PotentialReader
    added: "ValenceField"

    def __call__(self, positions: Array) -> Readings:
        return self.base(positions) + self.added.read(positions)
