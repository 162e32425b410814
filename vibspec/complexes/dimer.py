"""The levels of two atoms or rods, by diagonalising at each distance between them and keeping the lowest states.

That is the sequential truncation of Bačić and Light.
"""

from functools import partial
from itertools import product

import numpy as np
from attrs import frozen
from scipy.linalg import block_diag, eigh

from vibspec.complexes.channels import Channels
from vibspec.complexes.monomers import raising, sinc_kinetic
from vibspec.complexes.pair import Pair
from vibspec.complexes.species import Species, of_rods, parted_means
from vibspec.complexes.stages import Stage, walled
from vibspec.complexes.stretches import Stretch, Stretches
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

# The largest matrices, among the angular functions and among the states that are kept, and the most values in a table.
_MOST_CHANNELS, _MOST_STATES, _MOST_VALUES = 4500, 7000, 1.5e8
# In cm⁻¹. States that are closer may come out mixed, by the truncation's error.
_MIXED = 2e-3
# By the number of `operations`, and whether the exchange of the monomers is among them.
_GROUPS = {(1, False): "Cs(M)", (2, False): "C2v(M)", (2, True): "C2h(M)", (3, False): "G8"}


@frozen(eq=False)
class _Adiabats:
    """For one K: the contracted angular functions, and at each distance the lowest states in them and the stretches."""

    angular: Array
    energies: Array
    vectors: Array


@frozen(slots=False, eq=False)
class Dimer(Pair):
    def _stretch(self, which: int, stage: int) -> Stretch:
        monomer = self.monomers[which]
        if not monomer.flexible:
            return Stretch.rigid()

        def energy(scales: Values) -> Values:
            pairs = [(1.0, each) if which else (each, 1.0) for each in scales]
            return walled(self.energy(np.concatenate([self.apart(pair) for pair in pairs])) - self.zero, 1e5)

        return Stretch.of(energy, float(np.ptp(monomer.shape[:, 2])), 1 / (1 / monomer.masses).sum(), 9 + 2 * stage)

    def free_energy(self, stage: int) -> float:
        first, second = stretches = [self._stretch(which, stage) for which in (0, 1)]
        energies = self.energy(np.concatenate([self.apart(pair) for pair in product(first.lengths, second.lengths)]))
        weights = np.outer(first.values[:, 0], second.values[:, 0]).ravel() ** 2
        return float(sum(each.kinetic[0, 0] for each in stretches) + weights @ (energies - self.zero))

    def _channels(self, stage: int, top: float) -> Channels:
        highest = [int(usual * (0.8 + 0.09 * stage)) + 2 + stage for usual in self.usual_momenta(top)]
        if self.monomers[0].like(self.monomers[1]):
            highest = [max(highest)] * 2
        return Channels(self.monomers, (highest[0], highest[1]), min(3 + stage + self.j // 2, *highest), self.j)

    def solve(self, stage: int, before: Stage | None) -> Stage | None:
        top = self.top(before, 0.75 if self.deep else 0.35)
        channels, distances = self._channels(stage, top), self.distances(stage, top)
        stretches = Stretches(self._stretch(0, stage), self._stretch(1, stage), 2 + stage // 2)
        kept, size = int((10 + self.count) * 1.3**stage), len(channels.pairs(0)[0])
        points = int(np.prod(channels.shape))
        if size > _MOST_CHANNELS or size * points > _MOST_VALUES:
            return None
        kept = min(kept, size)
        if 3 * kept * len(stretches.pairs) > _MOST_CHANNELS:
            return None
        if not self.deep and kept * len(distances) * (2 * self.j + 1) > _MOST_STATES:
            return None
        scales, free = list(product(stretches.first.lengths, stretches.second.lengths)), self.free_energy(stage)
        ceiling = 12 * self.valley.depth + 4 * max(stretches.first.energies[-1], stretches.second.energies[-1])
        table = np.array([[self.cut(channels, r, pair) for pair in scales] for r in distances])
        table = walled(table, ceiling) - free
        ks = [k for k in range(-self.j, self.j + 1) if len(channels.pairs(k)[0])]
        adiabats = {k: self._adiabats(channels, stretches, distances, table, k, kept) for k in ks}
        # Most states at each distance lie far above the levels of a deep valley, and are left out.
        cutoff = top + (top + self.valley.depth) * (0.6 + 0.3 * stage) if self.deep else np.inf
        if sum((each.energies < cutoff).sum() for each in adiabats.values()) > _MOST_STATES:
            return None
        solved = [self._levels(channels, stretches, distances, adiabats, j, cutoff) for j in range(self.j + 1)]
        energies, labels = map(list, zip(*solved, strict=True))
        return Stage(
            energies,
            labels,
            _GROUPS[len(self.operations), "exchange" in self.operations],
            kept * len(distances),
            table.size,
        )

    def _adiabats(
        self, channels: Channels, stretches: Stretches, distances: Values, table: Array, k: int, kept: int
    ) -> _Adiabats:
        pairs, values = stretches.pairs, channels.values(k)
        rotors, turning = (
            channels.rotational_energies(k),
            channels.momentum_squared(k) - 2 * k**2 * np.eye(values.shape[2]),
        )
        vibrating, slowing = stretches.values(pairs), stretches.slowing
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
        fixed = np.kron(stretches.kinetic(pairs, pairs), np.eye(angular.shape[1]))
        fixed = fixed + sum(np.kron(each, project(rotor, angular)) for rotor, each in zip(rotors, slowing, strict=True))
        orbiting, found = np.kron(np.eye(len(pairs)), project(turning, angular)), []
        for constant, energies in zip(centrifugal, table, strict=True):
            beyond = stretches.beyond(energies)
            parts = {
                (v, w): _matrix(values, (vibrating[:, v] * vibrating[:, w]) @ energies + beyond * (v == w))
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
        self,
        channels: Channels,
        stretches: Stretches,
        distances: Values,
        adiabats: dict[int, _Adiabats],
        j: int,
        cutoff: float,
    ) -> tuple[Values, list[Species]]:
        ks, centrifugal = [k for k in adiabats if abs(k) <= j], HBAR_SQUARED / (2 * self.mass * distances**2)
        low = {k: (adiabats[k].energies < cutoff).ravel() for k in ks}
        edges = np.cumsum([0, *(low[k].sum() for k in ks)])
        rows = {k: slice(*edges[n : n + 2]) for n, k in enumerate(ks)}
        matrix = np.zeros((edges[-1], edges[-1]))
        radial = sinc_kinetic(len(distances), distances[1] - distances[0], self.mass)
        for k in ks:
            own = adiabats[k]
            columns = np.hstack(list(own.vectors.reshape(len(distances), -1, own.energies.shape[1])))[:, low[k]]
            places = np.flatnonzero(low[k]) // own.energies.shape[1]
            matrix[rows[k], rows[k]] = radial[np.ix_(places, places)] * (columns.T @ columns)
            matrix[rows[k], rows[k]] += np.diag((own.energies + j * (j + 1) * centrifugal[:, None]).ravel()[low[k]])
            if k + 1 in ks:
                blocks = _at_each_distance(adiabats[k + 1], channels.momentum_up(k), own)
                coupling = block_diag(*(-raising(j, k) * centrifugal[:, None, None] * blocks))
                matrix[rows[k + 1], rows[k]] = coupling[np.ix_(low[k + 1], low[k])]
        count = min((2 * j + 1) * (self.count + 3), len(matrix))
        energies, found = eigh(matrix, subset_by_index=(0, count - 1), overwrite_a=True)
        vectors = {k: np.zeros((len(low[k]), count)) for k in ks}
        for k in ks:
            vectors[k][low[k]] = found[rows[k]]
        operators, pairs = {}, stretches.pairs
        for name in self.operations:
            operators[name] = np.zeros((count, count))
            order = (pairs[:, None] == (pairs[:, ::-1] if name == "exchange" else pairs)).all(axis=2).argmax(axis=1)
            for k in ks:
                target, operation = channels.operation(name, k)
                blocks = _at_each_distance(adiabats[target], operation, adiabats[k], order)
                moved = (blocks @ vectors[k].reshape(len(distances), -1, count)).reshape(-1, count)
                operators[name] += vectors[target].T @ moved * (-1) ** (j * (name in ("inversion", "exchange")))
        return energies, of_rods(parted_means(energies, operators, _MIXED))

    @property
    def operations(self) -> list[str]:
        """Those of the permutation-inversion group by which the levels are named."""
        first, second = self.monomers
        flips = [name for name, each in (("first", first), ("second", second)) if each.angles and each.like(each, -1)]
        return ["inversion", *(["exchange"] if first.like(second) and not flips else flips)]


def _matrix(values: Array, energies: Values) -> Array:
    return sum(((part.T * energies) @ part for part in values if part.any()), np.zeros((values.shape[2],) * 2))


def _between(left: Array, operator: Array, right: Array) -> Array:
    return left.T @ operator @ right


def _at_each_distance(left: _Adiabats, operator: Array, right: _Adiabats, order: Array | slice = slice(None)) -> Array:
    """An angular operator between two sets of states, with the right one's vibrations in this order."""
    moved = _between(left.angular, operator, right.angular) @ right.vectors[:, order]
    return (left.vectors.swapaxes(2, 3) @ moved).sum(axis=1)
