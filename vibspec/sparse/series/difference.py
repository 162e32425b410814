"""The difference between two methods, from few energies, by Bayesian regression in curvilinear normal coordinates."""

from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from vibspec.molecules.geometry import centred
from vibspec.sparse.series.curvilinear import Curvilinear, turning_to_z
from vibspec.sparse.series.fitting import draw
from vibspec.sparse.series.orders import Orders
from vibspec.sparse.terms import NONE, all_terms, degrees_of, factorials_of, parities_of, repeats_of, term_values
from vibspec.support.arrays import Array, Values, in_chunks

# The points are this much wider than the ground state, to cover the low levels.
_WIDER = 1.3
# The draws from the posterior that stand for its error, and the standard errors that a bar takes.
_DRAWS, _SIGMAS = 12, 3.0
# The most terms of one degree, beyond which they couple fewer modes.
_MOST_TERMS = 1500


@frozen(slots=False, eq=False)
class Differencer:
    """Chooses the geometries about a minimum, and fits the energies that come back."""

    coordinates: Curvilinear

    @cached_property
    def orders(self) -> Orders:
        vibrations = self.coordinates.vibrations
        return Orders(vibrations.numbers, vibrations.parities, len(vibrations.group.cosets))

    @property
    def default_points(self) -> int:
        """Enough for the terms up to the second order, with as many again for the rest."""
        return 40 + int(2.5 * (self.orders.count({}, 2) / self.orders.images + len(self.orders.shells)))

    def geometries(self, count: int, seed: int) -> Array:
        q = draw(2 * count, len(self.orders.shells), seed + 3)[0]
        positions = self.coordinates.positions(np.vstack([0 * q[:1], (_WIDER * q).clip(-3.2, 3.2)]))
        return positions[np.isfinite(positions).all(axis=(1, 2))][:count]

    @cached_property
    def terms(self) -> Array:
        limits, most = {}, 6
        for degree in range(3, 7):
            most = max([1] + [n for n in range(1, most + 1) if self.orders.count({degree: n}, degree) <= _MOST_TERMS])
            limits[degree] = most
        terms = all_terms(self.orders.shells, limits)
        return terms[parities_of(terms, self.orders.parities) == 0]

    def features(self, positions: Array) -> Array:
        """Each term averaged over the point group, shape (n, terms). Far out the high ones fade, and make no hole."""
        vibrations = self.coordinates.vibrations
        if vibrations.group.straight:
            lines = vibrations.group.positions[:, 2] @ centred(positions, vibrations.group.masses)
            flips = np.where(lines[:, 2:] < 0, [1, -1, -1], 1)
            positions = self.coordinates.upright((positions * flips[:, None]) @ turning_to_z(lines * flips))
        q = self.coordinates(positions)
        images = vibrations.representation[vibrations.group.cosets]
        values = np.mean([term_values(self.terms, q @ image) for image in images], axis=0)
        values[degrees_of(self.terms) > 2] /= 1 + ((q**2).sum(axis=1) / (45 + 3 * q.shape[1])) ** 6
        return values.T

    def fit(self, positions: Array, differences: Values) -> "Difference":
        """A term's prior falls with its degree and its modes, at the rates that make the data likeliest.

        That is MacKay's evidence framework.
        """
        terms, design, targets = self.terms, self.features(positions), differences - differences.mean()
        degrees, coupled = degrees_of(terms), ((repeats_of(terms) == 1) & (terms != NONE)).sum(axis=1)
        omega = np.append(self.coordinates.vibrations.frequencies, np.ones(NONE + 1))[terms]
        stiffness = np.where(terms != NONE, np.log(omega / 1500), 0).sum(axis=1) / np.maximum(degrees, 1)
        traits = np.column_stack(
            [
                *(degrees == k for k in range(4)),
                np.maximum(degrees - 3, 0) > 0,
                np.maximum(degrees - 4, 0),
                np.maximum(coupled - 1, 0),
                stiffness,
            ]
        )
        scale = np.log(targets.std() + 1e-6)
        usual = np.array([scale + 1, scale, scale - 1, scale - 3, scale - 4.5, -1.5, -0.3, 1.0, scale - 8])
        leeway = np.array([1, 2, 2, 2, 2, 0.5, 0.5, 0.7, 2])

        def covariance(logs: Values) -> tuple[Values, tuple[Array, bool]]:
            prior = np.exp(2 * traits @ logs[:-1]) / factorials_of(terms)
            matrix = (design * prior) @ design.T
            noise = np.exp(2 * logs[-1]) + 1e-12 * matrix.diagonal().max()
            return prior, cho_factor(matrix + noise * np.eye(len(design)))

        def surprise(logs: Values) -> float:
            factor = covariance(logs)[1]
            evidence = targets @ cho_solve(factor, targets) / 2 + np.log(factor[0].diagonal()).sum()
            return float(evidence + (((logs - usual) / leeway) ** 2).sum() / 2)

        bounds = np.column_stack([usual - 5 * leeway, usual + 3 * leeway])
        logs = minimize(surprise, usual, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-3, "maxiter": 40}).x
        (prior, factor), rng = covariance(logs), np.random.default_rng(0)
        drawn = np.sqrt(prior)[:, None] * rng.standard_normal((len(prior), _DRAWS))
        seen = design @ drawn + np.exp(logs[-1]) * rng.standard_normal((len(design), _DRAWS))
        solved = prior[:, None] * (design.T @ cho_solve(factor, np.column_stack([targets, seen])))
        held_out = cho_solve(factor, targets) / cho_solve(factor, np.eye(len(design))).diagonal()
        errors = (drawn - solved[:, 1:]) * _SIGMAS / np.sqrt(_DRAWS)
        return Difference(self, solved[:, 0], errors, len(design), float(np.sqrt((held_out**2).mean())))


@frozen(eq=False)
class Difference:
    """In cm⁻¹, for positions in Å. `held_out` is the rms error at a point that the fit has not seen."""

    maker: Differencer
    coefficients: Values
    errors: Array
    points: int
    held_out: float

    def __call__(self, positions: Array) -> Values:
        return in_chunks(lambda x: self.maker.features(x) @ self.coefficients, positions, 1024)

    def uncertainties(self, positions: Array) -> Array:
        return in_chunks(lambda x: self.maker.features(x) @ self.errors, positions, 1024)
