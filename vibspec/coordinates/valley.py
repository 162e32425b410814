"""Normal coordinates that follow the valley of one large-amplitude motion."""

import numpy as np
from attrs import frozen

from vibspec.coordinates.chart import Chart
from vibspec.support.arrays import Array, Points, Values


@frozen(eq=False)
class Valley:
    """A coordinate with an axis x of its own, and the path that the normal coordinates take along it.

    Attributes
    ----------
    kind
        'bend' has x = cos q. 'line' and 'ring' have x = scale · (q − origin), which on a ring has the period 2π.
    path
        A row for each normal coordinate and a column for each term: 1, x, x² … or on a ring 1, sin x, cos x …
    """

    coordinate: int
    kind: str
    scale: float
    path: Array

    def forward(self, offsets: Values, origin: float) -> tuple[Values, Values, Values]:
        """x, and its first and second derivatives in q."""
        if self.kind == "bend":
            return np.cos(origin + offsets), -np.sin(origin + offsets), -np.cos(origin + offsets)
        return self.scale * offsets, np.full(len(offsets), self.scale), np.zeros(len(offsets))

    def inverse(self, x: Values, origin: float) -> Values:
        return np.arccos(x) if self.kind == "bend" else origin + x / self.scale

    def terms(self, x: Values, order: int = 0) -> Array:
        """The terms of the path, or one of their derivatives, with a row for each x."""
        n = np.arange(self.path.shape[1])
        if self.kind == "ring":
            waves = (n + 1) // 2
            return waves**order * np.cos(np.outer(x, waves) + (order - n % 2) * np.pi / 2)
        return np.prod([n - k for k in range(order)], axis=0) * x[:, None] ** np.maximum(n - order, 0)

    def shift(self, x: Values, order: int = 0) -> Array:
        return self.terms(x, order) @ self.path.T


@frozen(eq=False)
class ValleyChart:
    """The axes z of a product basis: those of `chart`, with the last one replaced by the `valley`, if any.

    With a valley, the chart's last row picks out its coordinate, and the other rows leave that out.
    """

    chart: Chart
    valley: Valley | None = None

    @property
    def normal(self) -> int:
        """The number of normal coordinates, which come first."""
        return len(self.chart.origin) - (self.valley is not None)

    def forward(self, points: Points) -> Points:
        z = self.chart.forward(points)
        if self.valley:
            z[:, -1] = self.valley.forward(z[:, -1], self.chart.origin[self.valley.coordinate])[0]
            z[:, :-1] -= self.valley.shift(z[:, -1])
        return z

    def inverse(self, z: Points) -> Points:
        if self.valley:
            origin = self.chart.origin[self.valley.coordinate]
            offsets = self.valley.inverse(z[:, -1], origin) - origin
            z = np.column_stack([z[:, :-1] + self.valley.shift(z[:, -1]), offsets])
        return self.chart.inverse(z)

    def derivatives(self, points: Points) -> tuple[Array, Array]:
        """∂z_i/∂q_k and ∂²z_i/∂q_k², each of shape (n, i, k). No z has a mixed derivative."""
        chart, offsets = self.chart, points - self.chart.origin
        first = chart.matrix * np.exp(-chart.morse * offsets)[:, None]
        second = -chart.morse * first
        if valley := self.valley:
            k = valley.coordinate
            x, slope, curvature = valley.forward(offsets[:, k], chart.origin[k])
            along = np.column_stack([-valley.shift(x, 1), np.ones(len(x))])
            first[:, :, k], second[:, :, k] = along * slope[:, None], along * curvature[:, None]
            second[:, :-1, k] -= valley.shift(x, 2) * slope[:, None] ** 2
        return first, second

    def volume(self, points: Points) -> Values:
        """|dq/dz|."""
        volume = self.chart.volume(points)
        if valley := self.valley:
            k = valley.coordinate
            volume /= np.abs(valley.forward(points[:, k] - self.chart.origin[k], self.chart.origin[k])[1])
        return volume

    def log_volume_derivatives(self, points: Points) -> tuple[Array, Array]:
        """The gradient of ln |dq/dz| in q, and the diagonal that is all of its Hessian."""
        first, second = np.tile(self.chart.morse, (len(points), 1)), np.zeros(points.shape)
        if self.valley and self.valley.kind == "bend":
            k = self.valley.coordinate
            first[:, k], second[:, k] = -1 / np.tan(points[:, k]), 1 / np.sin(points[:, k]) ** 2
        return first, second
