"""The values of valence coordinates and their derivatives, compiled."""

import numpy as np

from vibspec.molecules.primitives import ANGLE, DIHEDRAL, KINK, LENGTH, PYRAMID, SWERVE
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
STEP = 1e-4


@bare_kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@bare_kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@bare_kernel
def _step(x: Array, start: int, end: int) -> Vector:
    return x[end, 0] - x[start, 0], x[end, 1] - x[start, 1], x[end, 2] - x[start, 2]


@bare_kernel
def _way(x: Array, start: int, end: int) -> Vector:
    step = _step(x, start, end)
    scale = 1 / np.sqrt(_dot(step, step))
    return step[0] * scale, step[1] * scale, step[2] * scale


@bare_kernel
def _umbrella(u: Vector, v: Vector, w: Vector) -> float:
    """The angle by which three unit vectors all leave one plane. Their volume would turn back at right angles."""
    normal = _cross((v[0] - u[0], v[1] - u[1], v[2] - u[2]), (w[0] - u[0], w[1] - u[1], w[2] - u[2]))
    return np.arcsin(_dot(u, normal) / np.sqrt(_dot(normal, normal)))


@bare_kernel
def _morse_scale(length: float) -> float:
    return max(length / _STEEPNESS, _SHORTEST_SCALE)


@bare_kernel
def _change(terms: Array, row: int, origin: float, x: Array) -> float:
    """One coordinate, measured from its value at the reference."""
    kind, a, b, c, d, e = terms[row, 0], terms[row, 1], terms[row, 2], terms[row, 3], terms[row, 4], terms[row, 5]
    if kind == LENGTH:
        length = np.sqrt((x[a, 0] - x[b, 0]) ** 2 + (x[a, 1] - x[b, 1]) ** 2 + (x[a, 2] - x[b, 2]) ** 2)
        scale = _morse_scale(origin)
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
def changes(terms: Array, origin: Values, positions: Array) -> Array:
    found = np.empty((len(positions), len(terms)))
    for n in range(len(positions)):
        x = positions[n]
        for row in range(len(terms)):
            found[n, row] = _change(terms, row, origin[row], x)
    return found


@bare_kernel
def _pull(found: Array, atom: int, against: int, weight: float, way: Vector) -> None:
    """A coordinate does not change when its atoms move together, so what one gets another loses."""
    for k in range(3):
        found[atom, k] += weight * way[k]
        found[against, k] -= weight * way[k]


@bare_kernel
def _add_angle(found: Array, x: Array, a: int, b: int, c: int, weight: float) -> None:
    """Wilson, Decius and Cross, Molecular Vibrations (1955), section 4-1."""
    first, second = _step(x, b, a), _step(x, b, c)
    normal = _cross(first, second)
    weight /= max(np.sqrt(_dot(normal, normal)), 1e-300)
    _pull(found, a, b, weight / _dot(first, first), _cross(first, normal))
    _pull(found, c, b, weight / _dot(second, second), _cross(normal, second))


@bare_kernel
def _add_dihedral(found: Array, x: Array, a: int, b: int, c: int, d: int, weight: float) -> None:
    """Blondel and Karplus, J. Comput. Chem. 17, 1132 (1996)."""
    first, axis, last = _step(x, b, a), _step(x, c, b), _step(x, c, d)
    near, far, length = _cross(first, axis), _cross(last, axis), np.sqrt(_dot(axis, axis))
    of_near, of_far = weight / max(_dot(near, near), 1e-300), weight / max(_dot(far, far), 1e-300)
    _pull(found, a, b, -length * of_near, near)
    _pull(found, d, c, length * of_far, far)
    _pull(found, b, c, _dot(first, axis) / length * of_near, near)
    _pull(found, c, b, _dot(last, axis) / length * of_far, far)


@bare_kernel
def _add_slopes(found: Array, terms: Array, row: int, origin: float, atoms: Array, x: Array, weight: float) -> None:
    """Add `weight` times ∂s/∂x. The rarer kinds are taken by differences, for which x is moved and put back."""
    kind, a, b, c, d = terms[row, 0], terms[row, 1], terms[row, 2], terms[row, 3], terms[row, 4]
    if kind == LENGTH:
        shrunk = 1 - _change(terms, row, origin, x) / _morse_scale(origin) if origin else 1.0
        _pull(found, b, a, weight * shrunk, _way(x, a, b))
    elif kind == ANGLE:
        _add_angle(found, x, a, b, c, weight)
    elif kind == DIHEDRAL:
        _add_dihedral(found, x, a, b, c, d, weight)
    else:
        for place in range(atoms.shape[1]):
            atom = atoms[row, place]
            for k in range(3 if atom >= 0 else 0):
                up, down = _either_side(terms, row, origin, x, atom, k)
                found[atom, k] += weight * (up - down) / (2 * STEP)


@bare_kernel
def _either_side(terms: Array, row: int, origin: float, x: Array, atom: int, k: int) -> tuple[float, float]:
    kept = x[atom, k]
    x[atom, k] = kept + STEP
    up = _change(terms, row, origin, x)
    x[atom, k] = kept - STEP
    down = _change(terms, row, origin, x)
    x[atom, k] = kept
    return up, down


@kernel
def slopes(terms: Array, origin: Values, atoms: Array, positions: Array, shifts: Array) -> Array:
    """∂s/∂x, shape (n, terms, N, 3). If there are `shifts`, each term is taken after its own."""
    found = np.zeros((len(positions), len(terms), positions.shape[1], 3))
    for n in range(len(positions)):
        x = positions[n].copy()
        for row in range(len(terms)):
            for atom in atoms[row]:
                for k in range(3 if atom >= 0 and len(shifts) else 0):
                    x[atom, k] = positions[n, atom, k] + shifts[n, row, atom, k]
            _add_slopes(found[n, row], terms, row, origin[row], atoms, x, 1.0)
    return found


@kernel
def pulled_back(terms: Array, origin: Values, atoms: Array, positions: Array, forces: Array) -> Array:
    """Σ force · ∂s/∂x."""
    found = np.zeros(positions.shape)
    for n in range(len(positions)):
        x, own = positions[n].copy(), found[n]
        for row in range(len(terms)):
            if forces[n, row]:
                _add_slopes(own, terms, row, origin[row], atoms, x, forces[n, row])
    return found


@kernel
def laplacians(terms: Array, origin: Values, atoms: Array, positions: Array, inverse_masses: Values) -> Array:
    """Σ (1/m) ∂²s/∂x², with an inverse mass for each of the 3N displacements."""
    found = np.zeros((len(positions), len(terms)))
    for n in range(len(positions)):
        x = positions[n].copy()
        for row in range(len(terms)):
            middle = _change(terms, row, origin[row], x)
            for atom in atoms[row]:
                for k in range(3 if atom >= 0 else 0):
                    up, down = _either_side(terms, row, origin[row], x, atom, k)
                    bend = up + down - 2 * middle
                    # A dihedral half a turn from its origin jumps by a whole one.
                    bend -= 2 * np.pi * np.rint(bend / (2 * np.pi))
                    found[n, row] += inverse_masses[3 * atom + k] * bend / STEP**2
    return found
