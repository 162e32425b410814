"""Which terms a fit takes: whole families of them, in the order of their likely size, until it has enough."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, product

import numpy as np
from attrs import frozen

from vibspec.fields.exchanges import orbits_of, row_keys
from vibspec.fields.terms import PADDING, Orbits
from vibspec.fields.topology import Topology
from vibspec.molecules.primitives import DIHEDRAL, KINK, LENGTH, SWERVE
from vibspec.support.arrays import Array, Values
from vibspec.valence.kernels import ALIGNMENT

HIGHEST_DEGREE = 6
# Features further apart than this many bonds all count as this far.
_FARTHEST = 3
# The most features in one term, and the most monomials in all, each of which costs time at every call of the field.
_MOST_DISTINCT, _MOST_MONOMIALS = 4, 150_000
# The decades that a term's likely size loses: for each degree, for each further feature, for the first bond between
# them and each one more, and for each dihedral. They are round figures from fits to xTB, and the data overrule them.
_PER_DEGREE, _PER_FEATURE, _FIRST_BOND, _PER_BOND, _PER_DIHEDRAL = 0.85, 0.45, 0.5, 0.3, 0.25
# The same for a factor from a rotor's Fourier series, and for its high harmonics.
_FOURIER, _HIGH_HARMONIC = 0.7, 2.0


@frozen(order=True)
class TermFamily:
    """Terms of one degree in so many `distinct` features, up to `extent` bonds apart.

    So many of the features are stiff `dihedrals`, and so many are from a rotor's `fourier` series.
    """

    degree: int
    distinct: int
    extent: int
    dihedrals: int
    fourier: int

    @property
    def decades(self) -> float:
        """The logarithm of a term's likely size, over that of the square of one coordinate."""
        distance = _FIRST_BOND + _PER_BOND * (self.extent - 1) if self.extent else 0.0
        coupling = _PER_FEATURE * max(self.distinct - 1, 0) + _PER_DIHEDRAL * self.dihedrals + _FOURIER * self.fourier
        return -(_PER_DEGREE * (self.degree - 2) + coupling + distance)


@frozen(eq=False)
class Selection:
    """The sets of monomials, each with the class that shares its prior variance, and its likely size in decades.

    `kinds` numbers the sets that are the same term of the same kinds of bond and angle, or is −1.
    """

    orbits: Orbits
    classes: Array
    decades: Values
    kinds: Array


class _Cliques:
    """Sets of features that all lie near each other, with the largest extent between any two."""

    def __init__(self, topology: Topology) -> None:
        self.extents = np.where(np.isinf(topology.extents), _FARTHEST + 1, np.minimum(topology.extents, _FARTHEST))
        self.high = topology.high
        self._known: dict[tuple[int, int], tuple[Array, Array] | None] = {}

    def within(self, distinct: int, extent: int) -> tuple[Array, Array] | None:
        """None where there are too many."""
        if (distinct, extent) not in self._known:
            self._known[distinct, extent] = self._grown(distinct, extent)
        return self._known[distinct, extent]

    def _grown(self, distinct: int, extent: int) -> tuple[Array, Array] | None:
        features = np.arange(len(self.extents))
        if distinct == 1:
            return features[:, None], np.zeros(len(features))
        if (smaller := self.within(distinct - 1, extent)) is None:
            return None
        rows, spans = smaller
        reaches = self.extents.astype(np.int8)[rows].max(axis=1)
        allowed = (reaches <= extent) & (features > rows[:, -1:])
        if distinct > 2:
            allowed &= ~self.high & ~self.high[rows].any(axis=1, keepdims=True)
        owners, added = np.nonzero(allowed)
        if len(owners) > 3 * _MOST_MONOMIALS:
            return None
        return np.column_stack([rows[owners], added]), np.maximum(spans[owners], reaches[owners, added])


def _families(lowest: int) -> Iterator[TermFamily]:
    counts = range(_MOST_DISTINCT + 1)
    for degree, distinct, extent, dihedrals, fourier in product(
        range(1, HIGHEST_DEGREE + 1), counts[1:], range(_FARTHEST + 1), counts, range(3)
    ):
        if max(distinct, lowest) <= degree and dihedrals + fourier <= distinct and (distinct > 1 or not extent):
            yield TermFamily(degree, distinct, extent, dihedrals, fourier)


def _monomials(topology: Topology, cliques: _Cliques, family: TermFamily) -> Array | None:
    if (found := cliques.within(family.distinct, family.extent)) is None:
        return None
    (rows, spans), fourier = found, topology.fourier
    stiff = (topology.internals.kinds[topology.features.sources] == DIHEDRAL) & ~fourier
    alike = (stiff[rows].sum(axis=1) == family.dihedrals) & (fourier[rows].sum(axis=1) == family.fourier)
    if family.degree > 2 or family.fourier > 1:
        alike &= ~topology.high[rows].any(axis=1)
    rows, monomials = rows[alike & (spans == family.extent)], []
    for repeated in map(list, combinations_with_replacement(range(family.distinct), family.degree - family.distinct)):
        # A power of a sine is a higher harmonic, which has a feature of its own.
        own = rows[~fourier[rows[:, repeated]].any(axis=1)]
        monomials.append(np.hstack([own, own[:, repeated]]))
    padded = np.pad(np.vstack(monomials), ((0, 0), (0, HIGHEST_DEGREE - family.degree)), constant_values=PADDING)
    return padded[family.degree + _further_degrees(topology, padded) <= HIGHEST_DEGREE]


def _further_degrees(topology: Topology, monomials: Array) -> Array:
    """The degrees that each has beyond its count of features. A linear molecule's feature is the square of a bend.

    The bends of a straight chain reach far, and each is there several times over, so they count half as much again.
    """
    kinds = topology.internals.kinds[topology.features.sources]
    return np.append((kinds == ALIGNMENT) + np.isin(kinds, (KINK, SWERVE)) / 2, 0)[monomials].sum(axis=1)


def select_terms(topology: Topology, most: int, smallest: float, lowest: int = 0) -> Selection:
    """At most so many sets, of the degree `lowest` or more, down to a likely size of so many decades.

    A family that has no room is passed over, since a less likely one that is small may still matter.
    """
    cliques, size = _Cliques(topology), len(topology.features)
    chosen = [(TermFamily(0, 0, 0, 0, 0), np.full((1, HIGHEST_DEGREE), PADDING), np.zeros(1, int), np.ones(1))]
    sets = monomials = 1
    for family in sorted(_families(lowest), key=lambda each: -each.decades):
        if family.decades < smallest or (rows := _monomials(topology, cliques, family)) is None:
            continue
        if not 0 < len(rows) <= _MOST_MONOMIALS - monomials:
            continue
        labels, signs = orbits_of(rows, topology.signed_images, size)
        distinct, members = np.unique(labels[signs != 0], return_inverse=True)
        if len(distinct) and (family.distinct == 1 or sets + len(distinct) <= most):
            chosen.append((family, rows[signs != 0], sets + members, signs[signs != 0]))
            sets, monomials = sets + len(distinct), monomials + len(members)
    rows, members, signs = (np.concatenate(column) for column in list(zip(*chosen, strict=True))[1:])
    owners = np.repeat(np.arange(len(chosen)), [len(each[1]) for each in chosen])
    first = np.unique(members, return_index=True)[1]
    families = [chosen[owner][0] for owner in owners[first]]
    return _classified(topology, Orbits(rows.astype(np.int32), members, signs), rows[first], families)


def _classified(topology: Topology, orbits: Orbits, leaders: Array, families: list[TermFamily]) -> Selection:
    """`leaders` has one monomial of each set."""
    features = topology.features
    bonds = np.append(topology.internals.kinds[features.sources] == LENGTH, True)[leaders].all(axis=1)
    high = np.append(topology.high, False)[leaders].any(axis=1)
    further = _further_degrees(topology, leaders)
    traits = np.array([(f.degree, f.distinct, f.extent, f.dihedrals, f.fourier) for f in families])
    classes = np.unique(np.column_stack([traits, bonds, high, further]), axis=0, return_inverse=True)[1].ravel()
    decades = np.array([family.decades for family in families]) - _HIGH_HARMONIC * high - _PER_DEGREE * further
    types = np.append(topology.types, -1)[leaders]
    typed = ((types >= 0) == (leaders != PADDING)).all(axis=1) & np.isin(traits[:, 1], (1, 2)) & (traits[:, 2] == 0)
    touched = np.vstack([topology.touched, np.zeros(len(topology.bonded), bool)])[leaders].any(axis=1).sum(axis=1)
    patterns = np.column_stack([row_keys(types, len(features)), traits[:, 1], touched])
    kinds = np.unique(patterns, axis=0, return_inverse=True)[1].ravel()
    repeated = typed & (np.bincount(kinds, typed)[kinds] > 1)
    kinds[repeated] = np.unique(kinds[repeated], return_inverse=True)[1]
    return Selection(orbits, classes, decades, np.where(repeated, kinds, -1))
