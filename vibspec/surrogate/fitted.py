"""A potential that is a fit to energies at scattered geometries."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.errors import InputError
from vibspec.molecules.charges import DipoleFit
from vibspec.molecules.distances import near_exchanges
from vibspec.molecules.geometry import separations
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, Values
from vibspec.support.limits import MOST_GRID_ATOMS
from vibspec.support.notes import Kind, Note
from vibspec.surrogate.fits.dipoles import fit_dipoles
from vibspec.surrogate.fits.energies import SeriesFit, fit_series
from vibspec.surrogate.fits.first_format import EnergyFit
from vibspec.surrogate.fits.ripples import RippledFit, misfit_curve

# Geometries in the dipole's fit for a large molecule. More take gigabytes, and its few terms do not need them.
_MOST_DIPOLES = 1500


@frozen(eq=False)
class Data:
    """Positions in Å, with energies in cm⁻¹ or dipoles in debye or both, and any gradients."""

    positions: Array
    energies: Values | None
    dipoles: Array | None = None
    gradients: Array | None = None

    @property
    def order(self) -> Array:
        """The deepest geometry first or, without energies, the most central."""
        if self.energies is not None:
            return np.argsort(self.energies, kind="stable")
        distances = np.linalg.norm(self.positions[:, :, None] - self.positions[:, None], axis=3)
        return np.argsort(((distances - distances.mean(axis=0)) ** 2).sum(axis=(1, 2)), kind="stable")


class Fitted(Potential):
    """Supply `data`. The fit's energies are in cm⁻¹, for positions in `length_unit`."""

    @property
    @abstractmethod
    def data(self) -> Data: ...

    @property
    def _elements(self) -> list[str]:
        elements = self.elements
        if len(elements) > MOST_GRID_ATOMS:
            raise InputError(f"{self.title} has {len(elements)} atoms, but a fit is limited to {MOST_GRID_ATOMS}.")
        return elements

    @property
    def _angstroms(self) -> float:
        return units.factor(self.length_unit, units.LENGTH, "length_unit") / units.LENGTH["angstrom"]

    @property
    def _scale(self) -> float:
        return units.factor(self.energy_unit, units.ENERGY, "energy_unit")

    @cached_property
    def fit(self) -> EnergyFit | SeriesFit | RippledFit:
        if self.data.energies is None:
            raise InputError(f"{self.title} has no energies.")
        return fit_series(self._elements, self.data.positions, self.data.energies, self.data.gradients)

    @cached_property
    def dipole_fit(self) -> DipoleFit | None:
        data, order = self.data, self.data.order
        if len(self._elements) > 5:
            order = order[:: -(-len(order) // _MOST_DIPOLES)]
        if data.dipoles is None:
            return None
        energies = None if data.energies is None else data.energies[order]
        return fit_dipoles(self._elements, data.positions[order], data.dipoles[order], self.charge, energies)

    def energy(self, points: Array) -> Values:
        return self.fit.model(points * self._angstroms) / self._scale

    def doubts(self, points: Array) -> Array:
        positions = points * self._angstroms
        columns = [self.fit.uncertainties(positions)]
        if len(self.elements) == 2:
            columns.append(self._misfit(separations(positions)[:, 0, 1]))
        return np.column_stack(columns) / self._scale

    @cached_property
    def _misfit(self) -> Callable[[Values], Values]:
        energies = self.data.energies
        return np.zeros_like if energies is None else misfit_curve(self.fit, self.data.positions, energies)

    @cached_property
    def ranges(self) -> Array:
        """The shortest and the longest of each distance, shared among those that exchanges of atoms turn into it."""
        distances = separations(self.data.positions)
        orders = near_exchanges(self.elements, self.data.positions[self.data.order])
        ends = np.array(
            [
                [each[np.ix_(order, order)] for order in orders]
                for each in (distances.min(axis=0), distances.max(axis=0))
            ]
        )
        return np.array([ends[0].min(axis=0), ends[1].max(axis=0)])

    def outside(self, points: Array) -> Array:
        distances = separations(points * self._angstroms)
        return ((distances < self.ranges[0]) | (distances > self.ranges[1])).any(axis=(1, 2))

    def dipole(self, positions: Array) -> Array | None:
        scale = units.factor(self.dipole_unit, units.DIPOLE, "dipole_unit")
        return self.dipole_fit(positions * self._angstroms) / scale if self.dipole_fit else None

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [self.fit.summary] if "fit" in vars(self) else []
        if vars(self).get("dipole_fit") and self.dipole_fit:
            notes.append(
                Note(
                    Kind.DIPOLE,
                    f"The dipole is a fit, with an rms error of {self.dipole_fit.error:.1g} D on held-out points.",
                )
            )
        return tuple(notes)
