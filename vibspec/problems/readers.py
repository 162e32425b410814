"""A job's potential and properties as functions of Cartesian positions, for the series."""

from functools import cached_property, partial

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.dipoles.quantities import Quantity
from vibspec.errors import PotentialError
from vibspec.molecules.geometry import TURN
from vibspec.potentials import Potential
from vibspec.support.arrays import Array, Values, in_chunks
from vibspec.surfaces.checks import SHIFT
from vibspec.surfaces.readings import Property, Readings, converted, differenced, surface_energy
from vibspec.surfaces.source import guarded
from vibspec.surrogate.calls.descent import gradients_agree
from vibspec.surrogate.calls.ledger import Ledger, Record

# In Å, for the differences of a source whose energies have the noise of a self-consistent field.
_NOISY_STEP = 4e-3
# In cm⁻¹. Turning the molecule may change its energy by this much, as on the grid of a density functional.
_TURNING = 5.0


@frozen(slots=False, eq=False)
class PotentialReader:
    """A `Reader`. With a `ledger`, each geometry is computed by itself, side by side, and kept."""

    potential: Potential
    ledger: Ledger | None = None

    @property
    def cartesian(self) -> bool:
        return np.ndim(self.potential.geometry) == 2

    @cached_property
    def _length(self) -> float:
        return units.per_angstrom(self.potential.length_unit)

    @cached_property
    def _scale(self) -> float:
        return units.factor(self.potential.energy_unit, units.ENERGY, "energy_unit")

    @cached_property
    def start(self) -> Array:
        """The rough geometry, in Å."""
        if self.cartesian:
            return np.asarray(self.potential.geometry, float) / self._length
        surface = self.potential.surface
        return surface.angstroms(surface.minimum[None])[0]

    def _records(self, positions: Array) -> list[Record]:
        assert self.ledger
        records = self.ledger.records((positions * self._length).round(9))
        if all("failure" in record for record in records) and not self.ledger.asked - len(records):
            raise PotentialError(f"{self.potential.title} fails at the geometry given: {records[0]['failure']}")
        return records

    def _stored(self, key: str, shape: tuple[int, ...], positions: Array) -> Array:
        missing = np.full(shape, np.nan)
        return np.array([missing if record.get(key) is None else record[key] for record in self._records(positions)])

    def energies(self, positions: Array) -> Values:
        if not self.cartesian:
            return surface_energy(self.potential.surface, positions)
        if self.ledger:
            return self._scale * self._stored("energy", (), positions)
        who = f"The potential {self.potential.title}"
        return self._scale * in_chunks(
            lambda x: guarded(self.potential.energy, x * self._length, (len(x),), who), positions, 8192
        )

    def gradients(self, positions: Array) -> Array:
        """The source's own, untested. They are NaN if it has none."""
        if not self.cartesian:
            return np.full(positions.shape, np.nan)
        if self.ledger:
            return self._scale * self._length * self._stored("gradient", positions.shape[1:], positions)
        found = self.potential.gradient(positions * self._length)
        return self._scale * self._length * (np.full(positions.shape, np.nan) if found is None else np.asarray(found))

    def dipoles(self, positions: Array) -> Array | None:
        """The source's own in debye, untested."""
        if not self.cartesian:
            return None
        found = (
            self._stored("dipole", (3,), positions) if self.ledger else self.potential.dipole(positions * self._length)
        )
        if found is None or not np.isfinite(found).any():
            return None
        return found * units.factor(self.potential.dipole_unit, units.DIPOLE, "dipole_unit")

    def kept_positions(self, names: list[str]) -> Array:
        """In Å, those of the ledger's records with these names."""
        assert self.ledger
        stored = self.ledger.stored()
        return np.array([stored[name]["geometry"] for name in names]) / self._length

    @property
    def calls(self) -> dict[str, int]:
        """The geometries that each expensive method behind this source has been asked for."""
        return {self.potential.method: self.ledger.asked} if self.ledger else self.potential.calls

    @property
    def failure(self) -> str:
        """A sentence with the source's own last error, if it had one."""
        return f"Its last error was {self.ledger.failure}" if self.ledger and self.ledger.failure else ""

    @cached_property
    def graded(self) -> bool:
        """Whether the source has gradients, and they agree with its energies."""
        if not self.cartesian or not np.isfinite(self.gradients(self.start[None])).all():
            return False
        return gradients_agree(lambda x: (self.energies(x), self.gradients(x)), self.start, self.potential.title)

    def __call__(self, positions: Array) -> Readings:
        if self.graded:
            return Readings(self.energies(positions), self.gradients(positions))
        slopes = partial(differenced, step=_NOISY_STEP) if self.ledger else differenced
        return Readings(self.energies(positions), slopes(self.energies, positions))

    @property
    def trial(self) -> Array:
        """A geometry with no symmetry, the same turned, and the same turned and moved."""
        rough = self.start + 0.02 * np.sin(np.arange(self.start.size) + 1.0).reshape(-1, 3)
        return np.array([rough, rough @ TURN, rough @ TURN + SHIFT])

    def require_invariance(self) -> None:
        if self.cartesian and np.isfinite(self(self.start[None]).energies).all():
            change = np.ptp(self.energies(self.trial))
            if change > _TURNING:
                raise PotentialError(
                    f"The energy of {self.potential.title} changes by {change:.3g} cm⁻¹ when the molecule is turned or "
                    f"moved. {self.potential.frame_advice}"
                )

    def own(self, quantity: Quantity) -> Property | None:
        """The potential's own, if it has one. An expensive potential's values are kept beside its energies."""
        name, shape, method = quantity.name, quantity.shape, getattr(self.potential, quantity.name)
        scale = units.factor(getattr(self.potential, f"{name}_unit"), quantity.scales, f"{name}_unit")
        if not self.ledger:
            known = method(self.trial * self._length) is not None
            return (
                converted(method, self._length, scale, shape, f"The {name} of {self.potential.title}")
                if known
                else None
            )
        kept = PotentialReader(self.potential, self.ledger.for_property(name, shape))
        known = bool(np.isfinite(kept._stored(name, shape, self.trial)).all())
        return (lambda x: scale * kept._stored(name, shape, x)) if known else None
