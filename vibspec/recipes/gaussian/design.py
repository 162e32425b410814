"""The Gaussian calculation for a given size and shape of basis."""

from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.bases.symmetry_adapted import SymmetryAdapted
from vibspec.collocation.calculation import Calculation
from vibspec.coordinates import Chart
from vibspec.distributions import Charted, Semiclassical
from vibspec.grids import Tapered
from vibspec.problems.job import Job
from vibspec.recipes.gaussian.basins import BasinMap
from vibspec.registry import Section, build
from vibspec.support.arrays import Points

# A basis that holds n quanta of the softest mode has centres up to n/(n + this) of that energy. Few quanta
# are best spanned by centres close together, and many only by centres spread out.
_COMPACT_QUANTA = 40.0
# The exponent in the harmonic metric is _EXPONENT (1 + _NARROWING · the centres' variance). A cloud of
# Gaussians is broader than each one, and together they should be as broad as the ground state.
_EXPONENT, _NARROWING = 0.485, 0.2
# Points for each function. With fewer the fit is noisy, and with more the time is better spent on functions.
_RATIOS = (8.0, 12.0)
# From this many points in a block, in up to six dimensions, the lattice is fine enough for the lower ratio.
_AMPLE_POINTS = 11_000
# A block has at least this many points per squared dimension, or a small basis could not be judged.
_FEWEST_POINTS = 100


@frozen
class Shape:
    """The tuned settings of a basis, whatever its size.

    Attributes
    ----------
    spread, narrowness
        Factors on the cutoff of the centres, and on the exponents.
    taper
        A mode of frequency ω is drawn in by (lowest frequency / ω) ** taper.
    reach
        How far the points go beyond the centres, in zero-point amplitudes.
    """

    spread: float = 1.0
    narrowness: float = 1.0
    taper: float = 0.0
    reach: float = 2.2


@frozen(eq=False)
class BasisDesign:
    """Makes a calculation for a size and a shape, with the job's own parts wherever it names any."""

    basin_map: BasinMap
    job: Job
    grids: dict[float, dict[int, Points]] = field(factory=dict, repr=False)

    @property
    def tapers(self) -> bool:
        """Whether the recipe is free to draw the centres in."""
        own = self.job.distribution is None and self.grid.fixed_size is None
        return own and len(self.basin_map.surface.wells) == 1 and np.ptp(np.log(self.basin_map.frequencies)) > 0.05

    @property
    def grid(self) -> Any:
        # Broad Gaussians forgive a rough grid, so a few rounds are enough.
        quick = {"rounds": 4, "steps": 8}
        return build("grids", self.job.grid, default="quasi-regular", settings=quick, potential=self.basin_map.surface)

    @property
    def solver(self) -> Any:
        return build("solvers", self.job.solver, default="shift-invert", potential=self.basin_map.surface)

    def first_shape(self) -> Shape:
        dimension = self.basin_map.surface.dimension
        # In many dimensions the rim holds nearly all of the volume, so it is kept thin.
        return Shape(taper=float(self.tapers) * (1.0 if dimension > 3 else 0.5), reach=max(3.9 - 0.3 * dimension, 2.2))

    def ratio(self, size: int, shape: Shape | None = None) -> float:
        return self.job.ratio or self.own_ratio(size, shape)

    def own_ratio(self, size: int, shape: Shape | None = None) -> float:
        """The points for each function where the job does not say."""
        dimension, each = self.basin_map.surface.dimension, size / self.basin_map.group.order
        ample = _AMPLE_POINTS * 2.5 ** max(dimension - 6, 0)
        ratio = max(np.clip(ample / each, *_RATIOS), _FEWEST_POINTS * dimension**2 / each)
        # More reach needs a larger lattice and a finer one, or the fit would gain less than it loses.
        farther = shape.reach - self.first_shape().reach if shape else 0.0
        return float(round(ratio * np.exp(dimension * farther / 3), 1))

    def _cutoff(self, size: int, shape: Shape) -> float:
        basin_map, surface = self.basin_map, self.basin_map.surface
        levels = surface.harmonic_levels(min(max(size // len(surface.wells), 2), 20000))
        excitation = max(levels[-1] - levels[0], surface.quanta.min())
        cutoff = shape.spread * excitation**2 / (excitation + _COMPACT_QUANTA * surface.quanta.min())
        if len(surface.wells) > 1:
            cutoff = max(cutoff, basin_map.available(basin_map.top)) + surface.energy(surface.wells).max()
        return float(f"{cutoff:.3g}")

    def calculation(self, size: int, shape: Shape) -> Calculation:
        basin_map, job = self.basin_map, self.job
        surface, chart, frequencies = basin_map.surface, basin_map.chart, basin_map.frequencies
        sampler = basin_map.quadrature(shape.reach)
        wanted = self._cutoff(size, shape)
        basin = basin_map.basin(wanted)
        scale = {"cutoff": basin.cutoff, "margin": 0.3 * basin.cutoff}
        inner = build("distributions", job.distribution, default="semiclassical", settings=scale, potential=surface)
        if job.distribution is None:
            inner = Semiclassical(surface, **scale).within(basin)
        inner.locate(surface)
        factors = (frequencies.min() / frequencies) ** shape.taper
        variances = factors**2 * wanted / frequencies / (surface.dimension + 1)
        exponents = shape.narrowness * _EXPONENT * (1 + _NARROWING * variances)
        widths: dict[str, Any] = {"chart": Chart(chart.origin, np.sqrt(exponents)[:, None] * chart.matrix, chart.morse)}
        if "width" not in Section.of(job.basis):
            widths["exponent"] = 1.0
        primitive = build("bases", job.basis, default="gaussian", settings=widths, potential=surface)
        # Copies are needed only where the points can come to the end of a period, or to a straight angle.
        margin = (shape.reach + 1) * np.linalg.norm(np.linalg.inv(chart.matrix), axis=1)
        low = np.minimum(inner.bounds[0], sampler.allowed.region.bounds[0]) - margin
        high = np.maximum(inner.bounds[1], sampler.allowed.region.bounds[1]) + margin
        periods = surface.coordinates.periods
        periods = np.where(np.maximum(high - chart.origin, chart.origin - low) > periods / 2, periods, 0.0)
        bends = tuple(k for k in surface.coordinates.bends if high[k] > np.pi)
        return Calculation(
            surface,
            Charted(inner, chart, basin_map.mirrors),
            Tapered(self.grid, chart, factors, self.grids.setdefault(basin.cutoff, {})),
            SymmetryAdapted(primitive, basin_map.group, tuple(periods.tolist()), bends),
            build("kinetic", job.kinetic, default="chain-rule", potential=surface),
            self.solver,
            size=size,
            ratio=self.ratio(size, shape),
            seed=job.seed,
            sampler=sampler,
        )
