"""A molecule's levels from a series: the minimum, the wide motions, the fit, and the states that are followed."""

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import InputError, OutOfTime, PotentialError
from vibspec.executors.resources import Resources
from vibspec.results.spectrum import Spectrum
from vibspec.series.expansion import Expansion
from vibspec.series.fitted import FittedSeries
from vibspec.series.large_amplitude.motions import can_be_wide
from vibspec.series.large_amplitude.one_well import OneWell
from vibspec.series.refining import SolvedFit, better, refined
from vibspec.series.setup import SeriesSetup
from vibspec.support.attempts import left, trying
from vibspec.support.notes import Kind, Note
from vibspec.support.progress import out_of_time
from vibspec.vci import Adaptive, SelectedCI
from vibspec.vci.modes import Tolerance
from vibspec.vci.requests import Request

# The share of the tolerance that the fit aims at.
_FIT_SHARE = 0.4
# A mode whose noise is this many times the others' is one that no series follows. At most so many are given up.
_STANDS_OUT, _MOST_UNFIT = 4.0, 2
# With a bar this many times the tolerance, the series is tried again with one more mode taken for wide.
_FAILED = 4.0
# The pairs of points that a fit may take: this many times its first, or so many where that is more.
_MORE_PAIRS, _FEWEST_ALLOWED = 5, 4000
# From so many modes, the higher orders cost minutes. A mode is strained if second order moves it by this share.
_MANY_MODES, _STRAINED = 18, 0.12


@frozen(slots=False, eq=False)
class SeriesCalculation(SeriesSetup):
    """It fits the series, and tries further fits and other treatments of its soft modes while the bars are too long."""

    @property
    def _least_pairs(self) -> int:
        """With every quartic term, unless those take far more points than the rest."""
        orders = self.expander.orders
        return orders.pairs(1 if orders.pairs(1) < 1500 else 0)

    @property
    def first_pairs(self) -> int:
        return min(self._least_pairs, self.most_pairs)

    def require(self, request: Request) -> None:
        if self.loose:
            raise PotentialError(
                f"{self.source.title} is a weak complex, whose motions are all too large for a series."
            )
        if not request.fundamentals and (self.motions or self.equilibrium.vibrations.group.straight):
            kind = f"has {self.motions[0].name}" if self.motions else "is straight"
            raise InputError(
                f"{self.source.title} {kind}, so the series gives only its fundamentals. Add --fundamentals."
            )
        request.require_few(self.modes.frequencies)
        if self.points and self.points // 2 < (fewest := self.expander.orders.pairs(0) * 2 // 3):
            raise InputError(
                f"The series of {self.source.title} needs at least {2 * fewest:,} points, not {self.points:,}."
            )

    def run(self, request: Request | None = None, resources: Resources | None = None) -> Spectrum:
        """Torsions between high walls and soft folds are tried in one well first, which keeps all of their couplings.

        That may take a second fit, for which a stated number of `points` has no room.
        """
        request, resources = request or Request(), resources or Resources()
        self.require(request)
        attempts = []
        if not self.points and (one_well := OneWell.among(self.survey.valleys)).modes:
            with trying("torsions and folds in one well", PotentialError):
                attempts.append(evolve(self, one_well=one_well)._attempt(request, resources))
        if not attempts:
            return self._attempt(request, resources).spectrum
        if attempts[0].whole_excess > 1 and not (self.as_rigid or out_of_time()):
            with trying("each large-amplitude motion along its path", OutOfTime, PotentialError):
                ways = {"torsions and folds in one well": attempts[0]}
                return better(
                    ways | {"each large-amplitude motion along its path": self._attempt(request, resources)}
                ).spectrum
        return attempts[0].spectrum

    def _attempt(self, request: Request, resources: Resources) -> SolvedFit:
        """With up to `_MOST_UNFIT` more modes taken for wide, where the series fails on them."""
        tolerance = request.tolerance_for(len(self.modes), floppy=self._floppy)
        rough = self.expander.expand(self.first_pairs)
        may_widen = request.fundamentals and len(self.unfit) < _MOST_UNFIT
        if may_widen and (modes := self._noisiest(rough, tolerance)):
            left(
                f"v{self.modes.numbers[modes[0]]} in the series",
                "The fit along it is far noisier than along the others.",
            )
            return evolve(self, unfit=(*self.unfit, *modes))._attempt(request, resources)
        if strained := self._beside_strained_modes(rough, request, resources):
            return strained
        best = self._best(self._fitted(rough, self.first_pairs, tolerance), request, tolerance, resources)
        failed = best.excess * tolerance.below > _FAILED * self._no_finer_than_usual(tolerance)
        # What fails in one well is next tried along the valleys.
        last_resort = may_widen and failed and not self.one_well.modes
        if last_resort and not out_of_time() and (modes := self._noisiest(rough, None)):
            name = f"v{self.modes.numbers[modes[0]]}"
            with trying(f"{name} along its path", OutOfTime, PotentialError):
                widened = evolve(self, unfit=(*self.unfit, *modes))._attempt(request, resources)
                return better({f"{name} in the series": best, f"{name} along its path": widened})
        return best

    def _beside_strained_modes(self, rough: Expansion, request: Request, resources: Resources) -> SolvedFit | None:
        """Soft modes that together lead out of the well, as in the allyl cation, must not hold up the others.

        No order of the series would settle them, so they keep the long bars of perturbation theory.
        """
        usual = request.fundamentals and self.solver == SelectedCI() and not request.tolerance
        if self._floppy or len(self.modes) < _MANY_MODES or not usual:
            return None
        first = FittedSeries(self, rough, request.tolerance_for(len(self.modes), floppy=True), request.width)
        omega = first.hamiltonian.frequencies
        if not (strained := np.abs(first.hamiltonian.estimate.linear - omega) > _STRAINED * omega).any():
            return None
        names = ", ".join(f"v{number}" for number in np.unique(self.modes.numbers[strained]))
        left("the higher orders of the series", f"Its cubic terms move {names} by more than {_STRAINED:.0%}.")
        said = f"The soft modes around {names} are coupled so strongly that they may lead out of the well."
        return first.solve(Adaptive(), request, resources, Note(Kind.WIDE_MOTION, said))

    @property
    def _floppy(self) -> bool:
        """Whether the default tolerance is that of a wide motion."""
        return bool(self.motions or self.one_well.modes) and not self.as_rigid

    def _no_finer_than_usual(self, tolerance: Tolerance) -> float:
        """Missing a tight tolerance is no sign that a mode is wide."""
        return max(Tolerance.by_size(len(self.modes)).below, tolerance.below)

    def _best(self, expansion: Expansion, request: Request, tolerance: Tolerance, resources: Resources) -> SolvedFit:
        """From this fit or, where its highest terms are what falls short, from a second."""
        higher = self.expander.orders.next_pairs(expansion.order)
        higher = higher if higher and higher <= self.most_pairs else None
        first = FittedSeries(self, expansion, tolerance, request.width).solve(
            self.solver, request, resources, hasty=bool(higher)
        )
        # High orders that strain after a rough surface open holes, which the first fit may be without.
        strained = np.isinf(first.doubt) and expansion.points > 2 * self.first_pairs
        pairs = self.first_pairs if strained else higher if first.doubt > _FIT_SHARE else None
        if first.excess > 1 and pairs and not out_of_time():
            with trying("a second fit", OutOfTime):
                other = self.expander.expand(pairs)
                other = other if strained else self._fitted(other, pairs, tolerance)
                second = FittedSeries(self, other, tolerance, request.width).solve(self.solver, request, resources)
                return better(
                    {
                        f"the fit to {other.points:,} points": second,
                        f"the first fit, to {expansion.points:,} points": first,
                    },
                    whole=False,
                )
        return first

    def _noisiest(self, expansion: Expansion, tolerance: Tolerance | None) -> tuple[int, ...]:
        """The first fit's noisiest mode, if it is soft. With a `tolerance`, it must be far past that and the rest."""
        worst, noise = int(expansion.noise.argmax()), self.model.sigmas * expansion.noise
        mode = int(self.expander.active[worst])
        if tolerance and noise[worst] <= _STANDS_OUT * max(self._no_finer_than_usual(tolerance) / 2, np.median(noise)):
            return ()
        alone = (self.modes.numbers == self.modes.numbers[mode]).sum() == 1
        free = mode not in self.one_well.modes
        return (mode,) if alone and free and can_be_wide(self.equilibrium.vibrations, mode) else ()

    @property
    def most_pairs(self) -> int:
        """Without a stated number of points, a source that stays noisy must not be called without end."""
        return self.points // 2 if self.points else max(_MORE_PAIRS * self._least_pairs, _FEWEST_ALLOWED)

    def _fitted(self, expansion: Expansion, pairs: int, tolerance: Tolerance) -> Expansion:
        allowed = _FIT_SHARE * tolerance.aim(self.modes.frequencies[self.expander.active])
        return refined(self.expander, expansion, pairs, self.most_pairs, allowed / max(self.model.sigmas, 1e-9))
