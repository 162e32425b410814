"""One run of the gaussian recipe at one size, and the error bars that two sizes give."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.collocation.calculation import Calculation
from vibspec.collocation.quadrature import Survey
from vibspec.collocation.residuals import Examined, examine
from vibspec.executors.resources import Resources
from vibspec.grids.sample import Sample
from vibspec.recipes.gaussian.design import BasisDesign, Shape
from vibspec.results.states import Eigenvectors
from vibspec.support.arrays import Array, Values

# Residuals were found to be made of states about four mean quanta up. Taking fewer leaves a margin.
_GAP = 2.5
# Fresh points reach this much farther than those of the fit, and are at least this many times as many.
_FARTHER, _FRESH = 0.4, 4.0
# The fit is counted as having at least this many points for each function.
_LEAST_RATIO = 9.0
# With more, laying them out would hold up a cluster.
_MOST_FRESH = 16.0
# The share of its error that a level keeps from one size to the next is taken to lie between these.
_KEPT = (0.005, 0.8)
_SAFETY = 2.0
# Rounding, and the precision of the minimum, as a share of the energy.
_FLOOR = 2e-9


def spare_levels(levels: int) -> int:
    """States solved for beyond those wanted, any of which might fall among them in a better basis."""
    return 4 + levels // 6


def fresh_points(block_size: float, ratio: float, own_ratio: float = 12.0) -> float:
    """How many to check a fit on. Each costs a row, and each point of the fit a row times a block's size."""
    share = min(max(_FRESH, block_size / 700), _MOST_FRESH)
    # A fit with far more points than the recipe would choose needs no matching excess of fresh ones.
    return block_size * max(max(own_ratio, _LEAST_RATIO) * share, 2 * ratio)


@frozen(slots=False, eq=False)
class Stage:
    """A calculation that is solved, and then examined on fresh points."""

    design: BasisDesign
    size: int
    shape: Shape
    resources: Resources

    @cached_property
    def calculation(self) -> Calculation:
        return self.design.calculation(self.size, self.shape)

    @cached_property
    def survey(self) -> Survey:
        calculation = self.calculation
        each = self.size / calculation.basis.block_count
        count = fresh_points(each, calculation.ratio, self.design.own_ratio(self.size, self.shape))
        quadrature = self.design.basin_map.quadrature(self.shape.reach + _FARTHER)
        rng = np.random.default_rng([calculation.seed, 2])
        first, second = (quadrature.survey(calculation.centres, round(share * count), rng) for share in (0.43, 0.57))
        return first.averaged(second)

    @cached_property
    def examined(self) -> Examined:
        calculation, levels = self.calculation, self.design.job.levels
        count = levels + spare_levels(levels)
        gap = _GAP * np.exp(np.log(self.design.basin_map.frequencies).mean())

        def compute() -> dict[str, Array]:
            states = calculation.solve(count, self.resources)
            # A spurious state can have any energy in the fit. The fresh points put it in its place.
            real = np.cumsum(states.energies > 0) <= count
            mapper = self.resources.executor.map
            return examine(calculation.assembly, states[real], self.survey, gap, self.shape.reach, mapper).arrays

        calculation.recall(self.resources.store, count)
        return Examined.from_arrays(self.resources.store.remember(f"{calculation.key(count)}-examined", compute))

    @property
    def quadrature(self) -> Sample:
        """Points for integrals over the wavefunctions: the finer half of the fresh ones."""
        sample, finer = self.survey.sample, self.survey.halves < 0
        return Sample(sample.points[finer], 2 * sample.weights[finer]) if self.survey.regular else sample

    @property
    def states(self) -> Eigenvectors:
        return self.examined.states[: self.design.job.levels]

    @property
    def score(self) -> float:
        """The sum of the energies and their errors. A basis that lacks a level scores badly on the first."""
        levels = self.design.job.levels
        if len(self.states) < min(levels, self.size):
            return np.inf
        return float(self.states.energies.sum() + self.examined.total[:levels].sum())

    def reshaped(self, **changes: float) -> "Stage":
        return evolve(self, shape=evolve(self.shape, **changes))

    def errors(self, smaller: "Stage") -> Values:
        """A bound on the error of each state's energy, from the residuals and from a smaller basis."""
        fine, coarse = self.examined, smaller.examined
        energies = fine.states.energies
        # A state that the smaller basis lacks could be anywhere.
        drift = np.abs(energies - energies[0])
        for block in np.unique(fine.states.blocks):
            new, old = (np.flatnonzero(found.states.blocks == block) for found in (fine, coarse))
            new, old = new[: len(old)], old[: len(new)]
            kept = np.clip(fine.variational[new] / coarse.variational[old], *_KEPT)
            change = np.abs(coarse.states.energies[old] - energies[new])
            drift[new] = _SAFETY * change * kept / (1 - kept)
            # The last few of a block may just have fallen off the end of the smaller basis's list.
            rest = np.flatnonzero(fine.states.blocks == block)[len(old) :]
            if len(coarse.states) >= len(energies) - 1:
                drift[rest] = _SAFETY * np.maximum(coarse.states.energies[-1] - energies[rest], 0)
        errors = np.maximum(fine.variational, drift) + fine.sampling + fine.rim + fine.walls + _FLOOR * np.abs(energies)
        # A higher state with a long bar may really lie below a lower one, and push it up the list.
        errors = np.maximum(errors, energies - np.sort(energies - np.minimum(errors, np.abs(energies))))
        return errors[: self.design.job.levels]
