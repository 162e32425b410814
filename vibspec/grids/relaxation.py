"""The fast minimiser of U: gradients over neighbour lists, in rounds of bounded moves."""

from collections.abc import Callable

import numpy as np
from attrs import frozen
from scipy.optimize import Bounds, minimize
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from vibspec.support.arrays import Array, Points, Values, slices

# Per dimension. With fewer, a point's second shell is missing from its list and the grid stays rough.
_NEIGHBOURS = 8
# The step for the gradient of log P, as a share of the distance to the nearest neighbour.
_PROBE = 0.02


@frozen(eq=False)
class _LocalEnergy:
    """log U near a set of points, as a function of their moves in units of the local spacing."""

    start: Points
    spacing: Values
    mirrors: Array
    neighbours: Array
    log_density: Values
    slope: Array
    curvature: Array
    power: float

    def __call__(self, flat: Array) -> tuple[float, Array]:
        size, dimension = self.start.shape
        moves = flat.reshape(size, dimension) * self.spacing[:, None]
        z = self.start + moves
        images = (self.mirrors[:, None] * z).reshape(-1, dimension)
        log_density = self.log_density + ((self.slope + 0.5 * self.curvature * moves) * moves).sum(axis=1)
        squares = np.empty(self.neighbours.shape)
        for rows in slices(size, 512):
            gaps = images.take(self.neighbours[rows], axis=0)
            gaps -= z[rows, None]
            squares[rows] = np.einsum("nkd,nkd->nk", gaps, gaps)
        exponents = np.log(np.maximum(squares, 1e-300, out=squares))
        exponents += 2 / dimension * log_density[:, None]
        lowest = exponents.min()
        pairs = np.exp(-self.power / 2 * (exponents - lowest))
        own = pairs.sum(axis=1)
        pairs /= squares
        starts = np.arange(size + 1) * self.neighbours.shape[1]
        springs = csr_array((pairs.ravel(), self.neighbours.ravel(), starts), shape=(size, len(images)))
        push = pairs.sum(axis=1)[:, None] * z - springs @ images
        received = springs.T @ np.column_stack([z, np.ones(size)])
        reaction = (received[:, -1:] * images - received[:, :-1]).reshape(-1, size, dimension)
        push += (self.mirrors[:, None] * reaction).sum(axis=0)
        push += own[:, None] / dimension * (self.slope + self.curvature * moves)
        total = own.sum()
        # Scaled so that each point's own stiffness is near 1, whatever their number.
        value = size / self.power**2 * (np.log(total) - self.power / 2 * lowest)
        return value, (-size / (self.power * total) * push * self.spacing[:, None]).ravel()


def relax(
    z: Points, density: Callable[[Points], Values], mirrors: Array, power: float, bound: float, steps: int
) -> Points:
    """One round of L-BFGS, with no coordinate moving more than `bound` local spacings.

    Without the bound a point outruns its neighbour list, feels no repulsion, and is lost.
    """
    dimension = z.shape[1]
    images = (mirrors[:, None] * z).reshape(-1, dimension)
    count = min(_NEIGHBOURS * dimension, len(images) - 1)
    # The last few neighbours hardly count, and allowing near misses among them halves the search.
    distances, neighbours = KDTree(images, leafsize=32).query(z, k=count + 1, eps=0.15, workers=-1)
    log_density = np.log(density(z))
    spacing = np.exp(-(log_density - log_density.max()) / dimension)
    spacing *= np.median(distances[:, 1] / spacing)
    slope, curvature = _expand(z, density, log_density, _PROBE * spacing)
    energy = _LocalEnergy(
        z, spacing, mirrors, np.ascontiguousarray(neighbours[:, 1:]), log_density, slope, curvature, power
    )
    result = minimize(
        energy,
        np.zeros(z.size),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(-bound, bound),
        options={"maxiter": steps, "maxfun": 2 * steps, "maxcor": 4, "ftol": 0, "gtol": 1e-9},
    )
    moved = z + result.x.reshape(z.shape) * spacing[:, None]
    return _bring_back(moved, z, images[neighbours[:, 1 : 2 * dimension + 3]].mean(axis=1), density)


def _expand(z: Points, density: Callable[[Points], Values], centre: Values, steps: Values) -> tuple[Array, Array]:
    """The gradient of log P, and the concave part of its curvature along each axis."""
    slope, curvature = np.zeros_like(z), np.zeros_like(z)
    for k, axis in enumerate(np.eye(z.shape[1])):
        with np.errstate(divide="ignore"):
            ahead, behind = (np.log(density(z + sign * steps[:, None] * axis)) - centre for sign in (1, -1))
        # At the edge of the region only one side has a value.
        ahead, behind = np.where(np.isfinite(ahead), ahead, -behind), np.where(np.isfinite(behind), behind, -ahead)
        known = np.isfinite(ahead)
        slope[known, k] = (ahead[known] - behind[known]) / (2 * steps[known])
        curvature[known, k] = np.minimum(ahead[known] + behind[known], 0) / steps[known] ** 2
    return slope, curvature


def _bring_back(moved: Points, start: Points, inland: Points, density: Callable[[Points], Values]) -> Points:
    """Return points that left the region to its edge: towards their neighbours, so that they slide along it."""
    lost = np.flatnonzero(density(moved) == 0)
    if len(lost):
        outside, heading = moved[lost], inland[lost] - moved[lost]
        length = np.linalg.norm(outside - start[lost], axis=1) / np.maximum(np.linalg.norm(heading, axis=1), 1e-300)
        inside = outside + np.minimum(1.5 * length, 0.5)[:, None] * heading
        inside = np.where((density(inside) > 0)[:, None], inside, start[lost])
        for _ in range(5):
            middle = (inside + outside) / 2
            good = (density(middle) > 0)[:, None]
            inside, outside = np.where(good, middle, inside), np.where(good, outside, middle)
        moved[lost] = inside
    return moved
