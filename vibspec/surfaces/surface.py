"""A potential in the form that every other part works with."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.arrays import Array, Points, Values, matrix_power
from vibspec.coordinates import Coordinates
from vibspec.errors import InputError
from vibspec.molecule import Atom, substitute
from vibspec.surfaces.minimum import expand
from vibspec.surfaces.source import Source


@frozen(eq=False, slots=False)
class Surface:
    """Energies in cm⁻¹ (or a model's units) above the minimum, with the masses and the coordinates.

    Get one from `Potential.surface`. Points keep the potential's own unit of length, which is folded
    into `inverse_masses`.

    Attributes
    ----------
    atoms
        Empty for a model.
    bohr
        The potential's unit of length, in bohr.
    floor
        The potential's own value at the minimum, in cm⁻¹.
    """

    source: Source = field(repr=False)
    atoms: tuple[Atom, ...]
    masses: Array
    units: str
    bohr: float
    minimum: Array
    floor: float

    def energy(self, points: Points) -> Values:
        """V(q), shape (n,). It is infinite where the potential is not valid."""
        return self.source(points) - self.floor

    @property
    def title(self) -> str:
        return self.source.potential.title

    @property
    def coordinates(self) -> Coordinates:
        return self.source.coordinates

    @property
    def dimension(self) -> int:
        return self.coordinates.dimension

    @property
    def limits(self) -> Array:
        """The box, shape (2, d), that holds each valid geometry once."""
        periods = self.coordinates.periods
        half = np.where(periods > 0, periods / 2, np.inf)
        low, high = self.source.limits
        return np.array([np.maximum(low, self.source.anchor - half), np.minimum(high, self.source.anchor + half)])

    @property
    def inverse_masses(self) -> Array:
        """ħ²/m for each atom, as an energy times a squared length."""
        return (1.0 if self.units == units.MODEL else units.HBAR_SQUARED / self.bohr**2) / self.masses

    def kinetic_terms(self, points: Points) -> tuple[Array, Array]:
        """G and b of T = −½ (G_kl ∂k ∂l + b_k ∂k)."""
        return self.coordinates.kinetic_terms(points, self.inverse_masses)

    @cached_property
    def metric(self) -> Array:
        """G at the minimum."""
        point = self.minimum.copy()
        for k in self.coordinates.bends:
            point[k] = min(point[k], np.pi - 1e-4)
        return self.kinetic_terms(point[None])[0][0]

    @cached_property
    def hessian(self) -> Array:
        """F at the minimum."""
        rough = expand(self.energy, self.minimum, np.full(self.dimension, 2e-3))[2]
        # A fiftieth of the zero-point motion: short beside anharmonicity, long beside rounding.
        steps = 0.02 * (np.diag(self.metric) / np.diag(rough)) ** 0.25
        return expand(self.energy, self.minimum, steps)[2]

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        root = matrix_power(self.metric, 0.5)
        squares, vectors = np.linalg.eigh(root @ self.hessian @ root)
        frequencies = np.sqrt(squares)
        return frequencies, root @ vectors / np.sqrt(frequencies)

    @property
    def frequencies(self) -> Values:
        """The harmonic frequencies, in rising order."""
        return self._modes[0]

    @property
    def modes(self) -> Array:
        """Column k is the change of q for a unit of dimensionless normal coordinate k."""
        return self._modes[1]

    @property
    def harmonic_metric(self) -> Array:
        """The matrix A for which the harmonic ground state is exp(−½ ΔqᵀAΔq)."""
        return np.linalg.inv(self.modes @ self.modes.T)

    def harmonic_levels(self, count: int) -> Values:
        """The lowest levels of the harmonic approximation, measured from the minimum."""
        levels = np.array([self.frequencies.sum() / 2])
        for frequency in self.frequencies:
            ceiling = levels[-1] if len(levels) == count else np.inf
            quanta = np.arange(min(count, (ceiling - levels[0]) / frequency + 1))
            levels = np.sort((levels[:, None] + frequency * quanta).ravel())[:count]
        return levels

    def with_isotopes(self, isotopes: str | Sequence[str | float]) -> "Surface":
        """The same surface with other masses, such as 'C,O,D,D'."""
        if not self.atoms:
            raise InputError(f"{self.title} is a model with no atoms, so isotopes do not apply. Set its masses.")
        atoms = substitute(self.atoms, isotopes)
        return evolve(self, atoms=atoms, masses=np.array([atom.mass for atom in atoms]))
