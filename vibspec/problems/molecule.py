"""A job's molecule on its source: the checks of that source, the minimum, and what the result says of them."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.dipoles.quantities import Quantity
from vibspec.errors import InputError, PotentialError
from vibspec.executors import Executor
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs, fragments, has_shared_proton, has_straight_angle
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.properties import properties_near
from vibspec.problems.readers import PotentialReader
from vibspec.problems.sources import atoms_of, reader_of
from vibspec.results import Spectrum
from vibspec.support.arrays import Array
from vibspec.support.threads import borrowed_threads
from vibspec.surfaces.readings import Property, Readings
from vibspec.symmetry.point_group import PointGroup

if TYPE_CHECKING:
    from vibspec.fields import ValenceField
    from vibspec.series.source import SeriesSource
    from vibspec.valence.equilibrium import Equilibrium

# In Å, about as far as the Jahn–Teller effect moves an atom.
_NEARLY_SYMMETRIC = 0.15


@frozen(slots=False, eq=False)
class SourcedMolecule:
    """`asked` grows by the geometries at which the series reads the source, and `fields` by its fits."""

    job: Job
    potential: Potential
    executor: Executor | None = None
    asked: list[Array] = field(factory=list, init=False, repr=False)
    fields: dict[str, "ValenceField"] = field(factory=dict, init=False, repr=False)

    @cached_property
    def reader(self) -> PotentialReader:
        return reader_of(self.potential, self.job, self.executor)

    @property
    def far(self) -> PotentialReader | None:
        """The same, if it holds beyond the well of the minimum."""
        return None if self.potential.taylor_series or self.potential.one_well else self.reader

    def read(self, positions: Array) -> Readings:
        self.asked.append(positions)
        return self.reader(positions)

    @cached_property
    def atoms(self) -> tuple[Atom, ...]:
        return atoms_of(self.potential, self.job)

    @property
    def isotopes(self) -> list[str | float]:
        """As a job would name these atoms."""
        return [atom.label if Atom.parse(atom.label) == atom else atom.mass for atom in self.atoms]

    @cached_property
    def _properties(self) -> tuple[dict[Quantity, Property], tuple[str, ...]]:
        return properties_near(self.job, self.reader)

    @property
    def properties(self) -> dict[Quantity, Property]:
        return self._properties[0]

    @cached_property
    def source(self) -> "SeriesSource":
        from vibspec.series.source import SeriesSource

        potential, own = self.potential, self.job.dipole is None
        dipole = potential.dipole_uncertainties if own and potential.approximate else lambda _: None
        return SeriesSource(
            potential.title,
            self.read,
            self.properties,
            self._uncertainties,
            dipole,
            potential.taylor_series,
            lambda: self.reader.failure,
        )

    def _uncertainties(self, positions: Array) -> Array | None:
        """Those of a source that is itself a fit, in cm⁻¹."""
        length = units.per_angstrom(self.potential.length_unit)
        found = self.potential.uncertainties(positions * length) if self.reader.cartesian else None
        return None if found is None else found * units.factor(self.potential.energy_unit, units.ENERGY, "energy_unit")

    def with_own_errors(self, fitted: "SeriesSource", local: Potential) -> "SeriesSource":
        """A source that was fitted to this one is as unsure as the two together."""
        if local is self.potential:
            return fitted

        def uncertainties(positions: Array) -> Array | None:
            parts = [
                each for each in (fitted.uncertainties(positions), self._uncertainties(positions)) if each is not None
            ]
            return np.hstack(parts) if parts else None

        return evolve(fitted, uncertainties=uncertainties)

    @cached_property
    def parent(self) -> "Equilibrium":
        """The minimum with the commonest isotopes, so that every isotopologue shares the calls of its search."""
        from vibspec.valence.equilibrium import find_equilibrium

        if len(self.atoms) < 2 or self.potential.freeze:
            raise InputError(
                f"The series needs a whole molecule or a force field, which {self.potential.title} is not."
            )
        self.reader.require_invariance()
        self._require_one_state(self.reader.start)
        with borrowed_threads():
            found = find_equilibrium(self.read, tuple(map(Atom.parse, self.potential.elements)), self.reader.start)
        self._require_one_state(found.positions)
        if (bonded_pairs(self.atoms, self.reader.start) != bonded_pairs(self.atoms, found.positions)).any():
            changed = "The minimum has other bonds than the geometry given. Look at `geometry` in the result."
            return evolve(found, notes=(*found.notes, changed))
        return found

    @cached_property
    def equilibrium(self) -> "Equilibrium":
        """The same with the job's masses."""
        return self.parent.with_atoms(self.atoms, symmetry=self.job.symmetry)

    @property
    def loose(self) -> bool:
        """Whether something other than chemical bonds holds the molecule together."""
        return len(fragments(self.atoms, self.equilibrium.positions)) > 1

    @property
    def unfit_for_whole_series(self) -> bool:
        """Whether its soft modes would open holes in a polynomial of high order, which spoil every mode."""
        return self.loose or has_shared_proton(self.atoms, self.equilibrium.positions)

    @property
    def nearly_linear(self) -> bool:
        """Whether a bent molecule has a straight angle, at which the coordinates of a grid are singular."""
        return has_straight_angle(self.atoms, self.equilibrium.positions)

    def _require_one_state(self, positions: Array) -> None:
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

    def finished(self, spectrum: Spectrum) -> Spectrum:
        """With the source's notes, its calls and its own VPT2."""
        notes = [*self.potential.notes, *self._properties[1], *spectrum.notes]
        if cause := self.potential.degeneracy(self.equilibrium.positions):
            notes.append(f"Another electronic state lies close: {cause}. Its coupling to this one is left out.")
        calls = self.reader.calls
        return evolve(
            _with_own_vpt2(spectrum, self.potential),
            title=self.potential.title,
            notes=tuple(notes),
            calls=sum(calls.values()) or None,
            calls_by_source=calls,
            settings=spectrum.settings | self.potential.described(),
        )


def _with_own_vpt2(spectrum: Spectrum, potential: Potential) -> Spectrum:
    """An imported field's own is exact, where the series' is from a fit. It holds for the field's own masses."""
    own = sorted(potential.vpt2(), key=lambda pair: pair[0])
    if len(own) != len(spectrum.fundamentals) or any(
        abs(row.harmonic - pair[0]) > 1 for row, pair in zip(spectrum.fundamentals, own, strict=True)
    ):
        return spectrum
    rows = [evolve(row, vpt2=value) for row, (_, value) in zip(spectrum.fundamentals, own, strict=True)]
    return evolve(spectrum, fundamentals=tuple(rows))
