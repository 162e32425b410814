"""The contraction for two or three atoms: functions of their own for each K, which stay right at a straight angle."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.rotation.contraction import Key, Probes
from vibspec.rotation.dense import eigenstates
from vibspec.rotation.frames import Frame, full_metric
from vibspec.rotation.small import axes as small_axes
from vibspec.rotation.small.axes import Functions
from vibspec.support.arrays import Array, Values, in_chunks
from vibspec.surfaces import Surface

# A field is keyed by the derivative on its left and on its right: 0 for none, and then the three coordinates.
_Fields = dict[tuple[int, int], Array]
# The potential is cut off at this many times the highest level. Higher values only ring between the nodes.
_CEILING = 12.0


def suits(surface: Surface) -> bool:
    return len(surface.atoms) == 2 or (len(surface.atoms) == 3 and len(surface.coordinates.bends) == 1)


@frozen(eq=False)
class Family:
    """States for one K, over the products that `pairs` of stretches make with `bends`."""

    bend: Functions
    pairs: Array
    bends: Array
    energies: Values
    vectors: Array

    def lowest(self, count: int) -> "Family":
        return evolve(self, energies=self.energies[:count], vectors=self.vectors[:, :count])


@frozen(slots=False, eq=False)
class SmallBasis:
    """Products of two stretches and a bend, on a full grid. A coordinate that is missing has one node.

    Parameters
    ----------
    top
        The highest energy that matters, above the minimum.
    size, stage
        The number of products for each K, and how often the grid has been refined.
    """

    surface: Surface
    frame: Frame
    probes: Probes
    dipole: Callable[[Array], Array] | None
    top: float
    size: int
    stage: int

    @cached_property
    def _slots(self) -> list[int | None]:
        """The coordinate along each axis of the grid."""
        bends = self.surface.coordinates.bends
        stretches = [k for k in range(self.surface.dimension) if k not in bends]
        return [*[*stretches, None, None][:2], bends[0] if bends else None]

    @cached_property
    def _ends(self) -> dict[int, tuple[float, float]]:
        surface = self.surface
        available = self.top - (surface.quanta * surface.degeneracies).sum() / 2 + surface.quanta.max() / 2
        ends = {k: small_axes.extent(surface, k, available, 10 + 2 * self.stage) for k in range(surface.dimension)}
        first, second = self._slots[:2]
        if first is not None and second is not None and np.allclose(ends[first], ends[second], rtol=0.1):
            # Equal bonds must have equal functions, or their exchange would be lost.
            ends[first] = ends[second] = (max(ends[first][0], ends[second][0]), min(ends[first][1], ends[second][1]))
        return ends

    @cached_property
    def _grid(self) -> Array:
        surface, nodes = self.surface, []
        for axis, k in enumerate(self._slots):
            if k is not None:
                waves = np.ptp(self._ends[k]) * np.sqrt(2 * self.top / surface.metric[k, k]) / np.pi
                count = int((2.0 + 0.2 * self.stage) * waves) + 14 + 2 * self.stage
                make = small_axes.bend_nodes if axis == 2 else small_axes.stretch_nodes
            nodes.append(np.zeros(1) if k is None else make(self._ends[k], count))
        grid = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
        return grid[..., [self._slots.index(k) for k in range(surface.dimension)]]

    @cached_property
    def _potential(self) -> Array:
        """With any low region that is not joined to a well, which is a hole, filled in."""
        from scipy import ndimage

        surface, shape = self.surface, self._grid.shape[:3]
        points = self._grid.reshape(-1, surface.dimension)
        energies = (surface.source.leniently(points) - surface.floor).reshape(shape)
        regions = ndimage.label(energies < 1.2 * self.top)[0]
        amplitudes = np.linalg.norm(surface.modes, axis=1)
        own = [regions.flat[np.linalg.norm((points - well) / amplitudes, axis=1).argmin()] for well in surface.wells]
        holes = (regions > 0) & ~np.isin(regions, own) & (energies < 0.8 * self.top) | (energies < -0.01 * self.top)
        return np.where(holes, 2 * self.top, np.minimum(energies, _CEILING * self.top))

    @cached_property
    def _fields(self) -> dict[Key | None, _Fields]:
        """Under None is H at J = 0. The functions are divided by the root of the volume, less the bend's sine."""
        surface, shape, size = self.surface, self._grid.shape[:3], self.surface.dimension
        points, axes = self._grid.reshape(-1, size), 2 if len(surface.atoms) == 2 else 3
        positions, metric = full_metric(surface, self.frame, points, axes)
        halves = surface.coordinates.log_volume_derivatives(points)[0] / 2
        for k in surface.coordinates.bends:
            halves[:, k] -= 0.5 / np.tan(points[:, k])
        slopes = np.concatenate([-halves[:, None], np.broadcast_to(np.eye(size), (len(points), size, size))], axis=1)
        names = [0, *(1 + self._slots.index(k) for k in range(size))]
        kinetic = slopes @ metric[:, :size, :size] @ slopes.transpose(0, 2, 1) / 2
        kinetic[:, 0, 0] += self._potential.ravel()
        fields: dict[Key | None, _Fields] = {
            None: {(a, b): kinetic[:, names.index(a), names.index(b)] for a in names for b in names}
        }
        for a, b in ((0, 0), (1, 1), (0, 2), (2, 2))[: 2 * axes - 2]:
            fields["G", a, b] = {(0, 0): metric[:, size + a, size + b]}
        if axes == 3:
            flows = (slopes @ metric[:, :size, size + 1, None])[:, :, 0] / 2
            fields["coriolis", 1, 0] = {(0, a): flows[:, n] for n, a in enumerate(names) if a}
            fields["coriolis", 1, 0] |= {(a, 0): -flows[:, n] for n, a in enumerate(names) if a}
        if self.dipole:
            vectors, inside = np.zeros((len(points), 3)), self._potential.ravel() < _CEILING * self.top
            vectors[inside] = in_chunks(self.dipole, surface.angstrom * positions[inside], 4096)
            fields |= {("dipole", a, 0): {(0, 0): vectors[:, a]} for a in (0, 2)}
        return {key: {pair: each.reshape(shape) for pair, each in terms.items()} for key, terms in fields.items()}

    def _along(self, axis: int, field: Array) -> Values:
        """A field's mean across the valley along one axis. Its value at the lowest node would be too jagged."""
        moved, floor = (np.moveaxis(each, axis, 0).reshape(each.shape[axis], -1) for each in (field, self._potential))
        weights = np.exp((floor.min(axis=1, keepdims=True) - floor) / (self.surface.quanta.max() / 2))
        return (weights * moved).sum(axis=1) / weights.sum(axis=1)

    @cached_property
    def _stretches(self) -> list[Functions]:
        found = [Functions.frozen(len(self.probes.points))] * 2
        for axis, k in enumerate(self._slots[:2]):
            if k is not None:
                metric = np.full(self._grid.shape[axis], self.surface.metric[k, k])
                floor = self._along(axis, self._potential)
                found[axis] = small_axes.stretch(self._ends[k], self.probes.points[:, k], metric, floor)
        return found

    def _bend(self, k: int) -> Functions:
        if (angle := self._slots[2]) is None:
            return Functions.frozen(len(self.probes.points))
        floor = self._potential + k**2 / 2 * self._fields["G", 2, 2][0, 0]
        metric = self._along(2, 2 * self._fields[None][3, 3])
        return small_axes.bend(self._ends[angle], k, self.probes.points[:, angle], metric, self._along(2, floor))

    @cached_property
    def _pairs(self) -> tuple[Array, Values, float]:
        """The pairs of stretches with their energies, and the energy up to which products are kept."""
        first, second = self._stretches
        sums = first.energies[:, None] + second.energies
        products = np.sort((sums.ravel()[:, None] + self._bend(0).energies).ravel())
        limit = float(products[min(self.size, len(products)) - 1] * (1 + 1e-5))
        return np.argwhere(sums <= limit), sums[sums <= limit], limit

    @cached_property
    def _summed(self) -> dict[Key | None, dict[tuple[int, int], Array]]:
        """Each field summed over the stretches, shape (pairs, pairs, nodes), by the derivatives of the bends."""
        pairs = self._pairs[0]
        tables = [each.tables[:, :, : pairs[:, n].max() + 1] for n, each in enumerate(self._stretches)]
        found: dict[Key | None, dict[tuple[int, int], Array]] = {}
        for key, terms in self._fields.items():
            found[key] = {}
            for (left, right), field in terms.items():
                first, second = (
                    each[int(left == n)][:, :, None] * each[int(right == n)][:, None]
                    for n, each in enumerate(tables, 1)
                )
                half = np.tensordot(first, field, (0, 0))
                whole = (second.reshape(len(second), -1).T @ half).reshape(*half.shape[:2], *second.shape[1:], -1)
                part = whole[pairs[:, None, 0], pairs[:, 0], pairs[:, None, 1], pairs[:, 1]]
                bends = int(left == 3), int(right == 3)
                found[key][bends] = found[key].get(bends, 0) + part
        return found

    def _matrix(self, terms: dict[tuple[int, int], Array], left: Family, right: Family) -> Array:
        matrix = np.zeros((len(left.pairs), len(right.pairs)))
        for (first, second), summed in terms.items():
            ours, theirs = left.bend.tables[first].T, right.bend.tables[second].T[right.bends]
            for pair in np.unique(left.pairs):
                rows = left.pairs == pair
                matrix[rows] += ours[left.bends[rows]] @ (summed[pair, right.pairs] * theirs).T
        return matrix

    def family(self, k: int) -> Family:
        """The states of H with its term in K²."""
        bend, (_, energies, limit) = self._bend(k), self._pairs
        pairs, bends = np.nonzero(energies[:, None] + bend.energies <= limit)
        bare, terms = Family(bend, pairs, bends, np.zeros(0), np.zeros(0)), dict(self._summed[None])
        if k:
            terms[0, 0] = terms[0, 0] + k**2 / 2 * self._summed["G", 2, 2][0, 0]
        values, vectors = eigenstates(self._matrix(terms, bare, bare))
        return Family(bend, pairs, bends, values, vectors)

    def elements(self, left: Family, right: Family, apart: int, *, dipoles: bool = True) -> dict[Key, Array]:
        """The operators that join two families whose K are so far apart."""
        wanted = [("G", 0, 2), ("coriolis", 1, 0)] if apart == 1 else [("G", 0, 0), ("G", 1, 1)]
        if dipoles and apart < 2:
            wanted.append(("dipole", 0 if apart else 2, 0))
        return {
            key: np.linalg.multi_dot([left.vectors.T, self._matrix(self._summed[key], left, right), right.vectors])
            for key in wanted
            if key in self._summed
        }

    def overlaps(self, left: Family, right: Family) -> Array:
        """Between states whose stretches match, and whose bends have as many nodes."""
        same = (left.pairs[:, None] == right.pairs) & (left.bends[:, None] == right.bends)
        rows, columns = np.nonzero(same)
        return left.vectors[rows].T @ (
            right.vectors[columns] * _agreeing(left.bend, right.bend)[right.bends[columns], None]
        )

    def probed(self, family: Family) -> Array:
        """The states at the probes, shape (exchanges, probes, states), up to a factor that no exchange alters."""
        pairs, (first, second) = self._pairs[0][family.pairs], self._stretches
        products = first.probed[:, pairs[:, 0]] * second.probed[:, pairs[:, 1]] * family.bend.probed[:, family.bends]
        surface, points = self.surface, self.probes.points
        volume = surface.coordinates.volume(points) / np.sin(points[:, list(surface.coordinates.bends)]).prod(axis=1)
        return (products @ family.vectors / np.sqrt(volume)[:, None]).reshape(*self.probes.directions.shape[:2], -1)


def _agreeing(first: Functions, second: Functions) -> Values:
    """The sign of each bend's overlap with its namesake."""
    return np.sign((first.tables[0] * second.tables[0]).sum(axis=0))
