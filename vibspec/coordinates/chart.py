"""Working coordinates in which distances are measured, for grids and for Gaussians."""

import numpy as np
from attrs import Factory, field, frozen

from vibspec.coordinates.operator import Operator
from vibspec.support.arrays import Array, Points, Values


@frozen(eq=False)
class Chart:
    """z = matrix · y, where y = (1 − exp(−a Δq))/a for each coordinate, and Δq = q − origin.

    Parameters
    ----------
    morse
        Each coordinate's a. With 0, y is Δq.
    """

    origin: Array
    matrix: Array
    morse: Array = field(default=Factory(lambda self: np.zeros(len(self.origin)), takes_self=True))

    @classmethod
    def of_ranges(cls, points: Points) -> "Chart":
        """The paper's metric, diag(1/Δr²), where Δr is the range that the points span."""
        ranges = np.ptp(points, axis=0)
        return cls(points.mean(axis=0), np.diag(1 / np.where(ranges > 0, ranges, 1.0)))

    def forward(self, points: Points) -> Points:
        y = points - self.origin
        for k in np.flatnonzero(self.morse):
            y[:, k] = -np.expm1(-self.morse[k] * y[:, k]) / self.morse[k]
        return y @ self.matrix.T

    def inverse(self, z: Points) -> Points:
        """The points q. They are NaN where z lies beyond the image of an infinite stretch."""
        y = z @ np.linalg.inv(self.matrix).T
        with np.errstate(invalid="ignore", divide="ignore"):
            for k in np.flatnonzero(self.morse):
                y[:, k] = -np.log1p(-self.morse[k] * y[:, k]) / self.morse[k]
        return y + self.origin

    def volume(self, points: Points) -> Values:
        """|dq/dz|."""
        return np.exp((points - self.origin) @ self.morse) / abs(np.linalg.det(self.matrix))

    def transform(self, operator: Operator, points: Points) -> Operator:
        """The same operator, written with derivatives in z."""
        if self.morse.any():
            slope = np.exp(-self.morse * (points - self.origin))
            curvature = -self.morse * np.einsum("nkk->nk", operator.second)
            second = operator.second * slope[:, :, None] * slope[:, None, :]
            operator = Operator(second, (operator.first + curvature) * slope, operator.zeroth)
        return operator.mapped(self.matrix)
