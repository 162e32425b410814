"""From points and a basis to eigenstates, within the resources at hand."""

from functools import partial

from attrs import evolve

from vibspec.collocation.assembly import Assembly
from vibspec.executors.memory import lay_out
from vibspec.executors.resources import Resources
from vibspec.grids.sample import Sample
from vibspec.results.states import Eigenvectors
from vibspec.solvers.base import Pencil, Solver
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import report


def solve(
    assembly: Assembly, sample: Sample, solver: Solver, count: int, resources: Resources, key: str
) -> Eigenvectors:
    """The lowest `count` states of every block, in rising order."""
    sizes = [block.size for block in assembly.basis.blocks]
    store, executor = resources.store, resources.executor
    layout = lay_out(sizes, len(sample), sample.points.shape[1], solver.workspace, resources.memory)
    assembly = evolve(assembly, rows_at_once=layout.rows)
    found = {k: Eigenvectors(**saved) for k in range(len(sizes)) if (saved := store.load(f"{key}-states-{k}"))}

    def keep(block: int, answer: tuple[Values, Array]) -> None:
        found[block] = Eigenvectors.of_block(*answer, block, max(sizes))
        store.save(f"{key}-states-{block}", found[block].arrays)
        report("Solving", len(found), len(sizes))

    for group in layout.passes:
        left = [k for k in group if k not in found]
        sums = f"{key}-sums-{'-'.join(map(str, group))}"
        if left and executor.holds(sizes[0], resources.memory):
            for k in left:
                keep(k, executor.solve_remotely(assembly, sample, k, min(count, sizes[k]), store, f"{key}-{k}"))
        elif left:
            square = len(sizes) == 1 and len(sample) == sizes[0]
            pencils = {0: assembly.square(sample)} if square else _sums(assembly, sample, group, resources, sums)
            report("Solving", len(found), len(sizes))
            # Each pencil is let go as soon as it is solved.
            answers = executor.map(partial(_lowest, solver, count), (pencils.pop(k) for k in left))
            for k, answer in zip(left, answers, strict=True):
                keep(k, answer)
        store.discard(sums)
    return Eigenvectors.merge([found[k] for k in sorted(found)])


def _lowest(solver: Solver, count: int, pencil: Pencil) -> tuple[Values, Array]:
    # Matrices that arrive over a network cannot be written to.
    writable = pencil.hamiltonian.flags.writeable and pencil.overlap.flags.writeable
    return solver.solve(evolve(pencil, scratch=writable), min(count, pencil.size))


def _sums(
    assembly: Assembly, sample: Sample, group: tuple[int, ...], resources: Resources, key: str
) -> dict[int, Pencil]:
    store = resources.store
    if saved := store.load(key):
        start = int(saved["rows"])
        pencils = {k: Pencil(saved[f"hamiltonian{k}"], saved[f"overlap{k}"], scratch=True) for k in group}
    else:
        start, pencils = 0, assembly.empty(group)

    def done(rows: int) -> None:
        report("Assembling", start + rows, len(sample))
        if store.due():
            arrays = {f"{name}{k}": getattr(pencils[k], name) for k in group for name in ("hamiltonian", "overlap")}
            store.save(key, {"rows": sample.weights.dtype.type(start + rows), **arrays})

    if start < len(sample):
        resources.executor.accumulate(assembly, pencils, sample[start:], done)
    return {k: assembly.finish(pencil) for k, pencil in pencils.items()}
