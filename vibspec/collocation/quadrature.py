"""Weighted points, with which collocation tends to the variational method."""

from functools import cached_property

import numpy as np
from attrs import field, frozen
from scipy.spatial import KDTree
from scipy.special import ndtri

from vibspec.bases.base import Basis
from vibspec.collocation.lattice import folded_axes, kronecker_stream, lattice_near, spread_out, squared_distances
from vibspec.collocation.sampling import Sampler
from vibspec.coordinates import Chart
from vibspec.distributions.base import Distribution
from vibspec.errors import PotentialError
from vibspec.grids.sample import Sample
from vibspec.support.arrays import Array, Points, Values, in_chunks
from vibspec.support.validators import positive
from vibspec.surfaces import Basin

# Points that stand for the centres and the allowed region. Fewer leave dents in the rim.
_ANCHORS = 300
# The coarsest lattice, as its spacing times the largest momentum. Beyond it the lattice aliases, and
# quasi-random points drawn by importance do better.
_COARSEST = 6.3
# The region's half-width in standard deviations of those points. With more, the rim is left bare.
_DEVIATIONS = 2.6


@frozen(eq=False)
class Survey:
    """A quadrature, with what is needed to judge it.

    Attributes
    ----------
    depth
        Each point's distance from the centres and the allowed region, in the chart.
    beyond
        The points that were dropped because they lie past a wall or a ridge.
    nearest_kept
        For each of those, a point nearby that was kept.
    regular
        Whether the points form a lattice.
    halves
        +1 or −1 for each point, where the survey is the mean of two that can be compared, and otherwise 0.
    """

    sample: Sample
    depth: Values
    beyond: Sample
    nearest_kept: Points
    regular: bool
    halves: Array

    def averaged(self, other: "Survey") -> "Survey":
        def mean(first: Sample, second: Sample) -> Sample:
            return Sample(np.concatenate([first.points, second.points]), np.append(first.weights, second.weights) / 2)

        return Survey(
            mean(self.sample, other.sample),
            np.append(self.depth, other.depth),
            mean(self.beyond, other.beyond),
            np.concatenate([self.nearest_kept, other.nearest_kept]),
            self.regular and other.regular,
            np.repeat([1, -1], [len(self.sample), len(other.sample)]),
        )


@frozen(slots=False, eq=False)
class Quadrature(Sampler):
    """Points within `reach` of the centres or of the classically allowed region, one of each equivalent set.

    Parameters
    ----------
    allowed
        The basin in which the highest level moves.
    slopes
        A wider basin. Points that cannot be reached from it without crossing a ridge are dropped.
    chart, mirrors
        From `harmonic_chart` and `mirrors_of`.
    reach
        In zero-point amplitudes. A wavefunction falls about as exp(−reach²/2) beyond its turning points.
    """

    allowed: Basin
    slopes: Basin
    chart: Chart
    mirrors: Array
    reach: float = field(default=2.5, validator=positive)

    @cached_property
    def _momenta(self) -> Values:
        """How far the wavefunctions extend in momentum along each axis."""
        frequencies = np.diag(self.chart.matrix @ self.allowed.surface.metric @ self.chart.matrix.T)
        return np.sqrt(2 * self.allowed.cutoff / frequencies) + self.reach

    def draw(self, distribution: Distribution, basis: Basis, count: int, rng: np.random.Generator) -> Sample:
        return self.survey(basis.centres, count, rng).sample

    def survey(self, centres: Points, count: int, rng: np.random.Generator) -> Survey:
        """About `count` points."""
        z = self.chart.forward(np.concatenate([centres, self.allowed.region.cloud]))
        anchors = spread_out((self.mirrors[:, None] * z).reshape(-1, z.shape[1]), _ANCHORS)
        shift = np.where((self.mirrors > 0).all(axis=0), rng.random(z.shape[1]), 0.0)
        folded = folded_axes(self.mirrors)
        trial, cells = self._importance(anchors, 1000, np.random.default_rng(0))
        kept = self._sort(trial, cells, anchors, True).sample
        if not len(kept):
            raise PotentialError(f"{self.slopes.surface.title} is not finite around its minimum.")
        # The share of the region's volume that is left for points, once walls and periods have cut it.
        volume = (kept.weights / self._density(kept.points)).sum()
        coarseness = (2 * volume / count * self._momenta.prod()) ** (1 / len(shift))
        if coarseness > _COARSEST:
            return self._sort(*self._importance(anchors, round(1000 * count / len(kept)), rng), anchors, False)
        nodes = lattice_near(anchors, self.reach, coarseness / self._momenta, shift, folded)
        return self._sort(*nodes, anchors, True)

    def _importance(self, anchors: Points, count: int, rng: np.random.Generator) -> tuple[Points, Values]:
        """Quasi-random points from a Gaussian over the region, and the volume that each stands for."""
        folded = folded_axes(self.mirrors)
        middle = np.where((self.mirrors > 0).all(axis=0), (anchors.max(axis=0) + anchors.min(axis=0)) / 2, 0)
        deviations = (np.abs(anchors - middle).max(axis=0) + self.reach) / _DEVIATIONS
        stream, batches, found = kronecker_stream(len(middle), rng), [], 0
        while found < count:
            x = ndtri(np.clip(stream(2048), 1e-12, 1 - 1e-12))
            x[:, folded] = np.abs(x[:, folded])
            batches.append(x[squared_distances(middle + deviations * x, anchors).min(axis=1) < self.reach**2])
            found += len(batches[-1])
        x = np.concatenate(batches)[:count]
        cell = (np.sqrt(2 * np.pi) * deviations).prod() / len(self.mirrors) * found / (2048 * len(batches) * count)
        return middle + deviations * x, cell * np.exp((x**2).sum(axis=1) / 2)

    def _density(self, points: Points) -> Values:
        """The volume element of the chart, times the number of equivalent points."""
        volume = in_chunks(self.slopes.surface.coordinates.volume, points, 8192)
        return len(self.mirrors) * self.chart.volume(points) * volume

    def _sort(self, z: Points, cells: Values, anchors: Points, regular: bool) -> Survey:
        surface = self.slopes.surface
        points = self.chart.inverse(z)
        # Past a period or a straight angle lie copies of geometries that have been counted.
        with np.errstate(invalid="ignore"):
            new = np.abs(surface.source.fold(points) - points).max(axis=1) < 1e-9
        z, points, weights = z[new], points[new], cells[new] * self._density(points[new])
        energies = surface.energy(points)
        valid = np.isfinite(energies) & (weights > 0)
        valid[valid] = self.slopes.reaches(points[valid], energies[valid])
        squares = in_chunks(lambda part: squared_distances(part, anchors).min(axis=1), z[valid], 4096)
        beyond = ~valid & np.isfinite(weights) & valid.any()
        return Survey(
            Sample(points[valid], weights[valid]),
            np.sqrt(np.abs(squares)),
            Sample(points[beyond], weights[beyond]),
            points[valid][KDTree(z[valid]).query(z[beyond], eps=0.5)[1]] if beyond.any() else points[:0],
            regular,
            np.zeros(len(squares)),
        )
