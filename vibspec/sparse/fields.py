"""G and the local energy at the points of a sparse grid, tamed where the surface cannot be trusted.

The points reach into walls, holes and singular geometries. Each such point takes the values of the last sound
point on its way out from the minimum. Past that point the potential goes on rising harmonically, with no jump to
ring through the interpolant and no hole for a level to fall into.
"""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.kinetic.base import KineticOperator
from vibspec.sparse.space import ZeroOrder
from vibspec.support.arrays import Array, Points, Values
from vibspec.surfaces import Surface

# A point is unsound where an element of G has grown by more than this, which means a singularity is near.
_STEEPEST_METRIC = 12.0
# Or where the local energy is off by this many times the highest level. No level has weight there, and larger
# values ring.
_HIGHEST = 5.0
# Below this share of its harmonic value, the potential is checked for having passed a ridge. Below the second,
# it is in a hole. A Morse oscillator's plateau stays above the second.
_SUSPECT, _SUNK = 0.55, 0.02
_BISECTIONS = 6


@frozen(eq=False)
class Fields:
    """At each point: the lower triangle of G in z, the local energy Hw/w, and the share of its z that is sound."""

    metric: Array
    local: Values
    reach: Values

    def __getitem__(self, rows: Array) -> "Fields":
        return Fields(self.metric[rows], self.local[rows], self.reach[rows])

    def put(self, rows: Array, other: "Fields") -> None:
        self.metric[rows], self.local[rows], self.reach[rows] = other.metric, other.local, other.reach


@frozen(slots=False, eq=False)
class FieldSource:
    """Computes `Fields` for levels up to the energy `top`."""

    kinetic: KineticOperator
    zero_order: ZeroOrder
    top: float

    @property
    def surface(self) -> Surface:
        return self.kinetic.potential

    @cached_property
    def _reference(self) -> Array:
        """G in z at the minimum."""
        first = self.zero_order.space.chart.derivatives(self.surface.minimum[None])[0][0]
        return first @ self.surface.metric @ first.T

    @cached_property
    def constant_metric(self) -> bool:
        """Whether the kinetic operator is that of uncoupled oscillators, and so needs no field."""
        space = self.zero_order.space
        if space.chart.valley:
            return False
        points = space.chart.inverse(0.3 * np.random.default_rng(0).standard_normal((4, self.surface.dimension)))
        diagonal = np.diag(self.zero_order.diagonal[:, 1])
        return bool(np.abs(self._kinetic(points, space.chart.forward(points))[0] - diagonal).max() < 1e-11 * self.top)

    def pulled_back(self, z: Points, reach: Values) -> Points:
        """The sound points that stand for these."""
        z = z.copy()
        z[:, : self.zero_order.space.chart.normal] *= np.minimum(np.abs(reach), 1)[:, None]
        z[:, -1] = np.clip(z[:, -1], *self.zero_order.trusted)
        return z

    def __call__(self, z: Points) -> Fields:
        inside = self.pulled_back(z, np.ones(len(z)))
        floor = np.zeros(len(z))
        if self.zero_order.space.chart.valley:
            along, which = np.unique(inside[:, -1], return_inverse=True)
            floor = self._energies(np.outer(along, np.eye(z.shape[1])[-1]))[which]
        fields, sound = self._evaluate(inside, floor)
        if len(rows := np.flatnonzero(~sound)):
            low, high = np.zeros(len(rows)), np.ones(len(rows))
            fields.put(rows, self._evaluate(self.pulled_back(z[rows], low), floor[rows])[0])
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                trial, sound = self._evaluate(self.pulled_back(z[rows], middle), floor[rows])
                fields.put(rows[sound], trial[sound])
                low, high = np.where(sound, middle, low), np.where(sound, high, middle)
            fields.reach[rows] = low
        fields.reach[inside[:, -1] != z[:, -1]] *= 1 - 1e-9
        return fields

    def _energies(self, z: Points) -> Values:
        return self.surface.source.leniently(self.zero_order.space.chart.inverse(z)) - self.surface.floor

    def _kinetic(self, points: Points, z: Points) -> tuple[Array, Values]:
        """G in z, and Tw/w for w² = ρ/J."""
        space, diagonal = self.zero_order.space, np.arange(z.shape[1])
        first, second = space.chart.derivatives(points)
        gradient, hessian = space.coordinates.log_volume_derivatives(points)
        stretch, bend = space.chart.log_volume_derivatives(points)
        slopes = space.log_density(z, 1)
        slope = np.einsum("ni,nik->nk", slopes, first) - gradient - stretch
        curvature = (first * space.log_density(z, 2)[:, :, None]).transpose(0, 2, 1) @ first - hessian
        curvature[:, diagonal, diagonal] += np.einsum("ni,nik->nk", slopes, second) - bend
        metric, local = self.kinetic.weak_terms(points, slope / 2, curvature / 2)
        return first @ metric @ first.transpose(0, 2, 1), local

    def _evaluate(self, z: Points, floor: Values) -> tuple[Fields, Array]:
        chart = self.zero_order.space.chart
        quanta = np.diag(self._reference)[: chart.normal]
        harmonic = z[:, : chart.normal] ** 2 @ quanta / 2
        with np.errstate(all="ignore"):
            energies = self._energies(z)
            rise = energies - floor
            # Near the valley's floor, the path's own error would pass for a hole.
            far = harmonic > quanta.min(initial=np.inf) + floor
            sound = np.isfinite(energies) & ~(far & (rise < _SUNK * harmonic))
            if len(suspect := np.flatnonzero(sound & far & (rise < _SUSPECT * harmonic))):
                nearer = self.pulled_back(z[suspect], np.full(len(suspect), 0.97))
                sound[suspect] = self._energies(nearer) < energies[suspect]
            lower = np.tril_indices(0 if self.constant_metric else z.shape[1])
            fields = Fields(np.zeros((len(z), len(lower[0]))), np.zeros(len(z)), np.ones(len(z)))
            rows = np.flatnonzero(sound)
            if self.constant_metric:
                kinetic = quanta.sum() / 2 - harmonic[rows]
            else:
                metric, kinetic = self._kinetic(chart.inverse(z[rows]), z[rows])
                fields.metric[rows] = metric[:, lower[0], lower[1]]
                steepness = np.einsum("nkk->nk", metric)[:, : chart.normal] / quanta
                sound[rows] = (steepness < _STEEPEST_METRIC).all(axis=1) & np.isfinite(metric).all(axis=(1, 2))
            fields.local[rows] = energies[rows] + kinetic
            valley = np.inf if chart.valley else 0.0
            sound &= fields.local < _HIGHEST * self.top + harmonic + floor
            sound &= fields.local > -_HIGHEST * self.top - 2 * harmonic - valley
        return fields, sound
