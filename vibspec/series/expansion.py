"""V, the metric and the properties of a molecule as series in its curvilinear normal coordinates."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np
from attrs import frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.errors import PotentialError
from vibspec.series.fitting import GradientDesign, draw, fit_values
from vibspec.series.orders import Orders
from vibspec.series.properties import PropertyFitter, PropertySeries
from vibspec.series.source import SeriesSource
from vibspec.support.arrays import Array, Values
from vibspec.support.perturbation import QuarticField
from vibspec.support.progress import out_of_time, report
from vibspec.support.threads import in_threads
from vibspec.valence.curvilinear import Curvilinear, chunked
from vibspec.vci.moves import Symbol
from vibspec.vci.terms import HIGHEST, NONE, HermiteSeries, degrees_of, padded

# The terms of the kinetic energy that are kept, the largest first, and the least that one may be in cm⁻¹.
_MOST_KINETIC, _LEAST_KINETIC = 500_000, 0.01
# The share of the points at which the source may fail.
_FAILURES = 0.05
# The pairs of points at which a property is taken, unless its quadratic terms need more.
_PROPERTY_PAIRS = 250
# The width of the points for the derivatives at the minimum, as a share of the ground state's.
_NARROW = 0.2
# From this order on, high terms bend to meet the furthest points, whose residuals then hide the error. The fit is
# repeated without each of so many parts of its points. With fewer parts, the scatter is itself too unsure.
_PLIANT_ORDER, _FOLDS = 2, 6


@frozen(eq=False)
class Expansion:
    """The series, in normal order.

    Attributes
    ----------
    potential, rest
        V, and the part of H's symbol that comes from the kinetic energy.
    noise
        The standard error of each mode's frequency, from the fit's residuals or from leaving points out.
    roughest
        The largest residual of the gradient over the typical one, and the mode that is furthest out at that point.
    """

    potential: HermiteSeries
    rest: Symbol
    properties: Mapping[Quantity, PropertySeries]
    noise: Values
    order: int
    points: int
    roughest: tuple[float, int] = (0.0, 0)

    @property
    def symbol(self) -> Symbol:
        return Symbol.of_positions(self.potential.terms, self.potential.coefficients) + self.rest

    @property
    def doubtful(self) -> Symbol:
        """The terms of the two highest degrees of V, and of the highest of the metric beyond the second."""
        symbol = self.symbol
        degrees, kinetic = degrees_of(symbol.terms), symbol.momenta.any(axis=1)
        tops = np.where(kinetic, degrees[kinetic].max(), degrees[~kinetic].max() - 1)
        return symbol.where(degrees >= np.maximum(tops, 5))


@frozen(slots=False, eq=False)
class Expander:
    """Makes the series in the `active` modes, with the others held at 0. `zero` is the energy at the minimum."""

    source: SeriesSource
    coordinates: Curvilinear
    active: Array
    zero: float
    seed: int = 0

    @cached_property
    def orders(self) -> Orders:
        vibrations = self.coordinates.vibrations
        return Orders(vibrations.numbers[self.active], vibrations.parities[self.active], len(vibrations.group.cosets))

    @cached_property
    def _images(self) -> Array:
        vibrations = self.coordinates.vibrations
        return vibrations.representation[np.ix_(vibrations.group.cosets, self.active, self.active)]

    def positions(self, q: Array) -> Array:
        whole = np.zeros((len(q), len(self.coordinates.to_modes)))
        whole[:, self.active] = q
        return self.coordinates.positions(whole)

    def _with_images(self, rows: Array) -> Array:
        """Vectors over the modes, shape (…, points, modes), at every image of the points."""
        return np.concatenate([rows @ image for image in self._images], axis=-2)

    def _points(self, pairs: int, seed: int) -> tuple[Array, Values, Array]:
        """The points that have a geometry, their weights, and the positions at q and −q."""
        q, weights = draw(pairs, len(self.active), seed)
        positions = np.array([self.positions(q), self.positions(-q)])
        real = np.isfinite(positions).all(axis=(0, 2, 3))
        if real.mean() < 0.8:
            softest = self.coordinates.vibrations.frequencies[self.active].min()
            raise PotentialError(
                f"The zero-point motion is too large for a series. Its softest mode, of {softest:.0f} cm⁻¹, "
                "reaches shapes that bonds, angles and twists cannot describe."
            )
        return q[real], weights[real], positions[:, real]

    def expand(self, pairs: int) -> Expansion:
        """At the highest order that so many pairs of points can carry."""
        q, weights, positions = self._points(pairs, self.seed)
        found = self.source.read(positions.reshape(-1, *positions.shape[2:]))
        good = np.isfinite(found.gradients.reshape(2, len(q), -1)).all(axis=(0, 2))
        if good.mean() < 1 - _FAILURES:
            share = 1 - np.isfinite(found.gradients).all(axis=(1, 2)).mean()
            raise PotentialError(
                f"The source of energies fails at {share:.0%} of the geometries needed. {self.source.failure()}".strip()
            )
        rows, q, weights = np.flatnonzero(np.tile(good, 2)), q[good], weights[good]
        x, order = positions.reshape(-1, *positions.shape[2:])[rows], self.orders.highest(pairs)
        report("Fitting the series", 0, 1)
        omega = self.coordinates.vibrations.frequencies[self.active]
        traces = chunked(lambda part: self.coordinates.trace_gradient(part, self.active), x) / 4
        slopes = [self._slopes(x, each) for each in (found.gradients[rows], traces)]
        slopes[0] = slopes[0] - np.array([q, -q]) * omega
        (potential, trace), residuals = self._fit_gradients(q, weights, slopes, self.orders.terms(order))
        potential = potential + HermiteSeries(padded(np.repeat(np.arange(len(omega)), 2).reshape(-1, 2)), omega / 2)
        some, count = np.array([q, -q])[:, :200], min(200, len(q))
        misses = found.energies[rows].reshape(2, -1)[:, :count] - self.zero - [potential(each) for each in some]
        potential = potential + _constant(np.average(misses.mean(axis=0), weights=weights[:count]))
        few = min(len(q), max(_PROPERTY_PAIRS, int(3 * self.orders.count({}, 2) / self.orders.images)))
        places = x.reshape(2, len(q), -1, 3)[:, :few].reshape(2 * few, -1, 3)
        fitter = PropertyFitter(self.coordinates.vibrations.group, self.orders, self._images)
        properties = {
            name: fitter.fit(name, q[:few], weights[:few], places, each(places))
            for name, each in self.source.properties.items()
        }
        unknowns = np.bincount(degrees_of(self.orders.terms(order)) % 2)[0] / self.orders.images
        spare = max(1 - unknowns / q.size, 0.1)
        noise = np.linalg.norm(weights[:, None] * q * residuals, axis=0) / (2 * weights @ q**2) / spare
        noise = self._over_shells(noise)
        if order >= _PLIANT_ORDER and not out_of_time():
            noise = np.maximum(noise, self._jackknife(q, weights, slopes[0], self.orders.terms(order)))
        sizes = np.linalg.norm(residuals, axis=1) * np.sqrt(weights)
        roughest = float(sizes.max() / np.median(sizes)), int(self.active[np.abs(q[sizes.argmax()]).argmax()])
        rest = self._kinetic + Symbol.of_positions(trace.terms, trace.coefficients)
        return Expansion(potential, rest, properties, noise, order, len(x), roughest)

    def _slopes(self, x: Array, gradients: Array) -> Array:
        """From ∂f/∂x at the points q and then −q, to ∂f/∂q with shape (2, points, modes)."""
        tangents = chunked(lambda part: self.coordinates.tangents(part)[:, self.active], x)
        return (tangents @ gradients.reshape(len(x), -1, 1)).reshape(2, len(x) // 2, -1)

    def _over_shells(self, values: Values) -> Values:
        """Symmetry averages a degenerate mode's errors."""
        same = self.orders.shells[:, None] == self.orders.shells
        return np.sqrt(same @ values**2) / same.sum(axis=1)

    def _jackknife(self, q: Array, weights: Values, slopes: Array, terms: Array) -> Values:
        """The standard error of each frequency, which is that of the coefficient of its :q²:."""
        even, folds = terms[degrees_of(terms) % 2 == 0], np.arange(len(q)) % _FOLDS

        def frequencies(fold: int) -> Values:
            kept = folds != fold
            (fitted,), _ = self._fit_gradients(q[kept], weights[kept], [slopes[:, kept]], even)
            return np.diag(fitted.tensor(2, q.shape[1])) / 2

        return np.sqrt(_FOLDS - 1) * np.std(in_threads(frequencies, range(_FOLDS)), axis=0)

    def _fit_gradients(
        self, q: Array, weights: Values, slopes: list[Array], terms: Array
    ) -> tuple[list[HermiteSeries], Array]:
        """A series for each set of slopes, which are taken at q and −q, and the sum of their even parts' residuals."""
        everywhere, repeated = self._with_images(q), np.tile(weights, len(self._images))
        fits = []
        for sign in (1, -1):
            own = terms[degrees_of(terms) % 2 == (sign > 0)]
            if not len(own):
                fits.append([(_constant(0.0), q) for _ in slopes])
                continue
            design = GradientDesign(everywhere, repeated, own, self.orders.parities)
            targets = [self._with_images(each[0] + sign * each[1]) / 2 for each in slopes]
            fits.append(in_threads(partial(design.fit, precision=1e-4), targets))
        series = [odd[0] + even[0] for odd, even in zip(*fits, strict=True)]
        return series, np.sum([residuals[: len(q)] for _, residuals in fits[1]], axis=0)

    @cached_property
    def _kinetic(self) -> Symbol:
        """½ G_ab :p_a p_b:, the mean of ¼ G_aa, and the extrapotential term. They need no energies."""
        report("Expanding the kinetic energy", 0, 1)
        size, orders = len(self.active), self.orders
        terms = orders.complete(2.5e4 / size, 4)
        most = orders.count({}, int(degrees_of(terms).max()))
        q, weights, positions = self._points(max(int(4 * most), 1000) // len(self._images) + 100, self.seed + 1)
        first, second = np.triu_indices(size)
        images = self._images[:, None]

        def metrics(x: Array) -> Array:
            own = self.coordinates.metric(x)[:, self.active][:, :, self.active]
            return (images.swapaxes(2, 3) @ own @ images)[..., first, second].swapaxes(0, 1)

        values = np.array([chunked(metrics, x).swapaxes(0, 1).reshape(-1, len(first)) for x in positions])
        outputs, repeated = orders.parities[first] ^ orders.parities[second], np.tile(weights, len(self._images))
        table = fit_values(self._with_images(q), repeated, values, terms, orders.parities, outputs)
        scalar = self._extrapotential() + _constant(table[0, first == second].sum() / 4)
        table *= np.where(first == second, 0.5, 1)
        least = np.sort(np.abs(table), axis=None)[-min(_MOST_KINETIC, table.size)]
        rows, columns = np.nonzero(np.abs(table) > max(least, _LEAST_KINETIC))
        momenta = Symbol.of_momenta(
            np.column_stack([first[columns], second[columns], terms[rows, : HIGHEST - 2]]), table[rows, columns]
        )
        return momenta + Symbol.of_positions(scalar.terms, scalar.coefficients)

    def _extrapotential(self) -> HermiteSeries:
        """It is small and smooth, so a parabola along each mode does."""
        size, step = len(self.active), 0.7
        x = self.positions(step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
        values = chunked(lambda part: self.coordinates.extrapotential(part, self.active), x, 4)
        up, down = np.nan_to_num(values[1:] - values[0]).reshape(2, size)
        modes = np.arange(size)
        terms = padded(np.vstack([np.column_stack([modes, np.full(size, NONE)]), np.column_stack([modes, modes])]))
        plain = HermiteSeries(terms, np.append((up - down) / (2 * step), (up + down) / (2 * step**2)))
        return (plain + _constant(values[0])).smoothed(0.5)

    def _taylor_series(self, expansion: Expansion) -> HermiteSeries:
        """V in plain powers. A fit over the ground state blurs them, so they get a small fit of their own if it can."""
        blurred = expansion.potential.where(degrees_of(expansion.potential.terms) <= 4)
        if not expansion.order or out_of_time():
            return blurred
        terms, omega = (
            blurred.terms[degrees_of(blurred.terms) > 0],
            self.coordinates.vibrations.frequencies[self.active],
        )
        u, weights = draw(12 + int(1.5 * len(terms) / self.orders.images / len(omega)), len(omega), self.seed + 2)
        x = self.positions(_NARROW * np.vstack([u, -u]))
        slopes = self._slopes(x, self.source.read(x).gradients) - _NARROW * np.array([u, -u]) * omega
        if not np.isfinite(slopes).all():
            return blurred
        plain = self._fit_gradients(u, weights, [_NARROW * slopes], terms)[0][0].smoothed(-0.5)
        return HermiteSeries(plain.terms, plain.coefficients / _NARROW ** degrees_of(plain.terms))

    def quartic_field(self, expansion: Expansion) -> QuarticField:
        """The derivatives at the minimum, with the true harmonic frequencies."""
        size, step = len(self.active), 0.05
        plain, omega = self._taylor_series(expansion), self.coordinates.vibrations.frequencies[self.active]
        x = self.positions(step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
        metrics = self.coordinates.metric(x)[:, self.active][:, :, self.active]
        up, down = np.split(metrics[1:] - metrics[0], 2)
        curvatures = np.einsum("ijj->ij", up + down) / step**2
        return QuarticField(omega, plain.tensor(3, size), plain.paired(size), (up - down) / (2 * step), curvatures)


def _constant(value: float) -> HermiteSeries:
    return HermiteSeries(padded(np.zeros((1, 0))), np.array([value]))
