"""A large molecule's Hamiltonian from Hessians along each mode, without ever forming all of its terms.

The Hessian and the metric at a step each way along each curvilinear normal coordinate give every cubic term, and the
quartic ones in which a mode is repeated. Those grow with the cube of the modes, and second order needs no others.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import permutations

import numpy as np
from attrs import frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.fields.mean_curvatures import controlled_curvatures
from vibspec.fields.samplers import balanced_deviates
from vibspec.series.properties import component_parities
from vibspec.support.arrays import Array, Values, slices
from vibspec.support.perturbation import Couplings, Quadratic, QuarticField
from vibspec.support.progress import report, require_time
from vibspec.support.threads import in_threads, thread_count
from vibspec.surfaces.readings import Property, Reader
from vibspec.valence.curvilinear import Curvilinear, chunked
from vibspec.vci.hamiltonian import SOFT, MatrixElements, ModeHamiltonian
from vibspec.vci.moves import Symbol
from vibspec.vci.terms import HermiteSeries, padded, parities_of, symmetric_terms

# In q: the outer points of the three-point Gauss–Hermite rule. Differences over them are means over the ground state.
_STEP = np.sqrt(1.5)
# In q, for the Hessian by forward differences of a smooth gradient. Its error, half of this times a cubic term, is the
# same at every point, and so cancels.
_NUDGE = 1e-3
# A mode is unstable if the zero-point motion changes its frequency by this logarithm, or pushes it so far in q.
STRAINED, _PUSHED = 0.7, 2.5
# It is too if its cubic constant φ is this many times ω. The symmetric double well with those two has a hump of
# 9ω³ / 8φ², which then lies below the ground state.
_SKEWED = 1.5
PAIRS = 1600
"""Of points, for a mean over the ground state. Its error is then mostly below 0.5 cm⁻¹."""
# In cm⁻¹, the least term that configuration interaction is given.
_LEAST = 0.05


@frozen(slots=False, eq=False)
class Tensors:
    """In the `active` modes, with the others held at 0. `read` must be smooth and cheap, as a force field is.

    A `floppy` molecule's higher terms count too, so its mean curvatures are taken over so many random `pairs`.
    """

    read: Reader
    coordinates: Curvilinear
    active: Array
    floppy: bool = False
    pairs: int = PAIRS

    def positions(self, q: Array) -> Array:
        whole = np.zeros((len(q), len(self.coordinates.to_modes)))
        whole[:, self.active] = q
        return self.coordinates.positions(whole)

    @cached_property
    def _points(self) -> Array:
        """The minimum, then a step up each mode, and then a step down."""
        units = _STEP * np.eye(len(self.active))
        return self.positions(np.vstack([0 * units[0], units, -units]))

    def unstable(self) -> Array:
        """The places of the modes that reach shapes with no coordinates, or else of that which its own anharmonicity
        changes beyond recognition. Such a mode would spoil the others."""
        if len(lost := np.flatnonzero(~np.isfinite(self._points).all(axis=(1, 2)))):
            return np.unique((lost - 1) % len(self.active))
        _, force, stiffness, metric = self._means
        omega = self.quartic_field.frequencies
        strains = np.abs(np.log(np.maximum(np.diag(stiffness) * np.diag(metric), 1e-9) / omega**2)) / 2
        pushes = np.abs(force) / np.maximum(np.diag(stiffness), 1e-9)
        strains = np.max([strains / STRAINED, pushes / _PUSHED, self._skews / _SKEWED], axis=0)
        return np.flatnonzero((strains > 1) & (strains == strains.max()))

    @property
    def _skews(self) -> Values:
        return np.abs(np.einsum("kkk->k", self.quartic_field.cubic)) / self.quartic_field.frequencies

    @property
    def shallow(self) -> Array:
        """The modes that lie in one side of a double well, whose hump their ground state rides over."""
        return self.active[self._skews > _SKEWED] if np.isfinite(self._points).all() else self.active[:0]

    def without(self, places: Array) -> "Tensors":
        """With these modes held too. Derivatives that have been taken serve again."""
        kept = np.setdiff1d(np.arange(len(self.active)), places)
        smaller = Tensors(self.read, self.coordinates, self.active[kept], self.floppy, self.pairs)
        if "_derivatives" in vars(self):
            vars(smaller)["_derivatives"] = [
                tuple(each[np.ix_(*[kept] * each.ndim)] for each in part) for part in self._derivatives
            ]
        return smaller

    def _at(self, x: Array) -> tuple[Array, Array, Values]:
        """The Hessian of V in q, the metric, and the gradient of a quarter of the metric's trace.

        With the slopes ∂V/∂q held fixed, V − slopes · q is stationary, so straight steps give its Hessian in q.
        """
        coordinates, active = self.coordinates, self.active
        tangents = coordinates.tangents(x[None])[0]
        around = x + _NUDGE * np.vstack([0 * tangents[0], tangents[active]]).reshape(-1, *x.shape)
        gradients = self.read(around).gradients.reshape(len(around), -1)
        gradients -= coordinates.valence.pulled_back(around, (tangents @ gradients[0]) @ coordinates.to_modes)
        hessian = (gradients[1:] - gradients[0]) @ tangents[active].T / _NUDGE
        trace = tangents[active] @ coordinates.trace_gradient(x[None], active)[0] / 4
        return (hessian + hessian.T) / 2, coordinates.metric(x[None])[0][np.ix_(active, active)], trace

    def swept_by(self, held: Iterable[int]) -> Values:
        """How far each active frequency moves from one side to the other of these modes' zero-point range.

        A shallow double well takes the molecule about that far from its minimum, as a pucker does to the flat ring.
        """
        units, squares = np.eye(len(self.coordinates.to_modes)), np.zeros(len(self.active))
        for mode in held:
            if np.isfinite(sides := self.coordinates.positions(np.outer([_STEP, -_STEP], units[mode]))).all():
                squares += np.subtract(*map(self._frequencies_at, sides)) ** 2
        return np.sqrt(squares)

    def _frequencies_at(self, x: Array) -> Values:
        """In rising order, by Wilson's GF method."""
        hessian, metric, _ = self._at(x)
        return np.sqrt(np.sort(np.linalg.eigvals(metric @ hessian).real).clip(min=0))

    @cached_property
    def _derivatives(self) -> list[tuple[Array, Array, Array]]:
        """For each of those: its value, and its first and second derivatives along each mode."""
        found = []
        for rows in slices(len(self._points), 8 * thread_count()):
            report("Taking the Hessians along the modes", rows.start, len(self._points))
            require_time()
            found += in_threads(self._at, self._points[rows])
        return [self._differences(np.array(column)) for column in zip(*found, strict=True)]

    def _differences(self, values: Array) -> tuple[Array, Array, Array]:
        up, down = np.split(values[1:] - values[0], 2)
        return values[0], (up - down) / (2 * _STEP), (up + down) / _STEP**2

    @cached_property
    def quartic_field(self) -> QuarticField:
        (_, cubic, quartic), (_, slopes, curvatures), _ = self._derivatives
        omega, parities = (
            each[self.active]
            for each in (self.coordinates.vibrations.frequencies, self.coordinates.vibrations.parities)
        )
        allowed = (parities[:, None, None] ^ parities[:, None] ^ parities) == 0
        cubic = sum(cubic.transpose(order) for order in permutations(range(3))) / 6 * allowed
        paired = np.einsum("kii->ki", quartic)
        return QuarticField(omega, cubic, (paired + paired.T) / 2, slopes * allowed, np.einsum("kii->ki", curvatures))

    @cached_property
    def _means(self) -> tuple[float, Values, Array, Array]:
        """In normal order: the constant, the force, and the coefficients of ½ q q and of ½ p p."""
        (hessian, _, quartic), (_, _, curvatures), (trace, trace_slopes, _) = self._derivatives
        field, parities = self.quartic_field, self.coordinates.vibrations.parities[self.active]
        allowed, omega = parities[:, None] == parities, field.frequencies
        stiffness = (hessian + quartic.sum(axis=0) / 4 + (trace_slopes + trace_slopes.T) / 2) * allowed
        metric = np.diag(omega) + curvatures.sum(axis=0) / 4 * allowed
        force = (np.einsum("ikk->i", field.cubic) / 4 + trace) * (parities == 0)
        extra = self.coordinates.extrapotential(self._points[:1], self.active)[0]
        constant = omega.sum() / 2 + field.quartic.sum() / 32 + field.metric_curvatures.sum() / 16 + extra
        return float(constant), force, stiffness, metric

    @cached_property
    def beyond_quartic(self) -> tuple[Values, Values]:
        """What the higher terms add to each mode's mean curvature, and the standard error of that."""
        size = len(self.active)
        if not self.floppy:
            return np.zeros(size), np.zeros(size)
        report("Averaging over the ground state", 0, 1)
        q = balanced_deviates(self.pairs, size, np.random.default_rng(0)).clip(-3.2, 3.2) / np.sqrt(2)
        x = np.array([self.positions(q), self.positions(-q)])
        real, (hessian, _, quartic) = np.isfinite(x).all(axis=(0, 2, 3)), self._derivatives[0]

        def slopes(part: Array) -> Array:
            return self.coordinates.along_modes(part, self.read(part).gradients)[:, self.active]

        odd = (chunked(slopes, x[0, real]) - chunked(slopes, x[1, real])) / 2
        return controlled_curvatures(q[real], odd - q[real] @ (hessian + quartic.sum(axis=0) / 4))

    def hamiltonian(self, tolerance: float) -> ModeHamiltonian:
        field, (constant, force, stiffness, metric) = self.quartic_field, self._means
        stiffness = stiffness + np.diag(self.beyond_quartic[0])
        hop, (triple, split) = (stiffness + metric) / 2, field.cubic_couplings
        omega = np.diag(hop)
        couplings = Couplings(omega, force / np.sqrt(2), (stiffness - metric) / 2, hop - np.diag(omega), triple, split)
        pairs = (field.quartic + field.metric_curvatures + field.metric_curvatures.T) / 4
        diagonal = Quadratic(constant, omega, pairs - np.diag(np.diag(pairs)) / 2)

        def elements() -> MatrixElements:
            return MatrixElements.of(self._symbol(), len(omega), tolerance=tolerance)

        return ModeHamiltonian(couplings, diagonal, diagonal + couplings.second_order(SOFT), elements)

    def _symbol(self) -> Symbol:
        (_, _, quartic), (_, _, curvatures), _ = self._derivatives
        field, (constant, force, stiffness, metric) = self.quartic_field, self._means
        potential = HermiteSeries(padded(np.zeros((1, 0))), np.array([constant]))
        for tensor in (force, stiffness + np.diag(self.beyond_quartic[0]), field.cubic):
            potential += symmetric_terms(tensor, _LEAST)
        parities = self.coordinates.vibrations.parities[self.active]
        k, i, j = np.nonzero((np.abs(quartic) > _LEAST) & np.triu(parities[:, None] == parities))
        # A term in two modes is met along each of them.
        factors = np.select([(k == i) & (i == j), (k == i) | (k == j), i == j], [24, 6, 8], 2)
        potential += HermiteSeries.merged(padded(np.sort([k, k, i, j], axis=0).T), quartic[k, i, j] / factors)
        symbol = Symbol.of_positions(potential.terms, potential.coefficients)
        for power, tensor in enumerate(
            (metric[None], field.metric_slopes, curvatures / 2 * (parities[:, None] == parities))
        ):
            k, i, j = np.nonzero(np.triu(np.abs(tensor) > _LEAST))
            symbol += Symbol.of_momenta(
                np.column_stack([i, j, *[k] * power]), tensor[k, i, j] * np.where(i == j, 0.5, 1)
            )
        return symbol

    def property_series(self, quantity: Quantity, values: Property) -> HermiteSeries:
        """To the second degree. The slopes are means over the ground state along their own modes."""
        size = len(self.active)
        tangents = self.coordinates.tangents(self._points)[:, self.active]

        def slopes_at(place: int) -> Array:
            x = self._points[place]
            around = x + _NUDGE * np.vstack([0 * tangents[0, 0], tangents[place]]).reshape(-1, *x.shape)
            found = values(self.coordinates.in_eckart_frame(around)).reshape(size + 1, -1)
            return (found[1:] - found[0]) / _NUDGE

        centre, second, third = self._differences(np.array(in_threads(slopes_at, range(len(self._points)))))
        first, (i, j) = centre + third.sum(axis=0) / 4, np.triu_indices(size)
        terms = np.vstack([padded(np.arange(size)[:, None]), padded(np.column_stack([i, j]))])
        coefficients = np.vstack([first, (second[i, j] + second[j, i]) / np.where(i == j, 4, 2)[:, None]])
        return HermiteSeries(terms, coefficients * self._allowed(quantity, terms))

    def _allowed(self, quantity: Quantity, terms: Array) -> Array:
        """Whether the reflections let each term into each component."""
        vibrations = self.coordinates.vibrations
        return parities_of(terms, vibrations.parities[self.active])[:, None] == component_parities(
            vibrations.group, quantity
        )
