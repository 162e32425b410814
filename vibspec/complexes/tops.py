"""The levels of two rigid monomers of which one at least is a top, by Davidson's iteration in each symmetry block."""

from functools import cached_property
from itertools import product

import numpy as np
from attrs import frozen

from vibspec.complexes.orientations import Orientations
from vibspec.complexes.pair import Pair
from vibspec.complexes.quadrature import OptimisedQuadrature
from vibspec.complexes.species import Species
from vibspec.complexes.stages import Stage, walled
from vibspec.complexes.top_basis import Radial, TopBasis
from vibspec.complexes.top_species import TopSymmetry
from vibspec.solvers.base import Eigenproblem
from vibspec.solvers.davidson import Davidson
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import report, require_time
from vibspec.symmetry.vibrations import HBAR_SQUARED

# The most values of V, and the most coefficients of all the states of one block. Each is about a gigabyte.
_MOST_VALUES, _MOST_COEFFICIENTS = 1.5e8, 3e7
# The share of the tolerance that the iteration may leave, and that for a state which only shows that none is missing.
_ITERATED, _BEYOND = 0.01, 5.0
# The tolerance of the first stage, as a share of the valley's depth.
_ROUGH = 3e-3
# The states up to this much above those wanted, as a share of their range, are carried to the next stage.
_MARGIN = 0.15


@frozen(eq=False)
class _Block:
    """The lowest states of one basis. Each stands for so many `copies`, which exchanging the monomers leads to."""

    basis: TopBasis
    energies: Values
    vectors: Array
    copies: int


@frozen(slots=False, eq=False)
class TopDimer(Pair):
    @cached_property
    def symmetry(self) -> TopSymmetry:
        return TopSymmetry(self.monomers)

    def solve(self, stage: int, before: Stage | None) -> Stage | None:
        earlier: list[list[_Block]] = before.states if before else []
        top, last = self.top(before, 0.65), earlier[0][0].basis if earlier else None
        points, radial = self._points(stage, top, last), self._radial(stage, top, last)
        bases = [[TopBasis(points, radial, j, parities) for parities in self._parities] for j in range(self.j + 1)]
        states = max(len(block.energies) for block in earlier[-1]) if earlier else (2 * self.j + 1) * (self.count + 2)
        values = len(radial.nodes) * int(np.prod(points.shape))
        if values > _MOST_VALUES or bases[-1][0].size * states > _MOST_COEFFICIENTS:
            return None
        potential, found, span = self._potential(stage, points, radial), list[list[_Block]](), None
        for j, own in enumerate(bases):
            found.append(self._blocks(own, potential, earlier[j] if earlier else None, span))
            span = span or float(np.ptp(_energies(found[0])[: self.count + 1]))
        energies, labels = zip(*(self._levels(blocks) for blocks in found), strict=True)
        size = sum(block.basis.size * block.copies for block in found[0])
        return Stage(list(energies), list(labels), self.symmetry.name, size, values, found)

    @property
    def _parities(self) -> list[tuple[int, int]]:
        both = product(*(range(each.fold) for each in self.monomers))
        return [(first, second) for first, second in both if first <= second or not self.symmetry.twins]

    def _points(self, stage: int, top: float, last: TopBasis | None) -> Orientations:
        highest = [int(0.55 * usual * 1.1**stage) + 2 + stage for usual in self.usual_momenta(top)]
        if last:
            highest = [max(new, old + 1) for new, old in zip(highest, last.points.highest, strict=True)]
        twist = 3 + stage + self.j // 2 + min(highest) // 12
        return Orientations(self.monomers, (highest[0], highest[1]), min(twist, *highest))

    def _radial(self, stage: int, top: float, last: TopBasis | None) -> Radial:
        def count(energies: Values) -> int:
            # Beside an atom, more nodes cost little.
            share = 0 if all(each.angles for each in self.monomers) else 0.2
            fewest = int((1 + share) * len(last.radial.nodes)) + 2 if last else 0
            return max(int((energies < top).sum() * 1.1**stage) + 3 + stage, fewest)

        steps = self.distances(stage + 1, top)
        floor = np.interp(steps, self.valley.distances, self.valley.floor)
        own = OptimisedQuadrature.of(steps, floor, self.mass, count)
        return Radial(steps, *own, HBAR_SQUARED / (2 * self.mass * own.nodes**2))

    def _potential(self, stage: int, points: Orientations, radial: Radial) -> Array:
        """The wall is cut off, which speeds the iteration. It rises with each stage, so the bars see that."""
        ceiling = (3 + stage) * max(self.valley.depth, 5 * max(each.constants.max() for each in self.monomers))
        table = np.empty((len(radial.nodes), points.shape[2], points.shape[0] * points.shape[1]), np.float32)
        for k, distance in enumerate(radial.nodes.tolist()):
            report(f"Computing {table.size:,} energies", k, len(table))
            table[k] = walled(self.cut(points, distance), ceiling).reshape(-1, points.shape[2]).T
            require_time()
        return table

    def _blocks(
        self, bases: list[TopBasis], potential: Array, earlier: list[_Block] | None, span: float | None
    ) -> list[_Block]:
        """The states of one J. Those wanted are the lowest `count`, or else all within a `span` of the lowest."""

        def cutoff(blocks: list[_Block]) -> float:
            energies = _energies(blocks)
            return float(energies[0] + span if span else energies[: self.count + bool(self.j)].max())

        if earlier is None:
            # The first stage only has to find the states, and to show how far the second has come.
            count, tolerance = (2 * bases[0].j + 1) * (self.count + 2), max(self.tolerance, _ROUGH * self.valley.depth)
            blocks = [self._iterated(each, potential, np.zeros((0, each.size)), count, tolerance) for each in bases]
        else:
            highest = cutoff(earlier) + _MARGIN * (cutoff(earlier) - _energies(earlier)[0])
            blocks, tolerance = [], self.tolerance
            for basis, block in zip(bases, earlier, strict=True):
                kept = block.vectors[: int((block.energies <= highest).sum()) + 1]
                guesses = np.array([basis.carried(block.basis, each) for each in kept])
                blocks.append(self._iterated(basis, potential, guesses, len(guesses), tolerance))
        # A block whose states all lie among those wanted may have more there.
        while short := [
            k for k, b in enumerate(blocks) if b.energies[-1] <= cutoff(blocks) and len(b.energies) < b.basis.size
        ]:
            for k in short:
                blocks[k] = self._iterated(
                    bases[k], potential, blocks[k].vectors, len(blocks[k].energies) + 3, tolerance
                )
        return blocks

    def _iterated(self, basis: TopBasis, potential: Array, guesses: Array, count: int, tolerance: float) -> _Block:
        """The lowest `count` states. The highest of those only shows that none is missing, and is found roughly."""
        count, gap = min(count, basis.size), 0.5 * self.valley.anisotropy + 0.05 * self.valley.depth
        diagonal, rng = basis.diagonal, np.random.default_rng(len(guesses))
        # Smooth random vectors hold some of every symmetry.
        smooth = np.exp(
            (diagonal.min() - diagonal) / (gap + np.partition(diagonal, count - 1)[count - 1] - diagonal.min())
        )
        start = np.vstack([guesses, smooth * rng.standard_normal((count - len(guesses), basis.size))])
        tolerances = tolerance * np.where(np.arange(count) < count - 1, _ITERATED, _BEYOND)

        def apply(vectors: Array) -> Array:
            report(f"Solving {basis.size:,} functions of J = {basis.j}", 0, 1)
            require_time()
            return basis.apply(potential, vectors)

        found = Davidson(300).iterate(Eigenproblem(apply, diagonal + gap, gap), start, tolerances)
        copies = 1 + (self.symmetry.twins and basis.parities[0] != basis.parities[1])
        return _Block(basis, found.values.real, found.vectors.astype(np.float32), copies)

    def _levels(self, blocks: list[_Block]) -> tuple[Values, list[Species]]:
        """In rising order, and no further than every block is known."""
        labels = [
            label
            for block in blocks
            for label in self.symmetry.species(block.basis, block.energies, block.vectors, self.tolerance)
            * block.copies
        ]
        energies = _with_copies(blocks)
        order = np.argsort(energies, kind="stable")
        order = order[energies[order] <= min(block.energies[-1] for block in blocks)]
        labels = [labels[k] for k in order]
        return _evened(energies[order], labels, self.tolerance), labels


def _with_copies(blocks: list[_Block]) -> Values:
    return np.concatenate([np.tile(block.energies, block.copies) for block in blocks])


def _energies(blocks: list[_Block]) -> Values:
    return np.sort(_with_copies(blocks))


def _evened(energies: Values, labels: list[Species], tolerance: float) -> Values:
    """The quadrature lacks some of the symmetry, and so parts a degenerate level a little."""
    for label in {each for each in labels if each.degeneracy > 1}:
        rows = np.flatnonzero([each == label for each in labels])
        for members in rows[: len(rows) - len(rows) % label.degeneracy].reshape(-1, label.degeneracy):
            if np.ptp(energies[members]) < tolerance:
                energies[members] = energies[members].mean()
    return energies
