"""The levels of two monomers, by diagonalising at each distance between them and keeping the lowest states.

That is the sequential truncation of Bačić and Light.
"""

from functools import cached_property, partial
from itertools import product

import numpy as np
from attrs import frozen
from scipy.linalg import block_diag, eigh

from vibspec.complexes.channels import Channels
from vibspec.complexes.monomers import Monomer, Stretch, raising, sinc_kinetic
from vibspec.complexes.stages import FAR, Energy, Stage, walled
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

# The largest matrices, among the angular functions and among the states that are kept, and the most values in a table.
_MOST_CHANNELS, _MOST_STATES, _MOST_VALUES = 4500, 7000, 1.5e8
# Each stage has this many times the reach of the last in every momentum.
_GROWTH = 1.2


@frozen(eq=False)
class _Adiabats:
    """For one K: the contracted angular functions, and at each distance the lowest states in them and the stretches."""

    angular: Array
    energies: Array
    vectors: Array


@frozen(slots=False, eq=False)
class Dimer:
    """The lowest `count` levels of J = 0, and for each J up to `j` those that go with them."""

    energy: Energy
    monomers: tuple[Monomer, Monomer]
    distance: float
    count: int
    j: int = 0

    @property
    def mass(self) -> float:
        return float(1 / sum(1 / each.masses.sum() for each in self.monomers))

    @cached_property
    def _coarse(self) -> Channels:
        return Channels(self.monomers, (8, 8) if all(each.angles < 3 for each in self.monomers) else (4, 4), 2)

    def _apart(self, scales: tuple[float, float]) -> Array:
        return Channels(self.monomers, (0, 0), 0).positions(FAR, scales)[:1]

    @cached_property
    def zero(self) -> float:
        """The energy of the monomers apart, in the shapes given."""
        return float(self.energy(self._apart((1.0, 1.0)))[0])

    @cached_property
    def valley(self) -> tuple[Values, Values, float]:
        """Distances from the inner wall outwards, the lowest V at each, and the range of V at the best one."""
        distances = self.distance * np.geomspace(0.55, 8, 110)
        cuts = [walled(self.energy(self._coarse.positions(each, (1.0, 1.0))) - self.zero, 1e5) for each in distances]
        floor = np.min(cuts, axis=1)
        # Inside the wall, a fitted surface may turn over and fall.
        tops = np.flatnonzero((np.diff(floor, prepend=-np.inf) > 0) & (floor > 0) & (distances < self.distance))
        start = int(tops.max(initial=0))
        return (
            distances[start:],
            floor[start:],
            float(np.median(cuts[start + floor[start:].argmin()]) - floor[start:].min()),
        )

    def _stretch(self, which: int, stage: int) -> Stretch:
        monomer = self.monomers[which]
        if not monomer.flexible:
            return Stretch.rigid()

        def energy(scales: Values) -> Values:
            pairs = [(1.0, each) if which else (each, 1.0) for each in scales]
            return walled(self.energy(np.concatenate([self._apart(pair) for pair in pairs])) - self.zero, 1e5)

        return Stretch.of(
            energy, float(np.ptp(monomer.shape[:, 2])), 1 / (1 / monomer.masses).sum(), 3 + stage, 8 + stage
        )

    def free_energy(self, stage: int) -> float:
        """The monomers' own ground states, from `zero`."""
        first, second = stretches = [self._stretch(which, stage) for which in (0, 1)]
        energies = self.energy(np.concatenate([self._apart(pair) for pair in product(first.lengths, second.lengths)]))
        weights = np.outer(first.values[:, 0], second.values[:, 0]).ravel() ** 2
        return float(sum(each.kinetic[0, 0] for each in stretches) + weights @ (energies - self.zero))

    def _distances(self, stage: int, top: float) -> Values:
        """Even steps that hold a level at `top`, through its tails on both sides."""
        distances, floor, _ = self.valley
        depth, reach = -floor.min(), _GROWTH**stage
        decay = np.sqrt(2 * self.mass / HBAR_SQUARED * np.maximum(floor - top, 0))
        action = np.cumsum(decay * np.gradient(distances))
        held = distances[np.abs(action - action[floor.argmin()]) < 3.5 * reach + 1.5]
        inner = max(distances[0], held[0] * 0.975)
        step = np.pi / (1.25 * reach * np.sqrt(2 * self.mass / HBAR_SQUARED * (top + depth + 0.15 * depth)))
        return np.arange(inner, min(held[-1] * 1.025, self.distance * (2.2 + 0.5 * stage)) + step, step)

    def _channels(self, stage: int, top: float) -> Channels:
        """A monomer turns fastest at the floor of the valley, and a narrow valley needs more yet."""
        _, floor, anisotropy = self.valley
        highest = []
        for each in self.monomers:
            slowest = each.constants[:2].mean() or np.inf
            usual = np.sqrt((top - floor.min()) / slowest) + 1.3 * (anisotropy / slowest) ** 0.25
            highest.append(int(usual * (0.8 + 0.09 * stage)) + 2 + stage)
        if self.monomers[0].like(self.monomers[1]):
            highest = [max(highest)] * 2
        return Channels(self.monomers, (highest[0], highest[1]), min(3 + stage + self.j // 2, *highest))

    def solve(self, stage: int, before: Stage | None) -> Stage | None:
        depth = -self.valley[1].min()
        top = min(before.energies[0][: self.count].max() if before else -0.35 * depth, -0.003 * depth)
        channels, distances = self._channels(stage, top), self._distances(stage, top)
        first, second = stretches = [self._stretch(which, stage) for which in (0, 1)]
        kept, size = int((10 + self.count) * 1.3**stage), len(channels.pairs(0)[0])
        points = len(channels.positions(FAR, (1.0, 1.0)))
        if size > _MOST_CHANNELS or size * points > _MOST_VALUES:
            return None
        kept = min(kept, size)
        if 3 * kept * len(self._vibrations(stretches)) > _MOST_CHANNELS:
            return None
        if kept * len(distances) * (2 * self.j + 1) > _MOST_STATES:
            return None
        scales, free = list(product(first.lengths, second.lengths)), self.free_energy(stage)
        ceiling = 12 * depth + 40 * max(each.kinetic.max() for each in stretches)
        table = np.array([[self.energy(channels.positions(r, pair)) for pair in scales] for r in distances])
        table = walled(table - self.zero, ceiling) - free
        ks = [k for k in range(-self.j, self.j + 1) if len(channels.pairs(k)[0])]
        adiabats = {k: self._adiabats(channels, stretches, distances, table, k, kept) for k in ks}
        solved = [self._levels(channels, stretches, distances, adiabats, j) for j in range(self.j + 1)]
        return Stage([each[0] for each in solved], [each[1] for each in solved], kept * len(distances), table.size)

    def _vibrations(self, stretches: list[Stretch]) -> Array:
        """The pairs of the two bonds' states that are kept."""
        counts = [len(each.kinetic) for each in stretches]
        return np.array([pair for pair in np.ndindex(*counts) if sum(pair) < max(counts)])

    def _adiabats(
        self, channels: Channels, stretches: list[Stretch], distances: Values, table: Array, k: int, kept: int
    ) -> _Adiabats:
        pairs, values = self._vibrations(stretches), channels.values(k)
        rotors, turning = (
            channels.rotational_energies(k),
            channels.momentum_squared(k) - 2 * k**2 * np.eye(values.shape[2]),
        )
        vibrating = (stretches[0].values[:, None, pairs[:, 0]] * stretches[1].values[:, pairs[:, 1]]).reshape(
            -1, len(pairs)
        )
        inverse_squares = [
            1 / np.array(each) ** 2 for each in zip(*product(*(s.lengths for s in stretches)), strict=True)
        ]
        slowing = [(vibrating.T * each) @ vibrating for each in inverse_squares]
        centrifugal = HBAR_SQUARED / (2 * self.mass * distances**2)
        angular: Array = np.eye(values.shape[2])
        most = (5 if len(pairs) == 1 else 3) * kept
        if len(angular) > most:
            # The lowest states at a few distances span nearly all that those between them need.
            fixed = sum(rotor * each[0, 0] for rotor, each in zip(rotors, slowing, strict=True))
            places = np.unique(np.linspace(0, len(distances) - 1, 7).astype(int)[1:-1])
            blocks = (
                fixed + centrifugal[i] * turning + _matrix(values, vibrating[:, 0] ** 2 @ table[i]) for i in places
            )
            lowest = np.hstack([eigh(block, subset_by_index=(0, 2 * kept - 1))[1] for block in blocks])
            spans, sizes, _ = np.linalg.svd(
                lowest * np.tile(np.geomspace(1, 0.03, 2 * kept), len(places)), full_matrices=False
            )
            angular = spans[:, : min(most, int((sizes > 1e-7).sum()))]
        values, project = values @ angular, partial(_between, angular)
        own = sum(
            each.kinetic[np.ix_(v, v)] * (w[:, None] == w)
            for each, v, w in zip(stretches, pairs.T, pairs.T[::-1], strict=True)
        )
        fixed = np.kron(own, np.eye(angular.shape[1]))
        fixed = fixed + sum(np.kron(each, project(rotor, angular)) for rotor, each in zip(rotors, slowing, strict=True))
        orbiting, found = np.kron(np.eye(len(pairs)), project(turning, angular)), []
        for constant, energies in zip(centrifugal, table, strict=True):
            parts = {
                (v, w): _matrix(values, (vibrating[:, v] * vibrating[:, w]) @ energies)
                for v in range(len(pairs))
                for w in range(v + 1)
            }
            potential = np.block([[parts[max(v, w), min(v, w)] for w in range(len(pairs))] for v in range(len(pairs))])
            found.append(eigh(fixed + constant * orbiting + potential, subset_by_index=(0, min(kept, len(fixed)) - 1)))
        vectors = np.array([each[1] for each in found])
        return _Adiabats(
            angular,
            np.array([each[0] for each in found]),
            vectors.reshape(len(found), len(pairs), -1, vectors.shape[2]),
        )

    def _levels(
        self, channels: Channels, stretches: list[Stretch], distances: Values, adiabats: dict[int, _Adiabats], j: int
    ) -> tuple[Values, dict[str, Values]]:
        ks, centrifugal = [k for k in adiabats if abs(k) <= j], HBAR_SQUARED / (2 * self.mass * distances**2)
        edges = np.cumsum([0, *(adiabats[k].energies.size for k in ks)])
        rows = {k: slice(*edges[n : n + 2]) for n, k in enumerate(ks)}
        matrix = np.zeros((edges[-1], edges[-1]), float if channels.real else complex)
        radial = sinc_kinetic(len(distances), distances[1] - distances[0], self.mass)
        for k in ks:
            own = adiabats[k]
            columns, kept = (
                np.hstack(list(own.vectors.reshape(len(distances), -1, own.energies.shape[1]))),
                own.energies.shape[1],
            )
            matrix[rows[k], rows[k]] = np.kron(radial, np.ones((kept, kept))) * (columns.conj().T @ columns)
            matrix[rows[k], rows[k]] += np.diag((own.energies + j * (j + 1) * centrifugal[:, None]).ravel())
            if k + 1 in ks:
                blocks = _at_each_distance(adiabats[k + 1], channels.momentum_up(k), own)
                matrix[rows[k + 1], rows[k]] = block_diag(*(-raising(j, k) * centrifugal[:, None, None] * blocks))
        count = min((2 * j + 1) * (self.count + 3), len(matrix))
        energies, vectors = eigh(matrix, subset_by_index=(0, count - 1), overwrite_a=True)
        operators, pairs = {}, self._vibrations(stretches)
        for name in self.operations:
            operators[name] = np.zeros((count, count))
            order = (pairs[:, None] == (pairs[:, ::-1] if name == "exchange" else pairs)).all(axis=2).argmax(axis=1)
            for k in ks:
                target, operation = channels.operation(name, k)
                blocks = _at_each_distance(adiabats[target], operation, adiabats[k], order)
                moved = (blocks @ vectors[rows[k]].reshape(len(distances), -1, count)).reshape(-1, count)
                operators[name] += vectors[rows[target]].T @ moved * (-1) ** (j * (name in ("inversion", "exchange")))
        return energies, _signs(energies, operators)

    @property
    def operations(self) -> list[str]:
        """Those of the permutation-inversion group by which the levels are named. A top's are not."""
        first, second = self.monomers
        if 3 in (first.angles, second.angles):
            return []
        flips = [name for name, each in (("first", first), ("second", second)) if each.angles and each.like(each, -1)]
        return ["inversion", *(["exchange"] if first.like(second) and not flips else flips)]


def _matrix(values: Array, energies: Values) -> Array:
    return sum(((part.conj().T * energies) @ part for part in values if part.any()), np.zeros((values.shape[2],) * 2))


def _between(left: Array, operator: Array, right: Array) -> Array:
    return left.conj().T @ operator @ right


def _at_each_distance(left: _Adiabats, operator: Array, right: _Adiabats, order: Array | slice = slice(None)) -> Array:
    """An angular operator between two sets of states, with the right one's vibrations in this order."""
    moved = _between(left.angular, operator, right.angular) @ right.vectors[:, order]
    return (left.vectors.conj().swapaxes(2, 3) @ moved).sum(axis=1)


def _signs(energies: Values, operators: dict[str, Array]) -> dict[str, Values]:
    """States that are closer than the truncation's error may come mixed, and are first parted again."""
    mixing = np.eye(len(energies))
    blend = sum((2.0**n * each for n, each in enumerate(operators.values())), 0 * mixing)
    for members in np.split(np.arange(len(energies)), np.flatnonzero(np.diff(energies) > 2e-3) + 1):
        parted = np.linalg.eigh(blend[np.ix_(members, members)])[1]
        mixing[np.ix_(members, members)] = parted[:, np.argsort(energies[members] @ parted**2)]
    means = {name: np.diag(mixing.T @ each @ mixing) for name, each in operators.items()}
    return {name: np.sign(mean) * (np.abs(mean) > 0.8) for name, mean in means.items()}
