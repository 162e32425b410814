"""Growing each state's own basis, round by round, until its energy has settled."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from attrs import asdict, evolve, frozen

from vibspec.executors.resources import Resources
from vibspec.sparse.indices import IndexSet
from vibspec.support.arrays import Values
from vibspec.support.progress import out_of_time, report
from vibspec.support.threads import in_threads, thread_count
from vibspec.vci.elements import Image
from vibspec.vci.hamiltonian import MatrixElements
from vibspec.vci.iteration import Iteration, iterate
from vibspec.vci.moves import Moves
from vibspec.vci.targets import THRESHOLDS, Target

# The bytes that a round needs for each function, apart from its matrix, and for each element of that.
_PER_FUNCTION, _PER_ELEMENT = 7000, 8


@frozen(eq=False)
class BasisGrowth:
    """Runs the rounds of all targets side by side, with the ground state at the same thresholds.

    Their errors then largely cancel. `properties` has an operator for each component whose moments are wanted.
    `key` names the Hamiltonian in a checkpoint.
    """

    hamiltonian: MatrixElements
    properties: Sequence[Moves | None]
    width: float
    most: int
    resources: Resources
    key: str

    def rounds(self, ground: Target, targets: Sequence[Target]) -> Iterator[None]:
        """Yields after each round."""
        for number in range(len(THRESHOLDS)):
            if not (going := self._going(ground, targets)):
                return
            (base,) = self._run([ground], [], number)
            ground.record(base, None)
            if ground.limit:
                for each in going:
                    each.limit = ground.limit
                return
            images = self._images(base)
            worst = f", bars up to {max(each.bars(self.width).max() for each in going):.2g}" if number > 3 else ""
            batch = len(going) if self.resources.executor.remote else 4 * thread_count()
            for start in range(0, len(going), batch):
                report(f"Following {len(going)} states, round {number + 1}{worst}", start, len(going))
                if number and out_of_time():
                    break
                part = going[start : start + batch]
                for each, found in zip(part, self._run(part, images, number), strict=True):
                    each.record(found, base)
            yield
        for each in targets:
            each.limit = each.limit or (None if each.settled(self.width) else "the number of rounds")

    def _going(self, ground: Target, targets: Sequence[Target]) -> list[Target]:
        """Those that need another round and can have it. The others get their limit.

        Blocks of levels go on together. They share their modes, so a drift in one may yet show in another.
        """
        unsettled = [each for each in targets if not (each.limit or each.settled(self.width))]
        for each in unsettled:
            each.limit = self._limit(each) or self._limit(ground)
        going = [each for each in unsettled if not each.limit]
        if going and going[0].lowest:
            return [each for each in targets if each in going or not (each.limit or self._limit(each))]
        return going

    def _limit(self, target: Target) -> str | None:
        if not target.rounds:
            return None
        last = target.rounds[-1]
        size, growth = len(last.functions), len(last.functions) / last.size
        need = size * (_PER_FUNCTION + 250 * target.lowest) + _PER_ELEMENT * last.elements * growth**1.4
        if out_of_time():
            return "the time limit"
        if target.wanders(self.width):
            return "the method: a larger basis no longer helps"
        if need * thread_count() > self.resources.memory:
            return "the memory"
        return f"a basis of {self.most:,} functions for one state" if size > self.most * max(target.lowest, 1) else None

    def _images(self, ground: Iteration) -> list[Image]:
        basis, empty = IndexSet.of(ground.functions[: ground.size]), np.zeros(0, np.int64)
        return [
            Image.of(basis, ground.guesses[0], moves, 1e-5 * moves.strength.max())
            if moves
            else Image(empty, np.zeros(0), empty, empty, np.zeros(0))
            for moves in self.properties
        ]

    def _run(self, targets: Sequence[Target], images: Sequence[Image], number: int) -> list[Iteration]:
        store, executor = self.resources.store, self.resources.executor
        keys = [f"round-{self.key}-{each.start.tobytes().hex()}-{each.lowest}-{number}" for each in targets]
        kept = {key: Iteration(**arrays) for key in keys if (arrays := store.load(key))}
        digest = np.array([np.abs(each.weights).sum() if each else 0.0 for each in self.properties])
        kept = {key: each for key, each in kept.items() if _same_properties(each, digest)}
        new = {key: each.task(self.width, images) for key, each in zip(keys, targets, strict=True) if key not in kept}
        work = partial(iterate, self.hamiltonian)
        found = executor.map(work, list(new.values())) if executor.remote else in_threads(work, new.values())
        for key, each in zip(new, found, strict=True):
            kept[key] = evolve(each, properties=digest)
            store.save(key, asdict(kept[key], recurse=False))
        return [kept[key] for key in keys]


def _same_properties(kept: Iteration, digest: Values) -> bool:
    """A checkpoint is named by H alone, and must not serve the moments of another dipole."""
    return not kept.properties.size or (kept.properties.shape == digest.shape and np.allclose(kept.properties, digest))
