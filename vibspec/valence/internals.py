"""Redundant valence coordinates with their first and second derivatives, compiled."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
from attrs import frozen

from vibspec.molecules.atoms import Atom
from vibspec.molecules.primitives import ANGLE, DIHEDRAL, KINK, LENGTH, PYRAMID, SWERVE, primitive_terms
from vibspec.support.arrays import Array, Values
from vibspec.support.kernels import bare_kernel, kernel

Vector = tuple[float, float, float]

# The two bends at an atom of a straight molecule, along x and y as those are carried to the line between its ends.
BEND_X, BEND_Y = SWERVE + 1, SWERVE + 2
# The cosine of an angle, which unlike the angle is smooth where that is straight.
COSINE = SWERVE + 3
# One less the cosine between two bonds of a linear molecule. Unlike its bends, this does not depend on any frame.
ALIGNMENT = SWERVE + 4
# A bond's Morse parameter times its length. With this, its energy is nearly a parabola.
_STEEPNESS = 2.0
# In Å. No bond's coordinate can pass this, so it must lie well beyond the zero-point motion even of H₂.
_SHORTEST_SCALE = 0.55
# A wag is its umbrella angle times this, which near the plane makes it the volume that the bonds span.
_WAG = 1.5 * 3**0.5
# In Å, for central differences. Rounding and the next order each cost about 1e-8 of a second derivative.
_STEP = 1e-4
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


@bare_kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@bare_kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@bare_kernel
def _way(x: Array, start: int, end: int) -> Vector:
    step = x[end, 0] - x[start, 0], x[end, 1] - x[start, 1], x[end, 2] - x[start, 2]
    scale = 1 / np.sqrt(_dot(step, step))
    return step[0] * scale, step[1] * scale, step[2] * scale


@bare_kernel
def _umbrella(u: Vector, v: Vector, w: Vector) -> float:
    """The angle by which three unit vectors all leave one plane. Their volume would turn back at right angles."""
    normal = _cross((v[0] - u[0], v[1] - u[1], v[2] - u[2]), (w[0] - u[0], w[1] - u[1], w[2] - u[2]))
    return np.arcsin(_dot(u, normal) / np.sqrt(_dot(normal, normal)))


@bare_kernel
def _change(terms: Array, row: int, origin: float, x: Array) -> float:
    """One coordinate, measured from its value at the reference."""
    kind, a, b, c, d, e = terms[row, 0], terms[row, 1], terms[row, 2], terms[row, 3], terms[row, 4], terms[row, 5]
    if kind == LENGTH:
        length = np.sqrt((x[a, 0] - x[b, 0]) ** 2 + (x[a, 1] - x[b, 1]) ** 2 + (x[a, 2] - x[b, 2]) ** 2)
        scale = max(origin / _STEEPNESS, _SHORTEST_SCALE)
        return -np.expm1((origin - length) / scale) * scale if origin else length
    if kind == PYRAMID:
        return _WAG * _umbrella(_way(x, a, b), _way(x, a, c), _way(x, a, d)) - origin
    if kind == ALIGNMENT:
        return 1 - _dot(_way(x, a, b), _way(x, c, d))
    first, second = _way(x, b, a), _way(x, b, c)
    if kind == ANGLE:
        return np.arccos(min(max(_dot(first, second), -1.0), 1.0)) - origin
    if kind == COSINE:
        return _dot(first, second) - origin
    if kind == DIHEDRAL:
        near, far = _cross(first, second), _cross(_way(x, c, d), second)
        turn = np.arctan2(_dot(_cross(near, far), second), _dot(near, far)) - origin
        return turn - 2 * np.pi * np.rint(turn / (2 * np.pi))
    kink, arm = (first[0] + second[0], first[1] + second[1], first[2] + second[2]), _way(x, d, e)
    if kind in (KINK, SWERVE):
        # The arm only says which way is up, so that the energy of a bend does not depend on the arm's own angle.
        line = _way(x, a, c)
        across = _cross(arm, line)
        direction = across if kind == SWERVE else _cross(line, across)
        return _dot(kink, direction) / np.sqrt(_dot(across, across)) - origin
    axis = 0 if kind == BEND_X else 1
    return kink[axis] - arm[axis] * (_dot(kink, arm) + kink[2]) / (1 + arm[2])


@kernel
def _changes(terms: Array, origin: Values, positions: Array) -> Array:
    found = np.empty((len(positions), len(terms)))
    for n in range(len(positions)):
        x = positions[n]
        for row in range(len(terms)):
            found[n, row] = _change(terms, row, origin[row], x)
    return found


@kernel
def _derivatives(terms: Array, origin: Values, atoms: Array, positions: Array, shifts: Array, second: bool) -> Array:
    """∂s/∂x or ∂²s/∂x², shape (n, terms, N, 3). If there are `shifts`, each term is taken after its own."""
    found = np.zeros((len(positions), len(terms), positions.shape[1], 3))
    for n in range(len(positions)):
        x = positions[n].copy()
        for row in range(len(terms)):
            for atom in atoms[row]:
                for k in range(3 if atom >= 0 and len(shifts) else 0):
                    x[atom, k] = positions[n, atom, k] + shifts[n, row, atom, k]
            middle = _change(terms, row, origin[row], x) if second else 0.0
            for atom in atoms[row]:
                for k in range(3 if atom >= 0 else 0):
                    kept = x[atom, k]
                    x[atom, k] = kept + _STEP
                    up = _change(terms, row, origin[row], x)
                    x[atom, k] = kept - _STEP
                    down = _change(terms, row, origin[row], x)
                    x[atom, k] = kept
                    # A dihedral half a turn from its origin jumps by a whole one.
                    up -= 2 * np.pi * np.rint((up - down) / (2 * np.pi))
                    found[n, row, atom, k] = (up + down - 2 * middle) / _STEP**2 if second else (up - down) / _STEP / 2
    return found


@kernel
def _pulled_back(terms: Array, origin: Values, atoms: Array, positions: Array, forces: Array) -> Array:
    """Σ force · ∂s/∂x. A coordinate does not change when its atoms move together, so its first needs no differences."""
    found = np.zeros(positions.shape)
    for n in range(len(positions)):
        x = positions[n].copy()
        for row in range(len(terms)):
            for atom in atoms[row, 1:]:
                for k in range(3 if atom >= 0 and forces[n, row] else 0):
                    kept = x[atom, k]
                    x[atom, k] = kept + _STEP
                    change = _change(terms, row, origin[row], x)
                    x[atom, k] = kept - _STEP
                    change -= _change(terms, row, origin[row], x)
                    x[atom, k] = kept
                    change = (change - 2 * np.pi * np.rint(change / (2 * np.pi))) * forces[n, row] / (2 * _STEP)
                    found[n, atom, k] += change
                    found[n, atoms[row, 0], k] -= change
    return found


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
        origin = _changes(self.terms, np.zeros(len(self.terms)), np.ascontiguousarray(reference[None]))[0]
        return Internals(self.terms, origin, self.atoms)

    def weights(self, *, heavy_wags: bool, folding: bool) -> Values:
        wags, pyramidal = self.terms[:, 0] == PYRAMID, np.abs(self.origin) > _PYRAMIDAL
        cases = wags & pyramidal & heavy_wags, wags & ~pyramidal & folding
        return np.select(cases, (_INVERSION_WEIGHT, _FOLD_WEIGHT), [_WEIGHTS[kind] for kind in self.terms[:, 0]])

    def __call__(self, positions: Array) -> Array:
        """Shape (n, terms), for positions in Å of shape (n, N, 3)."""
        return _changes(self.terms, self.origin, np.ascontiguousarray(positions))

    def slopes(self, positions: Array) -> Array:
        """Wilson's B, shape (n, terms, 3N)."""
        return self._derived(positions)

    def pulled_back(self, positions: Array, forces: Array) -> Array:
        """The Cartesian gradient, shape (n, 3N), of a function with these slopes along the coordinates."""
        forces = np.ascontiguousarray(np.broadcast_to(forces, (len(positions), len(self.terms))))
        found = _pulled_back(self.terms, self.origin, self.atoms, np.ascontiguousarray(positions), forces.copy())
        return found.reshape(len(positions), -1)

    def laplacians(self, positions: Array, inverse_masses: Values) -> Array:
        """Σ (1/m) ∂²s/∂x², shape (n, terms)."""
        return self._derived(positions, second=True) @ inverse_masses

    def curvatures(self, positions: Array, directions: Array) -> Array:
        """The sum of each term's Hessian times its own direction, from shape (n, terms, 3N) to (n, 3N)."""
        sizes = np.maximum(np.abs(directions).max(axis=2, keepdims=True), 1e-300) / (3 * _STEP)
        shifts = (directions / sizes).reshape(*directions.shape[:2], -1, 3)
        return ((self._derived(positions, shifts) - self._derived(positions, -shifts)) * sizes).sum(axis=1) / 2

    def _derived(self, positions: Array, shifts: Array | None = None, *, second: bool = False) -> Array:
        shifts = np.zeros((0, 0, 0, 3)) if shifts is None else np.ascontiguousarray(shifts)
        found = _derivatives(self.terms, self.origin, self.atoms, np.ascontiguousarray(positions), shifts, second)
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
