"""The calls to an expensive source, in the units that a fit works in."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.errors import PotentialError
from vibspec.molecules.origins import to_fixed_origin
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces import Surface
from vibspec.surfaces.checks import moved_pair
from vibspec.surrogate.calls.descent import Calls, gradients_agree
from vibspec.surrogate.calls.ledger import Ledger, Record
from vibspec.surrogate.calls.trial import Trial, try_source
from vibspec.surrogate.fitted import Data

_MOST_FAILURES = 0.1


@frozen(slots=False, eq=False)
class Computer:
    """`rough` has the source's coordinates and units. An argument is a geometry in the form that it takes."""

    rough: Surface
    ledger: Ledger

    @cached_property
    def _pair(self) -> list[Record]:
        return self.records(moved_pair(self.rough)) if self.rough.source.cartesian else []

    @cached_property
    def trial(self) -> Trial:
        """What two calls say of the source."""
        potential = self.ledger.potential
        return try_source(self.rough, potential, self._pair) if self._pair else Trial(potential.charge)

    @property
    def offers_gradients(self) -> bool:
        return bool(self._pair) and "gradient" in self._pair[0]

    @cached_property
    def graded(self) -> bool:
        """Whether the source has gradients, and they agree with its energies."""
        _ = self.trial
        start = self.rough.angstroms(self.rough.minimum[None])[0]
        return self.offers_gradients and gradients_agree(self.calls([]), start, self.rough.title)

    def records(self, arguments: Array, tolerated: float = 0.0) -> list[Record]:
        records = self.ledger.records(arguments)
        failures = [record for record in records if "failure" in record]
        if len(failures) > tolerated * len(records):
            raise PotentialError(
                f"{self.rough.title} failed at {len(failures)} of {len(records)} geometries: {failures[0]['failure']}"
            )
        return [record for record in records if "failure" not in record]

    def argument(self, points: Points) -> Array:
        return self.rough.source.argument(self.rough.source.fold(points))

    def positions(self, arguments: Array) -> Array:
        return arguments * self.rough.angstrom if arguments.ndim == 3 else self.rough.angstroms(arguments)

    def calls(self, used: list[Array]) -> Calls:
        """A function of positions in Å, which adds its arguments to `used`."""

        def call(positions: Array) -> tuple[Values, Array]:
            used.extend(arguments := positions / self.rough.angstrom)
            return self._values(self.records(arguments))

        return call

    def _values(self, records: list[Record]) -> tuple[Values, Array]:
        unknown, scale = np.full((len(self.rough.atoms), 3), np.nan), self.rough.source.scale
        gradients = np.array([record.get("gradient", unknown) for record in records])
        return scale * np.array([record["energy"] for record in records]), scale / self.rough.angstrom * gradients

    def data(self, arguments: list[Array]) -> Data:
        records, potential = self.records(np.unique(np.array(arguments), axis=0), _MOST_FAILURES), self.ledger.potential
        positions = self.positions(np.array([record["geometry"] for record in records]))
        energies, gradients = self._values(records)
        # A cache of format 1 has no gradients, and the few that are added to it would not be worth their test.
        graded = np.isfinite(gradients).mean() > 0.5 and self.graded
        dipoles, vectors = [record["dipole"] for record in records], None
        if None not in dipoles:
            vectors = np.array(dipoles) * units.factor(potential.dipole_unit, units.DIPOLE, "dipole_unit")
            vectors += to_fixed_origin(self.trial.origin, potential.elements, positions, self.trial.charge)
        return Data(positions, energies, vectors, gradients if graded else None)
