"""Redundant valence coordinates with their first and second derivatives."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
from attrs import frozen

from vibspec.molecules.atoms import Atom
from vibspec.molecules.primitives import ANGLE, DIHEDRAL, KINK, LENGTH, PYRAMID, SWERVE, primitive_terms
from vibspec.support.arrays import Array, Values
from vibspec.valence import kernels
from vibspec.valence.kernels import ALIGNMENT, BEND_X, BEND_Y, COSINE

# Heavy bonds stay exact along every straight line in the normal coordinates, and the angles share the redundancy.
_WEIGHTS = {LENGTH: 1000.0, ANGLE: 1.0, PYRAMID: 0.1, DIHEDRAL: 0.03, KINK: 0.3, SWERVE: 0.3, BEND_X: 1.0, BEND_Y: 1.0}
_WEIGHTS[COSINE] = 1.0
# At an atom whose wag is beyond this, a heavy wag has this weight. Its angles turn back where it
# passes through a plane, so a coordinate that is mostly theirs ends soon after, where an amine's levels still reach.
_PYRAMIDAL, _INVERSION_WEIGHT = 0.2, 0.35
# The weight of the wag at a flatter atom, where a soft fold passes far to both sides of the plane.
_FOLD_WEIGHT = 3.0
# The cosine of 140°. A wider angle comes within the zero-point motion of 180°, where it and its dihedrals break down.
_FRAGILE = -0.77
_ATOMS = {LENGTH: 2, ANGLE: 3, COSINE: 3, PYRAMID: 4, DIHEDRAL: 4, ALIGNMENT: 4}


@frozen(eq=False)
class Internals:
    """Every bond, angle, wag and dihedral. `terms` is as in `Primitives`, and `atoms` lists those that each moves."""

    terms: Array
    origin: Values
    atoms: Array

    @classmethod
    def about(cls, atoms: Sequence[Atom], reference: Array, *, straight: bool) -> "Internals":
        if straight:
            return cls.of_terms(_straight_terms(reference), reference)
        return cls.of_terms(_without_wide_angles(primitive_terms(atoms, reference), reference), reference)

    @classmethod
    def frameless(cls, atoms: Sequence[Atom], reference: Array, *, straight: bool) -> "Internals":
        """Like `about`, but a linear molecule may point anywhere."""
        if not straight:
            found = cls.about(atoms, reference, straight=False)
            # A bend against an arm, and that against the same arm reversed, are one coordinate.
            names = [
                (*row[:4], *sorted(row[4:])) if row[0] in (KINK, SWERVE) else tuple(row) for row in found.terms.tolist()
            ]
            return found.taken(np.sort(np.unique(names, axis=0, return_index=True)[1]))
        chain = np.argsort(reference @ np.linalg.svd(reference - reference.mean(axis=0))[2][0]).tolist()
        bonds = list(pairwise(chain))
        pairs = [(ALIGNMENT, *first, *second, 0) for first, second in combinations(bonds, 2)]
        return cls.of_terms(np.array([(LENGTH, *bond, 0, 0, 0) for bond in bonds] + pairs), reference)

    @classmethod
    def of_terms(cls, terms: Array, reference: Array) -> "Internals":
        return cls.measured_from(terms, np.zeros(len(terms))).moved_to(reference)

    @classmethod
    def measured_from(cls, terms: Array, origin: Values) -> "Internals":
        """A bond whose origin is 0 is given as its plain length."""
        moved = [sorted(set(row[1 : 1 + _ATOMS.get(row[0], 5)])) for row in terms.tolist()]
        return cls(terms, origin, np.array([row + [-1] * (5 - len(row)) for row in moved]))

    def taken(self, rows: Array) -> "Internals":
        return Internals(self.terms[rows], self.origin[rows], self.atoms[rows])

    @property
    def kinds(self) -> Array:
        return self.terms[:, 0]

    def moved_to(self, reference: Array) -> "Internals":
        """The same coordinates, measured from another geometry."""
        origin = kernels.changes(self.terms, np.zeros(len(self.terms)), np.ascontiguousarray(reference[None]))[0]
        return Internals(self.terms, origin, self.atoms)

    def weights(self, *, heavy_wags: bool, folding: bool) -> Values:
        wags, pyramidal = self.terms[:, 0] == PYRAMID, np.abs(self.origin) > _PYRAMIDAL
        cases = wags & pyramidal & heavy_wags, wags & ~pyramidal & folding
        return np.select(cases, (_INVERSION_WEIGHT, _FOLD_WEIGHT), [_WEIGHTS[kind] for kind in self.terms[:, 0]])

    def __call__(self, positions: Array) -> Array:
        """Shape (n, terms), for positions in Å of shape (n, N, 3)."""
        return kernels.changes(self.terms, self.origin, np.ascontiguousarray(positions))

    def slopes(self, positions: Array) -> Array:
        """Wilson's B, shape (n, terms, 3N)."""
        return self._derived(positions)

    def pulled_back(self, positions: Array, forces: Array) -> Array:
        """The Cartesian gradient, shape (n, 3N), of a function with these slopes along the coordinates."""
        forces = np.ascontiguousarray(np.broadcast_to(forces, (len(positions), len(self.terms))))
        found = kernels.pulled_back(self.terms, self.origin, self.atoms, np.ascontiguousarray(positions), forces.copy())
        return found.reshape(len(positions), -1)

    def laplacians(self, positions: Array, inverse_masses: Values) -> Array:
        """Σ (1/m) ∂²s/∂x², shape (n, terms)."""
        return kernels.laplacians(self.terms, self.origin, self.atoms, np.ascontiguousarray(positions), inverse_masses)

    def curvatures(self, positions: Array, directions: Array) -> Array:
        """The sum of each term's Hessian times its own direction, from shape (n, terms, 3N) to (n, 3N)."""
        sizes = np.maximum(np.abs(directions).max(axis=2, keepdims=True), 1e-300) / (3 * kernels.STEP)
        shifts = (directions / sizes).reshape(*directions.shape[:2], -1, 3)
        return ((self._derived(positions, shifts) - self._derived(positions, -shifts)) * sizes).sum(axis=1) / 2

    def _derived(self, positions: Array, shifts: Array | None = None) -> Array:
        shifts = np.zeros((0, 0, 0, 3)) if shifts is None else np.ascontiguousarray(shifts)
        found = kernels.slopes(self.terms, self.origin, self.atoms, np.ascontiguousarray(positions), shifts)
        return found.reshape(len(positions), len(self.terms), -1)


def _without_wide_angles(terms: Array, reference: Array) -> Array:
    """At an atom that also has narrower ones, as in a ring of three: their cosines, and no dihedral over them."""
    pairs = zip(terms.tolist(), np.cos(Internals.of_terms(terms, reference).origin), strict=True)
    angles = {(a, b, c): cosine for (kind, a, b, c, _, _), cosine in pairs if kind == ANGLE}
    angles |= {(c, b, a): cosine for (a, b, c), cosine in angles.items()}
    sound = {(b, c) for (_, b, c), cosine in angles.items() if cosine > _FRAGILE}
    fragile = {(a, b, c) for (a, b, c), cosine in angles.items() if cosine <= _FRAGILE and (b, c) in sound}
    rows = []
    for kind, a, b, c, d, e in terms.tolist():
        if kind != DIHEDRAL or not {(a, b, c), (d, c, b)} & fragile:
            rows.append((COSINE if kind == ANGLE and {(a, b, c), (c, b, a)} & fragile else kind, a, b, c, d, e))
    return np.array(rows)


def _straight_terms(reference: Array) -> Array:
    chain = np.argsort(reference[:, 2]).tolist()
    bonds = [(LENGTH, *chain[k : k + 2], 0, 0, 0) for k in range(len(chain) - 1)]
    bends = [(kind, *chain[k : k + 3], chain[0], chain[-1]) for k in range(len(chain) - 2) for kind in (BEND_X, BEND_Y)]
    return np.array(bonds + bends)
