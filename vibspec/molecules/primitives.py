"""Bond lengths, angles and twists, in sets that every symmetry of a molecule only reorders or changes in sign."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from attrs import frozen
from scipy.sparse.csgraph import connected_components

from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.support.arrays import Array

LENGTH, ANGLE, PYRAMID, DIHEDRAL, KINK, SWERVE = range(6)
# A bond's Morse parameter times its length. A polynomial in a milder variable needs a higher degree, and a steeper
# one crowds all long bonds into a short stretch.
_STEEPNESS = 1.5
# The cosine of 160°, beyond which an angle is taken for straight.
_STRAIGHT = -0.94


@frozen(eq=False)
class Primitives:
    """`terms` has a row for each: its kind, and up to five atoms. `origin` has the values at the reference."""

    terms: Array
    origin: Array

    @classmethod
    def about(cls, terms: Array, reference: Array) -> "Primitives":
        return cls(terms, _values(terms, reference[None])[0])

    def __call__(self, positions: Array) -> Array:
        """Their changes from the reference: a Morse function of a length in Å, and otherwise about radians."""
        changes, kinds = _values(self.terms, positions) - self.origin, self.terms[:, 0]
        lengths = self.origin[kinds == LENGTH] / _STEEPNESS
        changes[:, kinds == LENGTH] = -np.expm1(-changes[:, kinds == LENGTH] / lengths) * lengths
        changes[:, kinds == DIHEDRAL] -= 2 * np.pi * np.round(changes[:, kinds == DIHEDRAL] / (2 * np.pi))
        return changes


def _values(terms: Array, positions: Array) -> Array:
    x, known = np.ascontiguousarray(positions.transpose(1, 2, 0)), dict[tuple[int, int], Array]()

    def way(start: int, end: int) -> Array:
        if (start, end) not in known:
            known[start, end] = (x[end] - x[start]) / np.sqrt(_dot(x[end] - x[start], x[end] - x[start]))
        return known[start, end]

    values = np.empty((len(terms), len(positions)))
    for row, (kind, a, b, c, d, e) in zip(values, terms.tolist(), strict=True):
        if kind == LENGTH:
            row[:] = _dot(x[b] - x[a], way(a, b))
        elif kind == ANGLE:
            row[:] = np.arccos(np.clip(_dot(way(b, a), way(b, c)), -1, 1))
        elif kind == PYRAMID:
            row[:] = _dot(way(a, b), _cross(way(a, c), way(a, d)))
        elif kind == DIHEDRAL:
            near, far = _cross(way(b, a), way(b, c)), _cross(way(c, d), way(b, c))
            row[:] = np.arctan2(_dot(_cross(near, far), way(b, c)), _dot(near, far))
        else:
            row[:] = _dot(way(b, a) + way(b, c), way(d, e) if kind == KINK else _cross(way(d, e), way(a, c)))
    return values.T


def _dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def primitive_terms(atoms: Sequence[Atom], positions: Array) -> Array:
    """Every one that the bonds give. A straight angle is measured against the bonds that stick out from its line."""
    bonded = bonded_pairs(atoms, positions)
    partners = [np.flatnonzero(row).tolist() for row in bonded]

    def cosine(a: int, b: int, c: int, d: int) -> float:
        first, second = positions[b] - positions[a], positions[d] - positions[c]
        return float(first @ second / np.linalg.norm(first) / np.linalg.norm(second))

    def arms(atom: int, a: int, b: int) -> list[int]:
        return [end for end in partners[atom] if abs(cosine(atom, end, a, b)) < -_STRAIGHT]

    bonds = [(a, b) for a, b in combinations(range(len(atoms)), 2) if bonded[a, b]]
    terms: list[tuple[int, ...]] = [(LENGTH, *bond) for bond in bonds]
    axes = list(bonds)
    for b, ends in enumerate(partners):
        terms += [(PYRAMID, b, *ends)] if len(ends) == 3 else []
        for a, c in combinations(ends, 2):
            if cosine(b, a, b, c) > _STRAIGHT:
                terms.append((ANGLE, a, b, c))
                continue
            axes.append((a, c))
            sticking = [(d, e) for d in (a, b, c) for e in arms(d, a, c)]
            sticking = sticking or [(d, e) for d in range(len(atoms)) for e in arms(d, a, c)]
            terms += [(kind, a, b, c, *arm) for arm in sticking for kind in (KINK, SWERVE)]
    axes += _longer_lines(axes[len(bonds) :], partners, cosine)
    terms += [(DIHEDRAL, a, b, c, d) for b, c in axes for a in arms(b, b, c) for d in arms(c, b, c) if a != d]
    return np.array([(*term, *[0] * (6 - len(term))) for term in terms])


def _longer_lines(
    lines: list[tuple[int, int]], partners: list[list[int]], cosine: Callable[[int, int, int, int], float]
) -> list[tuple[int, int]]:
    """The ends of each straight run of four atoms or more, across which a molecule such as 2-butyne twists."""

    def end(start: int, atom: int) -> int:
        onward = [other for other in partners[atom] if cosine(atom, start, atom, other) < _STRAIGHT]
        return end(atom, onward[0]) if onward else atom

    ends = [(end(c, a), end(a, c)) for a, c in lines]
    return sorted({(min(pair), max(pair)) for pair in ends} - set(lines))


def turning_bonds(atoms: Sequence[Atom], positions: Array) -> list[tuple[Array, Array]]:
    """For each bond that is in no ring and has a twist: which terms measure that, and which atoms lie on one side."""
    terms, bonded, found = primitive_terms(atoms, positions), bonded_pairs(atoms, positions), []
    for b, c in sorted({(b, c) for kind, _, b, c, *_ in terms.tolist() if kind == DIHEDRAL and bonded[b, c]}):
        cut = bonded.copy()
        cut[b, c] = cut[c, b] = False
        count, labels = connected_components(cut, directed=False)
        if count == 2:
            found.append(((terms[:, [0, 2, 3]] == [DIHEDRAL, b, c]).all(axis=1), labels == labels[b]))
    return found
