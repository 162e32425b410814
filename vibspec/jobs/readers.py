"""A job's potential and properties as functions of Cartesian positions, for the series."""

from functools import cached_property, partial

import numpy as np
from attrs import evolve, frozen

from vibspec import units
from vibspec.errors import PotentialError
from vibspec.molecules.atoms import Atom
from vibspec.molecules.geometry import TURN
from vibspec.molecules.origins import ASSUMED, apparent_charge, to_fixed_origin
from vibspec.potentials import Potential
from vibspec.support.arrays import Array, Values, in_chunks
from vibspec.surfaces.checks import SHIFT
from vibspec.surfaces.readings import Property, Readings, converted, differenced, surface_energy
from vibspec.surfaces.source import guarded
from vibspec.surrogate.descent import gradients_agree
from vibspec.surrogate.ledger import Ledger, Record, evaluate_polarizability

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

    def _gradients(self, positions: Array) -> Array:
        if self.ledger:
            return self._scale * self._length * self._stored("gradient", positions.shape[1:], positions)
        found = self.potential.gradient(positions * self._length)
        return self._scale * self._length * (np.full(positions.shape, np.nan) if found is None else np.asarray(found))

    @cached_property
    def graded(self) -> bool:
        """Whether the source has gradients, and they agree with its energies."""
        if not self.cartesian or not np.isfinite(self._gradients(self.start[None])).all():
            return False
        return gradients_agree(lambda x: (self.energies(x), self._gradients(x)), self.start, self.potential.title)

    def __call__(self, positions: Array) -> Readings:
        if self.graded:
            return Readings(self.energies(positions), self._gradients(positions))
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

    def dipole(self) -> Property | None:
        """The potential's own, in debye."""
        scale = units.factor(self.potential.dipole_unit, units.DIPOLE, "dipole_unit")
        if self.ledger:
            known = np.isfinite(self._stored("dipole", (3,), self.trial)).all()
            return (lambda x: scale * self._stored("dipole", (3,), x)) if known else None
        if self.potential.dipole(self.trial * self._length) is None:
            return None
        return converted(self.potential.dipole, self._length, scale, (3,), f"The dipole of {self.potential.title}")

    def polarizability(self) -> Property | None:
        """The potential's own, in Å³. An expensive one keeps them beside its energies."""
        scale = units.factor(self.potential.polarizability_unit, units.POLARIZABILITY, "polarizability_unit")
        if type(self.potential).polarizability is Potential.polarizability:
            return None
        if self.ledger:
            path = self.ledger.path.with_name("polarizabilities.jsonl")
            own = PotentialReader(self.potential, evolve(self.ledger, path=path, work=evaluate_polarizability))
            known = np.isfinite(own._stored("polarizability", (3, 3), self.trial)).all()
            return (lambda x: scale * own._stored("polarizability", (3, 3), x)) if known else None
        if self.potential.polarizability(self.trial * self._length) is None:
            return None
        who = f"The polarizability of {self.potential.title}"
        return converted(self.potential.polarizability, self._length, scale, (3, 3), who)


def require_turning(function: Property, trial: Array, who: str) -> None:
    """A vector or a tensor with a frame of its own would give intensities that only look right."""
    before, after, _ = function(trial)
    expected = before @ TURN if before.ndim == 1 else TURN.T @ before @ TURN
    if not np.abs(expected - after).max() <= 0.01 * np.abs(before).max() + 1e-3:
        raise PotentialError(f"{who} does not turn with the molecule. Return it in the frame of the positions given.")


def about_origin(
    dipole: Property, trial: Array, atoms: tuple[Atom, ...], charge: float, origin: str | None
) -> tuple[Property, tuple[str, ...]]:
    """An ion's dipole about the origin of the positions, whichever point its source takes it about, and any note."""
    _, before, after = dipole(trial)
    if not charge or apparent_charge(before, after, SHIFT):
        return dipole, ()
    elements = [atom.element for atom in atoms]
    return lambda x: dipole(x) + to_fixed_origin(origin or "mass", elements, x, charge), () if origin else (ASSUMED,)
