"""Choosing the axes of a product basis: normal modes, and one large-amplitude motion where there is one."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.bases.axes import HERMITE, LENGTH, Axis, FourierAxis, PolynomialAxis
from vibspec.bases.product import ProductBasis, ProductSpace
from vibspec.coordinates import Chart
from vibspec.coordinates.valley import Valley, ValleyChart
from vibspec.errors import InputError, SolverError, suggest
from vibspec.support.arrays import Array, Values, matrix_power
from vibspec.support.oscillators import lowest_products
from vibspec.symmetry import harmonic_chart, mirrors_of
from vibspec.symmetry.harmonic_chart import normal_axes
from vibspec.symmetry.survey import SurfaceSurvey

# A level's tail reaches this many zero-point amplitudes past its turning point. With fewer, a straight angle or
# the end of a period would cut it off, and with more a stiff motion would lose its normal mode for nothing.
_TAIL = 4.5
# A periodic coordinate goes all the way round where the WKB action through its far barrier is below this.
_ROUND = 14.0
# A valley is followed up to this many times the highest level. Beyond, it is taken to rise smoothly.
_CEILING = 5.0
_SCAN, _RELAXATIONS = 161, 10
# The highest functions of an axis are left for the basis to grow into.
_HEADROOM = 12
_MOST_WEIGHT = 0.9


@frozen(slots=False, eq=False)
class ZeroOrder:
    """A product space, with a separable picture of the Hamiltonian in it.

    Attributes
    ----------
    diagonal
        For each axis, the energy of each of its functions above the axis's ground state. Shape (d, LENGTH).
    ladders
        The same for its eigenstates. The two differ only along a valley.
    trusted
        The part of the last axis on which the valley is sound.
    states
        The eigenstates along a valley, as columns of coefficients.
    """

    space: ProductSpace
    diagonal: Array
    ladders: Array
    trusted: tuple[float, float] = (-np.inf, np.inf)
    states: Array | None = None

    def excitations(self, indices: Array) -> Values:
        return sum((row[column] for row, column in zip(self.diagonal, indices.T, strict=True)), np.zeros(len(indices)))

    @cached_property
    def depth(self) -> int:
        """The highest function along a valley that its ground state needs, to have most of its weight."""
        return 0 if self.states is None else int(np.searchsorted(np.cumsum(self.states[:, 0] ** 2), _MOST_WEIGHT))

    @cached_property
    def quantum(self) -> float:
        """The smallest step between levels, not counting tunnelling."""
        return float(np.median(np.diff(self.ladders[:, :13:3]), axis=1).min() / 3)


def choose_space(survey: SurfaceSurvey, basis: ProductBasis) -> ZeroOrder:
    surface, group = survey.surface, survey.group
    chart = harmonic_chart(surface, group, morse=basis.morse, relaxed=True)
    coordinate = valley_coordinate(survey, basis.valley)
    if coordinate is None and basis.axis:
        coordinate = int(np.linalg.norm(surface.modes, axis=1).argmax())
    if coordinate is not None:
        return _along_valley(survey, chart, coordinate, basis.axis)
    ladders = np.outer(np.diag(chart.matrix @ surface.metric @ chart.matrix.T), np.arange(LENGTH))
    return ZeroOrder(
        ProductSpace(surface.coordinates, ValleyChart(chart), group, mirrors_of(chart, group)), ladders, ladders
    )


def valley_coordinate(survey: SurfaceSurvey, name: str | None = None) -> int | None:
    """The coordinate that needs an axis of its own, if any."""
    surface, coordinates = survey.surface, survey.surface.coordinates
    if name is not None:
        if name not in coordinates.names:
            raise InputError(f"There is no coordinate {name!r} for a valley. {suggest(name, coordinates.names)}")
        return coordinates.names.index(name)
    amplitudes = np.linalg.norm(surface.modes, axis=1)
    if len(surface.wells) > 1:
        return int((np.ptp(surface.wells, axis=0) / amplitudes).argmax())
    turning = np.linalg.norm(surface.modes * np.sqrt(2 * survey.available(survey.top) / surface.quanta), axis=1)
    room = np.where(coordinates.periods > 0, coordinates.periods / 2, np.inf)
    room[list(coordinates.bends)] = np.pi / 2 - np.abs(np.pi / 2 - surface.minimum[list(coordinates.bends)])
    spare = (room - turning) / amplitudes
    return int(spare.argmin()) if spare.min() < _TAIL else None


def _along_valley(survey: SurfaceSurvey, whole: Chart, k: int, own: Axis | None) -> ZeroOrder:
    surface, group = survey.surface, survey.group
    others = [other for other in range(surface.dimension) if other != k]
    if max(np.abs(group.matrices[:, k, others]).sum(), np.abs(group.matrices[:, others, k]).sum()) > 1e-6:
        raise SolverError(
            f"Symmetry mixes the large motion of {surface.coordinates.names[k]} with other coordinates, which the "
            "sparse engine cannot follow. Use the gaussian recipe."
        )
    matrix, part = np.eye(surface.dimension)[[*others, k]], np.ix_(others, others)
    if others:
        root = matrix_power(surface.metric[part], 0.5)
        inverse = np.linalg.inv(root)
        metric = inverse @ matrix_power(root @ surface.hessian[part] @ root, 0.5) @ inverse
        within = evolve(group, matrices=group.matrices[:, others][:, :, others])
        matrix[:-1, others] = normal_axes(metric, surface.hessian[part], within)
    chart = Chart(whole.origin, matrix, np.where(np.arange(surface.dimension) == k, 0.0, whole.morse))
    frequencies = np.diag(matrix @ surface.metric @ matrix.T)[:-1]
    offsets, path, energies, closed = _scan(survey, chart, k, frequencies)
    # The mass of the motion when the other coordinates keep to their path.
    slopes = np.column_stack([np.gradient(path, offsets, axis=0), np.ones(len(path))]) @ np.linalg.inv(matrix).T
    metrics = surface.kinetic_terms(chart.inverse(np.column_stack([path, offsets])))[0]
    mobility = 1 / np.einsum("nk,nkl,nl->n", slopes, np.linalg.pinv(metrics), slopes)
    available = survey.available(survey.top)
    valley = _valley(survey, k, offsets, energies, mobility, closed=closed)
    x, stretch, _ = valley.forward(offsets, chart.origin[k])
    weights = 1 / (1 + (energies / available) ** 4)
    fit = np.linalg.lstsq(valley.terms(x) * weights[:, None], path * weights[:, None])[0].T
    # Only terms of a normal coordinate's own symmetry may shift it.
    mirrors = mirrors_of(chart, group)
    fit *= (mirrors[:, :-1, None] == mirrors[:, -1:, None] ** np.arange(fit.shape[1])).all(axis=0)
    order = np.argsort(x)
    cut = _Cut(x[order], energies[order], (metrics[:, k, k] * stretch**2)[order])
    axis = (
        FourierAxis()
        if valley.kind == "ring"
        else cut.bend_axis(len(surface.wells))
        if valley.kind == "bend"
        else HERMITE
    )
    if own and (own.paired != axis.paired or (own.interval != axis.interval and valley.kind != "line")):
        raise InputError(
            f"{type(own).__name__} does not suit {surface.coordinates.names[k]}, which is a {valley.kind} and needs "
            f"{'periodic ' if axis.paired else ''}functions on {axis.interval}."
        )
    if own and not own.symmetric and (mirrors[:, -1] < 0).any():
        raise InputError(f"{type(own).__name__} is not even and odd, as symmetry needs. Add --no-symmetry.")
    axis = own or axis
    hamiltonian = cut.hamiltonian(axis)
    levels, states = np.linalg.eigh(hamiltonian)
    ladders = np.outer(frequencies, np.arange(LENGTH))
    ends = [-np.inf, np.inf] if closed else [x.min(), x.max()]
    if valley.kind == "bend":
        ends = [end if abs(end) < np.cos(2 * np.pi / _SCAN) else np.sign(end) for end in ends]
    return ZeroOrder(
        ProductSpace(surface.coordinates, ValleyChart(chart, evolve(valley, path=fit)), group, mirrors, axis),
        np.vstack([ladders, np.diag(hamiltonian) - levels[0]]),
        np.vstack([ladders, levels - levels[0]]),
        (ends[0], ends[1]),
        states,
    )


def _scan(survey: SurfaceSurvey, chart: Chart, k: int, frequencies: Values) -> tuple[Values, Array, Values, bool]:
    """The valley's floor as far as it is sound: offsets along it, the path, the energy, and whether it closes."""
    surface = survey.surface
    wells = chart.forward(surface.wells)
    wells = wells[np.argsort(wells[:, -1])]
    amplitude = np.linalg.norm(surface.modes[k])
    furthest = np.abs(wells[:, -1]).max() + 3 * amplitude * (np.sqrt(2 * survey.top / surface.quanta.min()) + _TAIL)
    low, high = np.clip(surface.limits[:, k] - chart.origin[k], -furthest, furthest)
    offsets = low + (high - low) * (np.arange(_SCAN) + 0.5) / _SCAN
    path = np.array([np.interp(offsets, wells[:, -1], column) for column in wells.T[:-1]]).reshape(-1, _SCAN).T

    def energy(at: Array) -> Values:
        return surface.source.leniently(chart.inverse(np.column_stack([at, offsets]))) - surface.floor

    energies = energy(path)
    for _ in range(_RELAXATIONS * bool(len(frequencies))):
        with np.errstate(invalid="ignore"):
            slopes = np.array([energy(path + step) - energy(path - step) for step in 0.05 * np.eye(len(frequencies))])
        trial = path - np.clip(np.nan_to_num(slopes.T) / (0.1 * frequencies), -0.7, 0.7) * 0.8
        lower = (found := energy(trial)) < energies
        path[lower], energies[lower] = trial[lower], found[lower]
    first, last = (int(np.abs(offsets - well).argmin()) for well in wells[[0, -1], -1])
    ceiling, slack = _CEILING * survey.top, 1e-3 * survey.top
    while first and max(energies[first], 0) - slack < energies[first - 1] < ceiling:
        first -= 1
    while last < _SCAN - 1 and max(energies[last], 0) - slack < energies[last + 1] < ceiling:
        last += 1
    kept = slice(first, last + 1)
    if last - first < 8 or not np.isfinite(energies[kept]).all():
        raise SolverError(
            f"The sparse engine cannot follow a valley along {surface.coordinates.names[k]}. Use the gaussian recipe."
        )
    period = surface.coordinates.periods[k]
    if period and high - low > 0.999 * period and (np.abs(energies) < ceiling).all() and energies.min() > -slack:
        beyond = np.ones(_SCAN, bool)
        beyond[np.abs(offsets - wells[0, -1]).argmin() : np.abs(offsets - wells[-1, -1]).argmin()] = False
        momenta = np.sqrt(2 * np.maximum(energies - survey.available(survey.top), 0) / surface.metric[k, k])
        if momenta[beyond].sum() * period / _SCAN < _ROUND:
            return offsets, path, energies, True
    return offsets[kept], path[kept], energies[kept], False


def _valley(
    survey: SurfaceSurvey, k: int, offsets: Values, energies: Values, mobility: Values, *, closed: bool
) -> Valley:
    surface = survey.surface
    if closed:
        return Valley(k, "ring", 2 * np.pi / surface.coordinates.periods[k], np.zeros((0, 7)))
    if k in surface.coordinates.bends:
        return Valley(k, "bend", 1.0, np.zeros((0, 3 if len(surface.wells) == 1 else 7)))
    # Hermite's functions fill a circle in phase space, so the levels should reach as far in x as in its momentum.
    available = max(survey.available(survey.top), 1.5 * energies.min())
    allowed = energies <= available
    momentum = np.sqrt(2 * available / np.median(mobility[allowed]))
    return Valley(k, "line", float(np.sqrt(momentum / np.abs(offsets[allowed]).max())), np.zeros((0, 5)))


@frozen(eq=False)
class _Cut:
    """The motion along a valley alone: its potential, and its element of G, at rising values of x."""

    x: Values
    energies: Values
    metric: Values

    def hamiltonian(self, axis: Axis) -> Array:
        nodes, weights = axis.rule(LENGTH)
        values = axis.values(nodes) * np.sqrt(weights)[:, None]
        slopes = values @ axis.derivative + values * axis.log_density(nodes, 1)[:, None] / 2
        metric, energies = (np.interp(nodes, self.x, known)[:, None] for known in (self.metric, self.energies))
        return slopes.T @ (metric * slopes) / 2 + values.T @ (energies * values)

    def bend_axis(self, wells: int) -> Axis:
        """Polynomials in the cosine, under the Gaussian that best fits the ground state of a single well."""
        legendre = PolynomialAxis((0.0,), (-1.0, 1.0))
        if wells > 1:
            return legendre
        ground = np.abs(legendre.values(self.x) @ np.linalg.eigh(self.hamiltonian(legendre))[1][:, 0])
        kept = ground > 1e-3 * ground.max()
        exponent = np.polynomial.polynomial.polyfit(self.x[kept], 2 * np.log(ground[kept]), 2, w=ground[kept] ** 0.5)
        if exponent[2] > 0:
            exponent = np.polynomial.polynomial.polyfit(self.x[kept], 2 * np.log(ground[kept]), 1, w=ground[kept])
        return PolynomialAxis(tuple(exponent.tolist()), (-1.0, 1.0))


def lowest_indices(ladders: Array, count: int) -> Array:
    """The products of lowest energy, for axes with these levels, and any that are degenerate with the last."""
    return lowest_products(ladders[:, : LENGTH - _HEADROOM], count, ties=True)[0].astype(np.uint8)
