"""A potential in the form that every other part works with."""

from functools import cached_property

import numpy as np
from attrs import Factory, evolve, field, frozen

from vibspec import units
from vibspec.coordinates import Coordinates, Rectilinear
from vibspec.molecules.atoms import Atom
from vibspec.support.arrays import Array, Points, Values, matrix_power
from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.support.polynomial import Polynomial
from vibspec.surfaces.minimum import expand
from vibspec.surfaces.source import Source

# A mode is flat-bottomed where its zero-point motion feels this many times its harmonic frequency.
_FLAT = 1.3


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
    wells
        Every minimum whose basin counts, shape (w, d).
    notes
        What the tests of its source found.
    """

    source: Source = field(repr=False)
    atoms: tuple[Atom, ...]
    masses: Array
    units: str
    bohr: float
    minimum: Array
    floor: float
    wells: Points = field(default=Factory(lambda self: self.minimum[None], takes_self=True))
    notes: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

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
    def angstrom(self) -> float:
        """The potential's unit of length in Å, or 0 for a model."""
        return self.bohr / units.LENGTH["angstrom"] if self.atoms else 0.0

    @property
    def fitted(self) -> bool:
        """Whether the potential has an error of its own to report."""
        return self.source.potential.uncertainties(self.source.argument(self.minimum[None])) is not None

    def angstroms(self, points: Points) -> Array:
        """The atoms' positions in Å."""
        return self.coordinates.to_cartesian(points) * self.bohr / units.LENGTH["angstrom"]

    @property
    def inverse_masses(self) -> Array:
        """ħ²/m for each atom, as an energy times a squared length."""
        plain = self.units == units.MODEL or self.dimensionless
        return (1.0 if plain else units.HBAR_SQUARED / self.bohr**2) / self.masses

    @property
    def dimensionless(self) -> bool:
        """Whether the coordinates and the masses have no units, though the energies have."""
        return self.source.potential.length_unit == units.DIMENSIONLESS

    @property
    def polynomial(self) -> Polynomial | None:
        """The potential in its own unit, where it is a polynomial in plain coordinates with no walls."""
        plain = type(self.coordinates) is Rectilinear and np.isinf(self.limits).all()
        polynomial = self.source.potential.polynomial
        return polynomial if plain and isinstance(polynomial, Polynomial) else None

    def kinetic_terms(self, points: Points) -> tuple[Array, Array]:
        """G and b of T = −½ (G_kl ∂k ∂l + b_k ∂k)."""
        return self.coordinates.kinetic_terms(points, self.inverse_masses)

    @cached_property
    def metric(self) -> Array:
        """G at the minimum."""
        point = self.minimum.copy()
        for k in self.coordinates.bends:
            point[k] = np.clip(point[k], 1e-3, np.pi - 1e-4)
        return self.kinetic_terms(point[None])[0][0]

    @cached_property
    def linear(self) -> bool:
        """Whether a bend is straight at the minimum, and so stands for a pair. Else ask for `straight`."""
        return any(abs(np.sin(self.minimum[k])) < 1e-3 for k in self.coordinates.bends)

    @property
    def straight(self) -> bool:
        """Whether this is a straight molecule: a diatomic, one that is `linear`, or one whose bends come in pairs."""
        return len(self.atoms) == 2 or self.linear or self.coordinates.axial is not None

    def _amplitudes(self, directions: Array) -> Values:
        """How far zero-point motion reaches along each row, which has unit length in the kinetic metric.

        There V s² = ½, as it is for a harmonic well. The measure holds for a flat or a steep one too.
        """
        periods = self.coordinates.periods
        longest = 1 / np.maximum((6 * np.abs(directions) / np.where(periods > 0, periods, np.inf)).max(axis=1), 1e-8)
        # Coming from below, with long steps only while V is negligible, the search cannot step over a barrier.
        lengths = np.full(len(directions), 1e-7)
        for factor, most in ((1.5**4, 1e-3), (1.5, 1), (1.05, 1), (1.005, 1)):
            growing = np.ones(len(directions), dtype=bool)
            while growing.any():
                trial = factor * lengths
                steps = trial[:, None] * directions
                rise = self.energy(self.minimum + np.vstack([steps, -steps])).reshape(2, -1).sum(axis=0)
                growing &= (rise * trial**2 < most) & (trial < longest)
                lengths[growing] = trial[growing]
        return lengths

    @cached_property
    def hessian(self) -> Array:
        """F at the minimum."""
        if self.polynomial is not None:
            return self.source.scale * self.polynomial.hessian(self.minimum)
        units_of_length = 1 / np.sqrt(np.diag(np.linalg.inv(self.metric)))
        # A fiftieth of the zero-point motion: short beside anharmonicity, long beside rounding.
        steps = 0.02 * units_of_length * self._amplitudes(np.diag(units_of_length))
        return expand(self.energy, self.minimum, steps)[2]

    @cached_property
    def _modes(self) -> tuple[Values, Values, Array]:
        root = matrix_power(self.metric, 0.5)
        squares, vectors = np.linalg.eigh(root @ self.hessian @ root)
        frequencies = np.sqrt(np.maximum(squares, 0))
        felt = self._amplitudes((root @ vectors).T) ** -2.0
        quanta = np.where(felt > _FLAT * frequencies, felt, frequencies)
        return frequencies, quanta, root @ vectors / np.sqrt(quanta)

    @property
    def frequencies(self) -> Values:
        """The harmonic frequencies, in rising order."""
        return self._modes[0]

    @property
    def quanta(self) -> Values:
        """The frequencies, but for a flat-bottomed mode the one that its zero-point motion feels."""
        return self._modes[1]

    @property
    def modes(self) -> Array:
        """Column k is the change of q for a unit of dimensionless normal coordinate k."""
        return self._modes[2]

    @property
    def harmonic_metric(self) -> Array:
        """The matrix A for which the harmonic ground state is exp(−½ ΔqᵀAΔq)."""
        return np.linalg.inv(self.modes @ self.modes.T)

    @property
    def degeneracies(self) -> Array:
        """2 for the bend of a linear molecule, which at J = 0 takes its quanta in pairs, and otherwise 1."""
        counts = np.ones(self.dimension, dtype=int)
        if self.linear:
            counts[np.abs(np.linalg.inv(self.modes)[:, self.coordinates.bends[0]]).argmax()] = 2
        return counts

    def harmonic_levels(self, count: int) -> Values:
        """The lowest levels of one well in the harmonic approximation, measured from the minimum."""
        spacings = self.quanta * self.degeneracies
        return spacings.sum() / 2 + lowest_harmonic_states(spacings, count)[1]

    def well_at(self, point: Array, among: Points | None = None) -> int | None:
        """The index of the well whose minimum is at this point, to a tenth of the zero-point motion."""
        offsets = self.coordinates.difference(self.wells if among is None else among, point)
        distances = np.einsum("wk,kl,wl->w", offsets, self.harmonic_metric, offsets)
        return int(distances.argmin()) if distances.min() < 0.01 else None

    def in_well(self, well: Array) -> "Surface":
        """The same surface with this for its only well, and measured from it."""
        return evolve(self, minimum=well, wells=well[None], floor=self.floor + float(self.energy(well[None])[0]))

    @property
    def well_numbers(self) -> Array:
        """For each well: 0 if it is of the lowest depth, then 1 and so on. Equal wells share a number."""
        depths = self.energy(self.wells)
        steps = np.diff(np.sort(depths), prepend=depths.min()) > 1e-4 * self.quanta.min()
        return np.cumsum(steps)[np.argsort(np.argsort(depths))]

    @property
    def free(self) -> bool:
        """Whether this is a molecule whose coordinates are left to vibspec."""
        potential = self.source.potential
        chosen = potential.coordinates or potential.coordinate_kind or potential.freeze
        return self.source.cartesian and not chosen

    def about(self, origin: Array) -> "Surface":
        """The same surface, with its periodic coordinates running half a period either side of `origin`."""
        source = evolve(self.source, anchor=origin)
        return evolve(self, source=source, minimum=source.fold(self.minimum[None])[0], wells=source.fold(self.wells))
