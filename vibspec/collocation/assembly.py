"""SᵀS and SᵀH, summed over blocks of rows so that S and H themselves are never held."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from attrs import frozen
from scipy.linalg.blas import dgemm

from vibspec.bases.base import Basis
from vibspec.errors import PluginError, PotentialError
from vibspec.executors.memory import ROWS
from vibspec.grids.sample import Sample
from vibspec.kinetic.base import KineticOperator
from vibspec.solvers.base import Pencil
from vibspec.support.arrays import TILE, Array, slices
from vibspec.support.panels import add_gram
from vibspec.support.threads import in_threads
from vibspec.surfaces.source import show


@frozen(eq=False)
class Assembly:
    """The rows of the collocation equations for one basis. Rows are independent, so any can be added anywhere."""

    basis: Basis
    kinetic: KineticOperator
    rows_at_once: int = ROWS

    def each_tile(self, sample: Sample, use: Callable[[slice, Array, Array], None]) -> None:
        """Call use(rows, Φ, HΦ) on small runs of the points, from several threads. Weights are not applied."""
        surface = self.kinetic.potential
        energies = surface.energy(sample.points)
        if not np.isfinite(energies).all():
            where = show(surface.coordinates, sample.points[np.isfinite(energies).argmin()])
            raise PotentialError(f"{surface.title} has no finite energy at the collocation point {where}.")
        rows = self.kinetic.hamiltonian(self.basis, sample.points, energies)

        def work(part: slice) -> None:
            values, applied = rows(part)
            if not values.shape == applied.shape == (part.stop - part.start, self.basis.size):
                raise PluginError(f"{self._makers} must give a row for each point and a column for each function.")
            use(part, values, applied)

        in_threads(work, slices(len(sample), max(TILE // self.basis.size, 8)))

    @property
    def _makers(self) -> str:
        return f"{type(self.basis).__name__} and {type(self.kinetic).__name__}"

    def fill(self, sample: Sample, targets: Iterable[tuple[slice, Array, Array]]) -> None:
        """Write the weighted rows into each target, which is (columns, S, H)."""
        roots = np.sqrt(sample.weights)[:, None]
        targets = list(targets)

        def store(rows: slice, values: Array, applied: Array) -> None:
            for columns, overlap, hamiltonian in targets:
                np.multiply(values[:, columns], roots[rows], out=overlap[rows])
                np.multiply(applied[:, columns], roots[rows], out=hamiltonian[rows])

        self.each_tile(sample, store)

    def square(self, sample: Sample) -> Pencil:
        """H and S themselves, for as many points as functions."""
        hamiltonian, overlap = (np.empty((len(sample),) * 2, order="F") for _ in range(2))
        self.fill(sample, [(slice(None), overlap, hamiltonian)])
        return self._checked(Pencil(hamiltonian, overlap, square=True, scratch=True))

    def empty(self, blocks: Iterable[int] | None = None) -> dict[int, Pencil]:
        """Pencils of zeros for these symmetry blocks, or for all."""
        sizes = [block.size for block in self.basis.blocks]
        return {
            k: Pencil(np.zeros((sizes[k],) * 2, order="F"), np.zeros((sizes[k],) * 2, order="F"), scratch=True)
            for k in (range(len(sizes)) if blocks is None else blocks)
        }

    def add(self, pencils: Mapping[int, Pencil], sample: Sample, done: Callable[[int], None] | None = None) -> None:
        """Add these points' rows in place, calling done(rows so far) between products.

        Only the upper triangle of SᵀS is summed. `finish` fills in the other.
        """
        height = min(self.rows_at_once, len(sample))
        buffers = {k: np.empty((2, height, pencil.size)) for k, pencil in pencils.items()}
        blocks = self.basis.blocks
        for rows in slices(len(sample), height):
            parts = {k: buffer[:, : rows.stop - rows.start] for k, buffer in buffers.items()}
            self.fill(sample[rows], [(blocks[k].columns, part[0], part[1]) for k, part in parts.items()])
            for k, (overlap, hamiltonian) in parts.items():
                add_gram(pencils[k].overlap, overlap)
                dgemm(1.0, overlap.T, hamiltonian.T, 1.0, pencils[k].hamiltonian, trans_b=True, overwrite_c=True)
            if done:
                done(rows.stop)

    def finish(self, pencil: Pencil) -> Pencil:
        """Make SᵀS symmetric, in place. More rows may still be added afterwards."""
        overlap = pencil.overlap
        for part in slices(pencil.size, 256):
            overlap[part, : part.start] = overlap[: part.start, part].T
            overlap[part, part] = np.triu(overlap[part, part]) + np.triu(overlap[part, part], 1).T
        return self._checked(pencil)

    def _checked(self, pencil: Pencil) -> Pencil:
        if not np.isfinite(pencil.hamiltonian.sum() + pencil.overlap.sum()):
            raise PluginError(f"{self._makers} gave numbers that are not finite.")
        return pencil
