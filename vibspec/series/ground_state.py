"""The mean of any smooth function of a small molecule's shape over its anharmonic ground state."""

from collections.abc import Callable

import numpy as np

from vibspec.executors.resources import Resources
from vibspec.series.calculation import SeriesCalculation
from vibspec.series.fitted import FittedSeries
from vibspec.series.fitting import draw, fit_values
from vibspec.support.arrays import Array, Values
from vibspec.vci import SelectedCI
from vibspec.vci.requests import Request
from vibspec.vci.terms import HermiteSeries, all_terms

# The degree of the function's series, and the pairs of points that fix it.
_DEGREE, _PAIRS = 6, 1000


def ground_state_mean(calculation: SeriesCalculation, function: Callable[[Array], Array]) -> Values:
    """`function` takes positions in the Eckart frame to a row of values each. All modes must be in the series."""
    request, size = Request(), len(calculation.modes)
    expansion = calculation.expander.expand(calculation.first_pairs)
    series = FittedSeries(calculation, expansion, request.tolerance_for(size), request.width)
    states = SelectedCI().solve(series.problem(request, Resources()))
    (q, weights), terms = draw(_PAIRS, size, seed=0), all_terms(np.arange(size), {_DEGREE: size})
    frame = calculation.coordinates.in_eckart_frame
    values = np.array([function(frame(calculation.expander.positions(each))) for each in (q, -q)])
    real = np.isfinite(values).all(axis=(0, 2))
    parities = np.zeros(size, int), np.zeros(values.shape[2], int)
    table = fit_values(q[real], weights[real], values[:, real], terms, *parities)
    return np.array([states.expectation(HermiteSeries(terms, column)) for column in table.T])
