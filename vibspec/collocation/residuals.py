"""What points that took no part in the fit say of a set of states."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from attrs import frozen
from scipy.linalg import eigh

from vibspec.collocation.assembly import Assembly
from vibspec.collocation.quadrature import Survey
from vibspec.grids.sample import Sample
from vibspec.results.states import Eigenvectors
from vibspec.support.arrays import Array, Values, slices
from vibspec.support.progress import report

_BATCH = 8192
# On a lattice the error is far below that of random points, and two lattices show its size. They may
# agree by chance, so a share of the standard deviation is kept.
_DEVIATIONS = {True: 0.03, False: 3.0}
# What lies beyond the rim is at most about this share of what lies on it.
_TAIL = 0.25
# Scales the cost of a tail that is cut off. With 1 it was ten times the change that more reach makes.
_CUT = 0.2


@frozen(eq=False)
class Examined:
    """States made orthonormal on fresh points, with their energies there and three sources of error in each.

    Attributes
    ----------
    variational
        Σ r²/(gap + V − E), for the residual r = (H − E)ψ: what the basis cannot describe.
    sampling
        The error of the quadrature.
    rim, walls
        What may lie beyond the sampled region, and beyond the potential's own limits.
    """

    states: Eigenvectors
    variational: Values
    sampling: Values
    rim: Values
    walls: Values

    @property
    def arrays(self) -> dict[str, Array]:
        return self.states.arrays | {name: getattr(self, name) for name in ("variational", "sampling", "rim", "walls")}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> "Examined":
        errors = [arrays[name] for name in ("variational", "sampling", "rim", "walls")]
        return cls(
            Eigenvectors(*(arrays[name] for name in ("energies", "imaginary", "blocks", "coefficients"))), *errors
        )

    @property
    def total(self) -> Values:
        return self.variational + self.sampling + self.rim + self.walls


def _sums(assembly: Assembly, states: Eigenvectors, gap: float, batch: tuple[Sample, Array, Array]) -> Array:
    """Products of the columns [ψ, r] under four weights, and the spread of ψr in a last row."""
    sample, on_rim, halves = batch
    count, blocks = len(states), assembly.basis.blocks
    columns = np.empty((len(sample), 2 * count))

    def use(rows: slice, values: Array, applied: Array) -> None:
        columns[rows, :count] = states.combine(values, blocks)
        columns[rows, count:] = states.combine(applied, blocks) - states.energies * columns[rows, :count]

    assembly.each_tile(sample, use)
    columns *= np.sqrt(sample.weights)[:, None]
    climb = np.maximum(assembly.kinetic.potential.energy(sample.points) - states.energies[-1], 0)
    sums = np.zeros((4, 2 * count + 1, 2 * count))
    parts = columns, columns / np.sqrt(gap + climb)[:, None], columns[on_rim], columns[halves < 0]
    for total, part in zip(sums, parts, strict=True):
        total[:-1] = part.T @ part
    sums[0, -1, :count] = ((columns[:, :count] * columns[:, count:]) ** 2).sum(axis=0)
    return sums


def examine(
    assembly: Assembly,
    states: Eigenvectors,
    survey: Survey,
    gap: float,
    reach: float,
    spread: Callable[[Callable[[Any], Array], list[Any]], Iterable[Array]] = map,
) -> Examined:
    """Solve again among `states` on fresh points, which takes the noise of the fit out of their energies.

    Parameters
    ----------
    gap
        How far above a level the states lie that its residual is made of.
    reach
        The depth that the points of the fit reached. The survey's deeper points are its rim.
    """
    count = len(states)
    batches = [
        (survey.sample[rows], survey.depth[rows] > reach, survey.halves[rows])
        for rows in slices(len(survey.sample), _BATCH)
    ]
    sums = np.zeros((4, 2 * count + 1, 2 * count))
    for done, part in enumerate(spread(partial(_sums, assembly, states, gap), batches)):
        sums += part
        report("Checking on fresh points", done + 1, len(batches))
    (plain, damped, rim, half), noise = sums[:, :-1], sums[0, -1, :count]
    mixing, energies = _rediagonalise(states, plain)
    # The new states, and their residuals, as combinations of the old columns.
    functions = np.vstack([mixing, np.zeros_like(mixing)])
    residuals = np.vstack([(states.energies[:, None] - energies) * mixing, mixing])

    def form(left: Array, matrix: Array, right: Array) -> Values:
        return np.abs(((matrix @ right) * left).sum(axis=0))

    shares = mixing**2 * np.diag(plain)[:count, None]
    shares /= shares.sum(axis=0)
    sampling = _DEVIATIONS[survey.regular] * np.sqrt((noise / np.diag(plain)[:count] ** 2) @ shares)
    if survey.regular:
        # Over both lattices ψr sums to 0, so its sum over one is a quarter of the gap between their energies.
        sampling += 3 * form(functions, half, residuals)
    refined = Eigenvectors(energies, np.zeros(count), states.blocks, mixing.T @ states.coefficients)
    outside = np.zeros(count)
    for rows in slices(len(survey.beyond), max(10**6 // assembly.basis.size, 1)):
        # No point holds a function down past a wall, so it may grow there. A true tail is below its value just inside.
        squares = [
            refined.combine(assembly.basis.values(points[rows]), assembly.basis.blocks) ** 2
            for points in (survey.beyond.points, survey.nearest_kept)
        ]
        outside += survey.beyond.weights[rows] @ np.minimum(squares[0], 2 * squares[1])
    # A tail that is cut off costs a share of the energy, but hardly more than its residual on the rim allows.
    tail = form(functions, rim, functions)
    cut = _CUT * np.minimum(0.05 * tail * np.abs(energies), np.sqrt(tail * form(residuals, rim, residuals)))
    found = Examined(
        refined,
        form(residuals, damped, residuals),
        sampling,
        _TAIL * (form(functions, rim, residuals) + cut),
        np.minimum(outside, 1) * np.abs(energies),
    )
    order = np.argsort(energies, kind="stable")
    return Examined.from_arrays({name: array[order] for name, array in found.arrays.items()})


def _rediagonalise(states: Eigenvectors, products: Array) -> tuple[Array, Values]:
    count = len(states)
    overlap = products[:count, :count]
    hamiltonian = products[:count, count:] + overlap * states.energies
    # H_ij and H_ji differ by the noise in r_j and r_i. Lean on the state with the smaller residual.
    roughness = np.diag(products)[count:] / np.diag(overlap) + 1e-300
    hamiltonian = hamiltonian * roughness[:, None] / (roughness[:, None] + roughness)
    hamiltonian += hamiltonian.T
    mixing, energies = np.zeros((count, count)), np.zeros(count)
    for block in np.unique(states.blocks):
        members = np.flatnonzero(states.blocks == block)
        part = np.ix_(members, members)
        scale = 1 / np.sqrt(np.diag(overlap[part]))
        h, s = (matrix[part] * np.outer(scale, scale) for matrix in (hamiltonian, overlap))
        # A state that repeats another is sent far up, where it does no harm.
        ridge = 1e-12 * np.eye(len(members))
        energies[members], vectors = eigh(h + 10 * np.abs(h).max() * ridge, s + ridge)
        mixing[part] = scale[:, None] * vectors
    return mixing, energies
