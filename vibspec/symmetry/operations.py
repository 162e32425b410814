"""Candidates for symmetry operations, and the numerical test of each."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from attrs import frozen

from vibspec.coordinates import Coordinates
from vibspec.support.arrays import Array, Points
from vibspec.support.polynomial import Polynomial
from vibspec.surfaces import Surface

# Programs print terms that symmetry forbids as rounding error, below this share of the largest term. Much more
# would drop real couplings, and with less the symmetry is lost.
_ROUNDING = 1e-11


@frozen(eq=False)
class Operation:
    """q → image + matrix (q − point). For a molecule, `order` and `sign` are the permutation and the inversion."""

    point: Array
    image: Array
    matrix: Array
    order: tuple[int, ...] = ()
    sign: int = 1

    def apply(self, points: Points, coordinates: Coordinates) -> Points:
        return self.image + coordinates.difference(points, self.point) @ self.matrix.T

    def after(self, other: "Operation", coordinates: Coordinates) -> "Operation":
        order = tuple(other.order[k] for k in self.order)
        image = self.apply(other.image[None], coordinates)[0]
        return Operation(other.point, image, self.matrix @ other.matrix, order, self.sign * other.sign)


def reflections(surface: Surface, centre: Array) -> Iterator[Operation]:
    """For a model: the reflections about `centre` that leave the kinetic energy alone, the softest first."""
    size = surface.dimension
    identity = np.eye(size)
    candidates = [
        identity - 2 * np.outer(a, b) for a, b in zip(surface.modes.T, np.linalg.inv(surface.modes), strict=True)
    ]
    candidates += [identity - 2 * np.outer(axis, axis) for axis in identity]
    for first, second in combinations(identity, 2):
        candidates += [identity - np.outer(first - sign * second, first - sign * second) for sign in (1, -1)]
    periods = surface.coordinates.periods
    for matrix in [*candidates, -identity]:
        keeps_periods = np.allclose(np.abs(matrix) @ periods, periods)
        change = np.abs(matrix @ surface.metric @ matrix.T - surface.metric).max()
        if keeps_periods and change < 1e-9 * surface.metric.max():
            yield Operation(centre, centre, matrix)


def sign_changes(polynomial: Polynomial, minimum: Array) -> list[Operation]:
    """Generators of the changes of sign that leave every term, and the minimum, as they are."""
    size = len(minimum)
    real = np.abs(polynomial.coefficients) > _ROUNDING * np.abs(polynomial.coefficients).max()
    odd = np.vstack([polynomial.exponents[real] % 2, np.diag(np.abs(minimum) > 1e-9)])
    # Elimination modulo 2: each term removes one of the generators that change its sign.
    generators = np.eye(size, dtype=int)
    for term in np.unique(odd, axis=0):
        if len(breaking := np.flatnonzero(generators @ term % 2)):
            generators[breaking[1:]] ^= generators[breaking[0]]
            generators = np.delete(generators, breaking[0], axis=0)
    return [Operation(minimum, minimum, np.diag(1.0 - 2 * row)) for row in generators]
