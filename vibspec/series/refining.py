"""The rounds of a fit, and the choice among the results of several."""

import numpy as np
from attrs import frozen

from vibspec.results.spectrum import Spectrum
from vibspec.series.expansion import Expander, Expansion
from vibspec.support.arrays import Values
from vibspec.support.attempts import left
from vibspec.support.notes import Kind, Note
from vibspec.support.progress import seconds_left
from vibspec.vci.modes import ModeSet, Tolerance

# A residual this many times the typical one is a kink in the source, and no order that was left out.
_ROUGH = 40.0


@frozen(eq=False)
class SolvedFit:
    """One fit's result, with the `doubt` and the `excess` of its `StateAnalysis`."""

    spectrum: Spectrum
    tolerance: Tolerance
    doubt: float
    excess: float

    @property
    def whole_excess(self) -> float:
        """With the rows of the wide motions, on which no fit has any bearing."""
        rows = self.spectrum.fundamentals
        return max([self.excess, *((row.error or 0) / float(self.tolerance(np.array(row.energy))) for row in rows)])


def better(ways: dict[str, SolvedFit], *, whole: bool = True) -> SolvedFit:
    """The first of those with the shortest bars. The others go on record."""
    excess = {name: each.whole_excess if whole else each.excess for name, each in ways.items()}
    best = min(excess, key=excess.__getitem__)
    for name in excess.keys() - {best}:
        left(name, f"Its longest bar is {excess[name]:.2g} times the tolerance, against {excess[best]:.2g}.")
    return ways[best]


def refined(expander: Expander, expansion: Expansion, pairs: int, most: int, allowed: Values) -> Expansion:
    """From a fit to so many pairs on: more points, and so higher orders, until the noise is `allowed` or stalls."""
    before, allotted = np.inf, seconds_left()
    while True:
        excess = (expansion.noise / allowed).max()
        if excess <= 1 or excess > 0.9 * before or pairs >= most or seconds_left() < 0.8 * allotted:
            return expansion
        wanted = int(pairs * np.clip(1.1 * excess**2, 1.5, 4))
        # A higher order may take the noise down sooner than more points at this one.
        higher = expander.orders.next_pairs(expansion.order) or wanted
        pairs, order = min(wanted, max(int(1.3 * higher), int(1.5 * pairs)), most), expansion.order
        expansion = expander.expand(pairs)
        # A new order starts with few points for its terms, so its noise may rise before it falls.
        before = excess if expansion.order == order else np.inf


def notes_on(expansion: Expansion, modes: ModeSet) -> list[str]:
    notes, (roughness, mode) = (
        [note for each in expansion.properties.values() for note in each.notes],
        expansion.roughest,
    )
    if roughness > _ROUGH:
        wording = (
            f"The source is not smooth far out along v{modes.numbers[mode]}, where its gradient misses the "
            f"series {roughness:.0f} times as far as elsewhere. It may change its electronic state there."
        )
        notes.append(Note(Kind.NOISE, wording))
    return notes
