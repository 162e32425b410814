"""The weighted least squares of one form of fit, with the weights of wild points taken down."""

import time
from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen
from scipy import sparse

from vibspec.molecules.distances import Variables
from vibspec.support.arrays import Array, Values, in_chunks, slices
from vibspec.support.progress import report, require_time, time_for_more
from vibspec.support.threads import in_threads
from vibspec.surrogate.fits.normal_variables import NormalVariables, slopes_of
from vibspec.surrogate.fits.products import Series, terms_and_slopes
from vibspec.surrogate.fits.validation import Choice, choose

FOLDS = 5
# Rows times terms, up to which the rows are kept, and each energy is left out in turn.
_MOST_ENTRIES = 1e7
# The extra weight of points at the minimum. With less its energy floats, and more bends the fit around it.
_PINNED = 8.0
# A rival of half the size shows what the terms left out may do.
# With few variables the rival keeps this share of the degree instead. With less, its own error is the whole bar.
_RIVAL_DEGREE = 0.79
# Weighing again is worth its time where the worst twentieth of the points has this share of the squared misfit, and
# the lower half of the energies is not yet fitted to this many cm⁻¹. A pass must cut that error by `_GAIN`.
_LOPSIDED, _GOOD, _GAIN, _PASSES = 0.6, 0.1, 1.3, 3
# Up to so many terms, passes are cheap and always tried: among few points, a wild one hides by bending the fit.
_CHEAP = 100
# A misfit this many times the typical one is the source's doing, and not the polynomial's.
_WILD = 300.0
# A form is not worth a whole fit if, with so many invariants, it scores this many times worse than another.
_SKETCHED, _HOPELESS = 400, 15.0


@frozen(slots=False, eq=False)
class Problem:
    """`columns` has the coefficients of the terms in each invariant. The energies rise from zero."""

    variables: NormalVariables | Variables
    exponents: Array
    columns: sparse.csr_array
    positions: Array
    energies: Values
    gradients: Array
    _kept_rows: dict[bytes, Array] = field(factory=dict, init=False)

    @property
    def periodic(self) -> bool:
        return isinstance(self.variables, NormalVariables) and self.variables.periodic

    @property
    def folds(self) -> Array:
        return np.arange(len(self.energies)) % FOLDS

    @cached_property
    def values(self) -> Array:
        return self.variables(self.positions)

    @cached_property
    def _weights(self) -> Values:
        relative = self.energies / np.median(self.energies)
        # The low-lying energies matter most to the levels. The zero-point energy is measured from the minimum,
        # which in many dimensions few points are near.
        return (1 + _PINNED * np.exp(-100 * relative)) / (1 + (relative / 1.5) ** 2)

    @cached_property
    def _gradient_rows(self) -> tuple[Array, Array]:
        """Matrices on the derivatives in the variables, and what they should give: changes over a typical step."""
        count, graded = len(self.positions), np.asarray(np.isfinite(self.gradients).all(axis=(1, 2)))
        if not graded.any():
            return np.zeros((count, 0, 0)), np.zeros((count, 0))
        left, sizes, right = np.linalg.svd(slopes_of(self.variables, self.positions), full_matrices=False)
        steps = 0.7 * self.values.std(axis=0).min()
        # Where the variables hardly change with some move of the atoms, as distances in a plane, it counts for less.
        scales = steps / np.maximum(sizes, 0.3 * np.median(sizes, axis=0)) * graded[:, None]
        targets = (right @ np.nan_to_num(self.gradients).reshape(count, -1, 1))[:, :, 0]
        return (scales * sizes)[:, :, None] * left.transpose(0, 2, 1), scales * targets

    @property
    def graded(self) -> bool:
        return bool(self._gradient_rows[0].size)

    def rows(self, points: Array, sums: sparse.csr_array | Array) -> Array:
        """The weighted rows of these points: a column for each row of `sums` of the terms, and then the target."""
        mixing, slopes = (each[points] for each in self._gradient_rows)
        terms = terms_and_slopes(self.values[points], self.exponents, self.periodic)[: 1 + mixing.shape[2]]
        design = np.array([sums @ each for each in terms]).transpose(2, 0, 1)
        design = np.concatenate([design[:, :1], mixing @ design[:, 1:]], axis=1)
        targets = np.column_stack([self.energies[points], slopes])
        return np.concatenate([design, targets[:, :, None]], axis=2) * self._weights[points, None, None]

    @cached_property
    def _invariants(self) -> sparse.csr_array:
        return sparse.csr_array(self.columns.T)

    def _design(self, points: Array) -> Array:
        """The `rows` for the invariants. Where they take little memory, they are kept for other weights."""
        if (kept := self._kept_rows.get(points.tobytes())) is not None:
            return kept
        parts = [points[each] for each in slices(len(points), 16)]
        design = np.concatenate(in_threads(lambda part: self.rows(part, self._invariants), parts))
        if len(self.values) * design[0].size < _MOST_ENTRIES:
            self._kept_rows[points.tobytes()] = design
        return design

    def sketch(self) -> "Problem":
        """With only the first of the invariants."""
        columns = self.columns[:, :_SKETCHED]
        used = np.unique(columns.nonzero()[0])
        return evolve(self, exponents=self.exponents[used], columns=columns[used])

    def solve(self, trust: Values | None = None, earlier: Choice | None = None) -> "Solution":
        """`trust` is a further weight for each point, and `earlier` the choice that was made with other weights."""
        started, count, size = time.monotonic(), len(self.values), self.columns.shape[1]
        trusted, each_point = np.ones(count) if trust is None else trust, 1 + self._gradient_rows[1].shape[1]

        def rows_of(points: Array) -> Array:
            return (self._design(points) * trusted[points, None, None]).reshape(-1, size + 1)

        grams = np.zeros((FOLDS, size + 1, size + 1))
        for fold, gram in enumerate(grams):
            members = np.flatnonzero(self.folds == fold)
            for part in slices(len(members), 4000 // each_point):
                require_time()
                design = rows_of(members[part])
                gram += design.T @ design
            report("Fitting the surface", fold + 1, FOLDS + 2)
        few = not self.graded and count * size < _MOST_ENTRIES
        rival = max(0.5, _RIVAL_DEGREE ** self.values.shape[1])
        choice = choose(grams, rival, in_chunks(rows_of, np.arange(count), 64) if few else None, earlier)
        report("Fitting the surface", 1, 1)
        return Solution(self, choice, time.monotonic() - started)


@frozen(slots=False, eq=False)
class Solution:
    problem: Problem
    choice: Choice
    seconds: float

    @cached_property
    def terms(self) -> Array:
        """The terms' coefficients: a column for the fit, for that without each fold, and for its rival."""
        return np.asarray(self.problem.columns @ self.choice.coefficients)

    @cached_property
    def errors(self) -> tuple[float, float]:
        """The rms error of the energies that were held out, on all of them and on the lower half."""
        problem = self.problem
        each = Series(problem.exponents, self.terms[:, 1 : 1 + FOLDS], problem.periodic)(problem.values)
        squares = (each[np.arange(len(each)), problem.folds] - problem.energies) ** 2
        return float(np.sqrt(squares.mean())), float(np.sqrt(squares[: len(squares) // 2].mean()))

    @property
    def score(self) -> float:
        """Gradients count for more in some variables than in others, so with them only the energies' errors compare."""
        return self.errors[0] * self.errors[1] if self.problem.graded else self.choice.score

    @cached_property
    def misfits(self) -> Values:
        """Of each point's energy and gradient, weighted, in the fit that has not seen it."""

        def of(points: Array) -> Values:
            rows = self.problem.rows(points, self.terms[:, 1 : 1 + FOLDS].T)
            held_out = rows[np.arange(len(points)), :, self.problem.folds[points]]
            return np.linalg.norm(held_out - rows[:, :, -1], axis=1)

        points = np.arange(len(self.problem.values))
        return np.concatenate(in_threads(of, [points[each] for each in slices(len(points), 16)]))

    @property
    def lowest_wild(self) -> int | None:
        """The place of the lowest point that misfits far beyond the others, if one does."""
        wild = np.flatnonzero(self.misfits > _WILD * np.median(self.misfits))
        return int(wild[0]) if len(wild) else None

    def robust(self) -> "Solution":
        """Solved again with Cauchy's weights, where a few points that no polynomial can follow spoil the rest.

        Such points lie high up, at a cusp, at a change of electronic state or where a published fit goes wild.
        Low points keep their weight however they misfit, because the levels feel them.
        """
        best, last, cheap = self, self, self.problem.columns.shape[1] <= _CHEAP
        height = np.minimum(self.problem.energies / np.median(self.problem.energies), 1) ** 2
        for _ in range(2 * _PASSES if cheap else _PASSES):
            if best.errors[1] < _GOOD or not time_for_more(last.seconds):
                break
            misfits = last.misfits
            squares = np.sort(misfits**2)
            if not cheap and squares[-len(squares) // 20 :].sum() < _LOPSIDED * squares.sum():
                break
            last = self.problem.solve(np.hypot(1, misfits / np.median(misfits)) ** -height, last.choice)
            gain = best.errors[1] / last.errors[1]
            best = last if gain > 1 else best
            if not cheap and gain < _GAIN:
                break
        return best


def best_solution(problems: list[Problem]) -> Solution:
    """Of several forms for the same data."""
    if len(problems) > 1 and problems[0].graded and min(each.columns.shape[1] for each in problems) > 3 * _SKETCHED:
        scores = [each.sketch().solve().score for each in problems]
        problems = [each for each, score in zip(problems, scores, strict=True) if score <= _HOPELESS * min(scores)]
    return min((problem.solve() for problem in problems), key=lambda each: each.score)
