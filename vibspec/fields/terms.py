"""Polynomials in the features of a force field: of the energy, and of a property that turns with the molecule."""

import numpy as np
from attrs import frozen

from vibspec.fields.features import Features
from vibspec.support.arrays import Array, Values, in_chunks
from vibspec.support.kernels import kernel

PADDING = -1
"""Fills the rest of a monomial's row."""
# Geometries at a time, so that Wilson's matrices of a large molecule stay small.
_CHUNK = 64


@kernel
def monomial_sums(values: Array, monomials: Array, factors: Values, places: Array, count: int) -> Array:
    """At each point, the sum of factor · monomial in each of `count` places."""
    sums = np.zeros((len(values), count))
    for point in range(len(values)):
        for row in range(len(monomials)):
            product = factors[row]
            for feature in monomials[row]:
                if feature == PADDING:
                    break
                product *= values[point, feature]
            sums[point, places[row]] += product
    return sums


@kernel
def _feature_slopes(values: Array, monomials: Array, factors: Values) -> Array:
    slopes, before = np.zeros(values.shape), np.empty(monomials.shape[1] + 1)
    for point in range(len(values)):
        for row in range(len(monomials)):
            degree, after = 0, 1.0
            before[0] = factors[row]
            while degree < monomials.shape[1] and monomials[row, degree] != PADDING:
                before[degree + 1] = before[degree] * values[point, monomials[row, degree]]
                degree += 1
            for place in range(degree - 1, -1, -1):
                slopes[point, monomials[row, place]] += before[place] * after
                after *= values[point, monomials[row, place]]
    return slopes


@frozen(eq=False)
class Orbits:
    """Monomials, in sets that symmetry makes equal. Each is a row of features, with its set and its sign there."""

    monomials: Array
    members: Array
    signs: Values

    @property
    def count(self) -> int:
        return int(self.members.max(initial=-1)) + 1

    def sums(self, values: Array) -> Array:
        """Shape (points, sets), from the values of the features."""
        return monomial_sums(values, self.monomials, self.signs, self.members, self.count)


@frozen(eq=False)
class EnergyTerms:
    """In cm⁻¹, for positions in Å. Each column of `errors` is a plausible change of the `coefficients`."""

    features: Features
    orbits: Orbits
    coefficients: Values
    errors: Array

    @property
    def factors(self) -> Values:
        """The coefficient of each monomial."""
        return self.orbits.signs * self.coefficients[self.orbits.members]

    def energy(self, positions: Array) -> Values:
        monomials = self.orbits.monomials
        return monomial_sums(self.features(positions), monomials, self.factors, np.zeros(len(monomials), int), 1)[:, 0]

    def gradient(self, positions: Array) -> Array:
        factors = self.factors

        def of_chunk(x: Array) -> Array:
            values, rates = self.features.with_rates(x)
            return self.features.cartesian(x, rates * _feature_slopes(values, self.orbits.monomials, factors))

        return in_chunks(of_chunk, positions, _CHUNK)

    def uncertainties(self, positions: Array) -> Array:
        if not self.errors.size:
            return np.zeros((len(positions), 0))
        return in_chunks(lambda x: self.orbits.sums(self.features(x)) @ self.errors, positions, 16 * _CHUNK)


@frozen(eq=False)
class QuadraticTerms:
    """`slopes` @ f + ½ Σ coefficient · (mixture @ f)², for the features f and each row of `mixtures`.

    That is the form for terms that reach across the whole molecule. `errors` is as in `EnergyTerms`.
    """

    features: Features
    slopes: Values
    mixtures: Array
    coefficients: Values
    errors: Array

    @classmethod
    def linear(cls, features: Features, slopes: Values) -> "QuadraticTerms":
        return cls(features, slopes, np.zeros((0, len(features))), np.zeros(0), np.zeros((0, 0)))

    def energy(self, positions: Array) -> Values:
        values = self.features(positions)
        return values @ self.slopes + (values @ self.mixtures.T) ** 2 @ self.coefficients / 2

    def gradient(self, positions: Array) -> Array:
        values, rates = self.features.with_rates(positions)
        slopes = self.slopes + (values @ self.mixtures.T * self.coefficients) @ self.mixtures
        return self.features.cartesian(positions, rates * slopes)

    def uncertainties(self, positions: Array) -> Array:
        if not self.errors.size:
            return np.zeros((len(positions), 0))
        return (self.features(positions) @ self.mixtures.T) ** 2 @ self.errors / 2


def carrier_values(carriers: Array, positions: Array) -> Array:
    """The vectors or tensors that a property is made of, shape (points, carriers, components).

    A row of two atoms is the unit vector from one to the other. A row of four is the symmetric product of two such
    vectors, or the unit tensor if its atoms are all the same.
    """
    lines = positions[:, carriers[:, 1::2]] - positions[:, carriers[:, ::2]]
    ways = lines / np.maximum(np.linalg.norm(lines, axis=3, keepdims=True), 1e-300)
    if carriers.shape[1] == 2:
        return ways[:, :, 0]
    products = ways[:, :, 0, :, None] * ways[:, :, 1, None]
    products = (products + products.swapaxes(2, 3)) / 2 + (np.ptp(carriers, axis=1) == 0)[:, None, None] * np.eye(3)
    return products.reshape(len(positions), len(carriers), 9)


@frozen(eq=False)
class PropertyTerms:
    """A dipole in debye or a polarizability in Å³: each monomial multiplies the carrier that `carried` gives it."""

    features: Features
    orbits: Orbits
    carriers: Array
    carried: Array
    coefficients: Values
    errors: Array

    def __call__(self, positions: Array) -> Array:
        """Shape (points, components)."""
        return self._with(self.coefficients, positions)

    def uncertainties(self, positions: Array) -> Array:
        return np.stack([self._with(column, positions) for column in self.errors.T], axis=2)

    def _with(self, coefficients: Values, positions: Array) -> Array:
        factors = self.orbits.signs * coefficients[self.orbits.members]

        def of_chunk(x: Array) -> Array:
            sums = monomial_sums(self.features(x), self.orbits.monomials, factors, self.carried, len(self.carriers))
            return (sums[:, None] @ carrier_values(self.carriers, x))[:, 0]

        return in_chunks(of_chunk, positions, 64 * _CHUNK)
