"""The wavefunctions of a spectrum, and integrals over them."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec import units
from vibspec.bases.base import Basis
from vibspec.coordinates import Chart, Coordinates
from vibspec.coordinates.valley import ValleyChart
from vibspec.errors import InputError
from vibspec.grids.sample import Sample
from vibspec.molecules.geometry import best_rotations, centred, inertia
from vibspec.results.states import Eigenvectors
from vibspec.support.arrays import TILE, Array, Points, Values, slices
from vibspec.support.threads import in_threads

LadderMaker = Callable[[int, tuple[float, float]], Callable[[Values], Array]]
"""Given an axis of a chart and its extent: the function from its values to its one-mode states, as rows."""


@frozen(eq=False)
class ValleyStates:
    """Products of states along the axes of `chart`, a row of `quanta` for each, and their weights in each level.

    Attributes
    ----------
    energies
        Of the states along the valley, above the lowest.
    x, densities
        Points along the valley, and each of those states' share at each.
    """

    chart: ValleyChart
    quanta: Array
    weights: Array
    energies: Values
    x: Values
    densities: Array


@frozen(slots=False, eq=False)
class Wavefunctions:
    """Real functions with ∫ ψ² J dq = 1, where J is `coordinates.volume`. Call this to evaluate them.

    Attributes
    ----------
    reference
        The point that fixes the Eckart frame: the minimum, or the symmetric point between several.
    angstrom
        The coordinates' unit of length in Å, or 0 for a model.
    quadrature
        Makes weighted points for integrals, one of each set that the basis's symmetry makes equivalent.
    coarser
        The same levels from a smaller basis, for judging what is derived from them.
    """

    basis: Basis
    states: Eigenvectors
    coordinates: Coordinates
    masses: Array
    reference: Array
    angstrom: float
    quadrature: Callable[[], Sample] = field(repr=False)
    coarser: "Wavefunctions | None" = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.states)

    @cached_property
    def sample(self) -> Sample:
        return self.quadrature()

    def _raw(self, points: Points) -> Array:
        values = np.empty((len(points), len(self)))

        def work(rows: slice) -> None:
            values[rows] = self.states.combine(self.basis.values(points[rows]), self.basis.blocks)

        in_threads(work, slices(len(points), max(TILE // self.basis.size, 8)))
        return values

    @cached_property
    def _normalised(self) -> tuple[Values, Array]:
        values = self._raw(self.sample.points)
        values *= np.sqrt(self.sample.weights)[:, None]
        scale = np.sign(values[np.abs(values).argmax(axis=0), np.arange(len(self))]) / np.linalg.norm(values, axis=0)
        return scale, np.multiply(values, scale, out=values)

    @cached_property
    def scale(self) -> Values:
        """The factor that normalises each row of `states.coefficients`, and makes its largest lobe positive."""
        return self._normalised[0]

    @cached_property
    def amplitudes(self) -> Array:
        """√weight · ψ at each point of `sample`, shape (points, levels)."""
        return self._normalised[1]

    def __call__(self, geometries: Array) -> Array:
        """Every ψ, shape (n, levels), at points of shape (n, d) or at positions in Å of shape (n, atoms, 3)."""
        points = np.asarray(geometries, dtype=float)
        if points.ndim == 3 and self.angstrom and points.shape[1:] == (len(self.masses), 3):
            points = self.coordinates.to_internal(points / self.angstrom)
        if points.ndim != 2 or points.shape[1] != self.coordinates.dimension:
            names = ", ".join(self.coordinates.names)
            raise InputError(f"Give a batch of points in {names}, or of positions, not shape {points.shape}.")
        return self._raw(self.reference + self.coordinates.difference(points, self.reference)) * self.scale

    def positions(self, points: Points) -> Array:
        """In Å, about the centre of mass, in the Eckart frame whose axes are the reference's principal ones."""
        if not self.angstrom:
            raise InputError("A model has coordinates, but no atoms to give positions for.")
        reference = centred(self.coordinates.to_cartesian(self.reference[None]), self.masses)
        axes = np.linalg.eigh(inertia(reference, self.masses)[0])[1]
        positions = centred(self.coordinates.to_cartesian(points), self.masses)
        turns = best_rotations(positions, reference[0] @ (axes * np.sign(np.linalg.det(axes))), self.masses)
        return self.angstrom * positions @ turns

    def images(self) -> Iterator[tuple[Points, Values]]:
        """The sample's points under each symmetry operation, with the sign that each ψ takes there."""
        return self._images_of(self.sample.points)

    def _images_of(self, points: Points) -> Iterator[tuple[Points, Values]]:
        equivalents = self.basis.equivalents(points)
        for k, signs in enumerate(self.basis.characters[self.states.blocks].T):
            yield equivalents[:, k], signs

    def _values_of(self, function: Callable[[Array], Array], points: Points, cartesian: bool) -> Array:
        values = np.asarray(function(self.positions(points) if cartesian else points), dtype=float)
        if values.shape[:1] != (len(points),):
            raise InputError(
                f"The function must return a value for each of {len(points)} geometries, not shape {values.shape}."
            )
        return values

    def subset(self, rows: Array) -> "Wavefunctions":
        """Those of some of the levels."""
        return evolve(self, states=self.states[rows])

    def of_level(self, level: int) -> tuple["Wavefunctions", int]:
        """The wavefunctions of the well that holds this level, and its place among them."""
        return self, level

    def valley_projections(
        self, ladder: Callable[[ValleyChart, int, Values], Array], most: int
    ) -> "ValleyStates | None":
        """The levels in products of one-mode states, where one mode follows a valley.

        `ladder` gives a normal coordinate's states, as rows, on an even grid of its values.
        """
        return None

    def projections(self, chart: Chart, ladder: LadderMaker, quanta: Array) -> Array | None:
        """⟨product of one-mode states|ψ⟩ for each row of `quanta`, where there is a quicker way than the sample."""
        return None

    def matrix(
        self, function: Callable[[Array], Array], *, cartesian: bool = False, rows: slice = slice(None)
    ) -> Array:
        """⟨i|f|j⟩, shape (levels, levels, …), for a function of a batch of points or of `positions`."""
        total, count = np.zeros(()), 0
        for points, signs in self.images():
            values = self._values_of(function, points, cartesian)
            left = self.amplitudes[:, rows].T
            parts = [(left * column) @ self.amplitudes for column in values.reshape(len(points), -1).T]
            part = np.stack(parts, axis=-1) * np.outer(signs[rows], signs)[:, :, None]
            total, count = total + part.reshape(*part.shape[:2], *values.shape[1:]), count + 1
        return total / count

    def expectation(self, function: Callable[[Array], Array], *, cartesian: bool = False) -> Array:
        """⟨i|f|i⟩ for each level."""
        return np.einsum("ii...->i...", self.matrix(function, cartesian=cartesian))

    def rotational_constants(self) -> Array:
        """⟨ħ²/2I⟩ in cm⁻¹ about the Eckart axes a, b and c, for each level, without Coriolis terms.

        A linear molecule has no a, and gets NaN there.
        """
        moments = np.linalg.eigvalsh(inertia(self.positions(self.reference[None]), self.masses)[0])
        first = int(moments[0] < 1e-5 * moments[2])
        half = units.HBAR_SQUARED / units.LENGTH["angstrom"] ** 2 / 2

        def inverse_moments(positions: Array) -> Array:
            return np.einsum("nkk->nk", np.linalg.inv(inertia(positions, self.masses)[:, first:, first:]))

        constants = half * self.expectation(inverse_moments, cartesian=True)
        if first:
            return np.column_stack([np.full(len(self), np.nan), *2 * [constants.mean(axis=1)]])
        return constants
