"""A dipole or a polarizability as a series, with the bars of its first derivatives."""

import numpy as np
from attrs import frozen

from vibspec.dipoles.quantities import Quantity
from vibspec.errors import PotentialError
from vibspec.series.fitting import fit_values
from vibspec.series.orders import Orders
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.symmetry.point_group import PointGroup, parity_of
from vibspec.valence.curvilinear import turning_to_z
from vibspec.vci.terms import HermiteSeries, all_terms, degrees_of

# The share of the pairs of points that may have no value, or a wrong one.
_MOST_LOST = 0.3
# Outliers are looked for by a fit without this share of the pairs, the worst ones. A residual so many times the
# typical one is then no order that was left out.
_TRIMMED, _OUTLYING = 0.15, 60.0
# A residual below this share of the property's whole change is harmless, however small the typical one is.
_HARMLESS = 0.05


@frozen(eq=False)
class PropertySeries:
    """`errors` has a standard error for each first derivative, shape (modes, components)."""

    series: HermiteSeries
    errors: Array
    notes: tuple[str, ...] = ()


def in_eckart_frame(group: PointGroup, positions: Array, values: Array) -> Array:
    """A linear molecule's positions follow the line between its ends, which a bend tilts from Eckart's axis."""
    if not group.straight:
        return values
    turns = turning_to_z((group.masses * group.positions[:, 2]) @ positions)
    return (values[:, None] @ turns)[:, 0] if values.ndim == 2 else turns.swapaxes(1, 2) @ values @ turns


def _turns(group: PointGroup, quantity: Quantity) -> Array:
    """What each operation does to the components."""
    return group.matrices if len(quantity.shape) == 1 else np.array([np.kron(each, each) for each in group.matrices])


def component_parities(group: PointGroup, quantity: Quantity) -> Array:
    return parity_of(np.einsum("gkk->kg", _turns(group, quantity)[group.reflections]))


@frozen(eq=False)
class PropertyFitter:
    """For the modes of these `orders`, which the cosets of the `group` take to these `images`."""

    group: PointGroup
    orders: Orders
    images: Array

    def fit(self, quantity: Quantity, q: Array, weights: Values, positions: Array, values: Array) -> PropertySeries:
        """From the values at the points q and then −q. Pairs with no value, or with one far off, are left out."""
        values = in_eckart_frame(self.group, positions, values).reshape(2, len(q), -1)
        sound, notes = np.asarray(np.isfinite(values).all(axis=(0, 2))), []
        self._require_enough(quantity, sound, "is not finite")
        if not sound.all():
            notes.append(f"The {quantity.name} was not finite at {(~sound).sum()} of {len(q)} pairs of geometries.")
        q, weights, values = q[sound], weights[sound], values[:, sound]
        series = self._series(quantity, q, weights, values)
        if (outlying := self._outliers(quantity, q, weights, values, series)).any():
            self._require_enough(quantity, ~outlying, "jumps")
            notes.append(
                f"The {quantity.name} lies far from a smooth fit at {outlying.sum()} of {len(q)} pairs of geometries."
            )
            q, weights, values = q[~outlying], weights[~outlying], values[:, ~outlying]
            series = self._series(quantity, q, weights, values)
        odd = ((values[0] - series(q)) - (values[1] - series(-q))) / 2
        unknowns = (degrees_of(series.terms) % 2).sum() * (series.coefficients != 0).mean() / len(self.images)
        scatter = np.sqrt((weights[:, None] * q).T ** 2 @ odd**2) / (weights @ q**2)[:, None]
        errors = scatter / max(1 - unknowns / len(q), 0.1) * (series.tensor(1, q.shape[1]) != 0)
        return PropertySeries(
            series, errors, tuple(Note(Kind.DIPOLE, f"{each} Those were left out.") for each in notes)
        )

    def _require_enough(self, quantity: Quantity, kept: Array, fault: str) -> None:
        if kept.mean() < 1 - _MOST_LOST:
            raise PotentialError(f"The {quantity.name} {fault} at {(~kept).sum()} of {len(kept)} pairs of geometries.")

    def _outliers(self, quantity: Quantity, q: Array, weights: Values, values: Array, series: HermiteSeries) -> Array:
        def misses(fitted: HermiteSeries) -> Values:
            return np.linalg.norm(values - [fitted(q), fitted(-q)], axis=2).max(axis=0) * np.sqrt(weights)

        for _ in range(2):
            kept = misses(series) <= np.quantile(misses(series), 1 - _TRIMMED)
            series = self._series(quantity, q[kept], weights[kept], values[:, kept], highest=3)
        found = misses(series)
        return found > max(_OUTLYING * np.median(found), _HARMLESS * np.linalg.norm(values[:, kept].std(axis=1)))

    def _series(self, quantity: Quantity, q: Array, weights: Values, values: Array, highest: int = 4) -> HermiteSeries:
        group, orders = self.group, self.orders
        turns = _turns(group, quantity)
        room = len(q) * len(group.cosets) / 2.5
        terms = all_terms(orders.shells, {2: 1}) if orders.count({}, 2) > room else orders.complete(room, highest)
        everywhere, repeated = np.concatenate([q @ image for image in self.images]), np.tile(weights, len(self.images))
        values = np.concatenate([values @ turn for turn in turns[group.cosets]], axis=1)
        outputs = component_parities(group, quantity)
        return HermiteSeries(terms, fit_values(everywhere, repeated, values, terms, orders.parities, outputs))
