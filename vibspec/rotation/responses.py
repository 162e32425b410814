"""The contractions for four atoms or more: the levels themselves, and what rotation turns them into.

Those responses stand for all the higher states at a fraction of their number, and need no further solve.
"""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement

import numpy as np

from vibspec.molecules.geometry import best_rotations, inertia
from vibspec.registry import build
from vibspec.results import Spectrum
from vibspec.results.tables import degenerate_sets
from vibspec.rotation.contraction import Contraction, Key, Parent, Probes
from vibspec.rotation.frames import Frame, eckart_frame, full_metric, own_frame
from vibspec.rotation.species import Species
from vibspec.sparse.operators import Operators
from vibspec.sparse.wavefunctions import SparseWavefunctions
from vibspec.support.arrays import Array, Values, in_chunks
from vibspec.support.threads import borrowed_threads
from vibspec.surfaces import Surface

# Beyond these a stage takes minutes: the vibrational functions, and those for one J.
_MOST_STATES, _MOST_FUNCTIONS = 1500, 24_000
# A candidate joins if this share of it is new. A smaller share is mostly the rounding of the others.
_NEW = 0.03
# A level's rotational energy is off by up to about this many times its bar over the lowest quantum.
_SHAPE = 0.3
# Two moments of inertia this close, as a share, are those of a symmetric top.
_EQUAL = 1e-4


def response_contractions(
    spectrum: Spectrum,
    surface: Surface,
    species: Species,
    dipole: Callable[[Array], Array] | None,
    j: int,
    parents: list[Parent],
    owners: Array,
) -> Iterator[Contraction]:
    """`owners` has the parent of each level of `spectrum`, or −1."""
    functions = spectrum.wavefunctions
    assert isinstance(functions, SparseWavefunctions)
    frame, axes = _frame(surface, functions, species)
    operators = Operators(functions, build("kinetic", "weak-form", potential=surface))
    fields, probes = _fields(surface, operators, frame, dipole), Probes.of(surface, functions, frame, species.exchanges)
    probed = functions.basis.values(probes.points)
    blocks, energies = functions.states.blocks, functions.states.energies.copy()
    for place in np.unique(owners[owners >= 0]):
        energies[owners == place] = energies[owners == place].mean()
    states = np.zeros((len(blocks), functions.basis.size))
    for state, block, row in zip(states, blocks, functions.states.coefficients, strict=True):
        state[operators.columns(block)] = row[: functions.basis.blocks[block].size]
    with borrowed_threads():
        candidates = np.vstack(
            [
                _normalised(_each(operators, blocks, states, operators.raised)),
                _normalised(_outside(_applied(operators, blocks, states, fields, coupling=True), states)),
            ]
        )
    extra, room = states[:0], min(_MOST_STATES, _MOST_FUNCTIONS // (2 * j + 1)) - len(states)
    for stage in range(5):
        most = min(len(extra) or (surface.dimension + 1) * (len(states) + 2), max(room - len(extra), 0))
        if stage > 1 and most < len(extra) // 4:
            return
        with borrowed_threads():
            extra, own, levels, residuals = _enlarged(operators, states, extra, candidates, max(most, len(states)))
            vectors, everyone = np.vstack([states, extra]), np.concatenate([blocks, own])
            matrices = _applied(operators, everyone, vectors, fields, onto=vectors)
        elements = {
            key: (each.T - each if field.ndim == 2 else each.T + each) / 2
            for (key, field), each in zip(fields.items(), matrices, strict=True)
        }
        values = (probed @ vectors.T).reshape(*probes.directions.shape[:2], -1)
        padded = np.pad(owners, (0, len(extra)), constant_values=-1)
        families = [np.concatenate([energies, levels])], [padded], [values]
        yield Contraction(*families, {(0, 0): elements}, parents, probes.directions, j, axes)
        couplings = sum(
            each[: len(states), len(states) :] ** 2 for key, each in elements.items() if key[0] in ("G", "coriolis")
        )
        worth = (couplings / (np.abs(levels - energies[:, None]) + 0.1 * surface.quanta.min())).sum(axis=0) ** 0.25
        worth = worth[:, None] / worth.max()
        raised = _normalised(_each(operators, own, extra, operators.raised)).reshape(-1, *extra.shape)
        candidates = np.vstack([worth**0.5 * _normalised(residuals), *(0.5 * worth**2 * raised)])


def parents_of(spectrum: Spectrum, surface: Surface) -> tuple[list[Parent], Array]:
    """One for each degenerate set of a molecule that is not straight, and which each level belongs to."""
    parents: list[Parent] = []
    owners = np.zeros(len(spectrum.levels), int)
    for members in degenerate_sets(spectrum):
        owners[members] = len(parents)
        parents.append(parent_of(spectrum, surface, members, tuple(members), None))
    return parents, owners


def parent_of(
    spectrum: Spectrum, surface: Surface, members: list[int], levels: tuple[int, ...], axial: int | None
) -> Parent:
    bar, label = float(np.nan_to_num(spectrum.errors[members]).mean()), spectrum.levels[members[0]].assignment
    energy, growth = float(spectrum.energies[members].mean()), _SHAPE * bar / surface.quanta.min()
    return Parent(levels, label, energy, -spectrum.zero_point_energy, bar * (members[0] > 0), growth, axial)


def _frame(surface: Surface, functions: SparseWavefunctions, species: Species) -> tuple[Frame, tuple[int, int] | None]:
    """Eckart's, along the principal axes. Where moments are equal, the axes are those of the symmetry blocks."""
    if surface.coordinates.axial is not None:
        return own_frame(surface), None
    masses, rest = surface.masses, own_frame(surface)(functions.reference[None])[0]
    tensor = inertia(rest[None], masses)[0]
    moments = np.linalg.eigvalsh(tensor)
    point = (
        functions.reference[None] + 0.3 * np.random.default_rng(0).standard_normal(surface.dimension) @ surface.modes.T
    )
    shaken, images = own_frame(surface)(point), functions.basis.equivalents(point)[0]
    for number, (order, sign) in enumerate(species.exchanges):
        image = surface.coordinates.to_internal(sign * shaken[:, order])
        if np.abs(surface.coordinates.difference(images, image)).max(axis=1).min() < 1e-6:
            turn = best_rotations(sign * rest[None, list(order)], rest, masses)[0]
            tensor = tensor + 1e-3 * moments[0] * np.sqrt(number + 1.3) * (turn + turn.T)
    axes = np.linalg.eigh(tensor)[1]
    axes = axes[:, np.argsort(np.diag(axes.T @ inertia(rest[None], masses)[0] @ axes))]
    prolate = 1 / moments[0] - 1 / moments[1] > 1 / moments[1] - 1 / moments[2]
    axes = axes[:, [1, 2, 0] if prolate else [0, 1, 2]]
    named = None if moments[2] - moments[0] < _EQUAL * moments[2] else (2, 1) if prolate else (0, 2)
    return eckart_frame(surface, rest @ (axes * np.sign(np.linalg.det(axes)))), named


def _fields(
    surface: Surface, operators: Operators, frame: Frame, dipole: Callable[[Array], Array] | None
) -> dict[Key, Array]:
    axial, size = surface.coordinates.axial, surface.dimension
    turns = 3 if axial is None else 2

    def at(points: Array) -> Array:
        positions, metric = full_metric(surface, frame, points, turns)
        rows = [metric[:, size + a, size + b] for a, b in combinations_with_replacement(range(turns), 2)]
        rows += list(dipole(surface.angstrom * positions).T) if dipole else []
        flows = [metric[:, size + a, :size] for a in range(turns)] + ([] if axial is None else [points @ axial.T])
        return np.vstack([rows, *(operators.flow(points, each) for each in flows)]).T

    found = np.ascontiguousarray(in_chunks(at, operators.functions.integration_points(), 4096).T)
    plain = [("G", a, b) for a, b in combinations_with_replacement(range(turns), 2)]
    plain += [("dipole", a, 0) for a in range(3 * bool(dipole))]
    flowing = [("coriolis", a, 0) for a in range(turns)] + [("axial", 0, 0)] * (axial is not None)
    return dict(
        zip(plain + flowing, [*found[: len(plain)], *found[len(plain) :].reshape(len(flowing), size, -1)], strict=True)
    )


def _each(operators: Operators, blocks: Array, vectors: Array, work: Callable[[int, Array], Array]) -> Array:
    """work(block, its vectors), which has the vectors on its second axis, for all of them in their order."""
    order = np.argsort(np.argsort(blocks, kind="stable"))
    parts = [work(block, vectors[blocks == block, operators.columns(block)]) for block in np.unique(blocks)]
    return np.concatenate(parts, axis=1)[:, order]


def _applied(
    operators: Operators,
    blocks: Array,
    vectors: Array,
    fields: dict[Key, Array],
    *,
    coupling: bool = False,
    onto: Array | None = None,
) -> Array:
    chosen = [field for key, field in fields.items() if not coupling or key[0] in ("G", "coriolis")]

    def work(block: int, own: Array) -> Array:
        parts = (operators.applied(block, own[k : k + 32], chosen) for k in range(0, len(own), 32))
        return np.concatenate([part if onto is None else part @ onto.T for part in parts], axis=1)

    return _each(operators, blocks, vectors, work)


def _outside(candidates: Array, known: Array) -> Array:
    return candidates - candidates @ known.T @ known


def _normalised(candidates: Array) -> Array:
    rows = candidates.reshape(-1, candidates.shape[-1])
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.maximum(lengths, 1e-4 * lengths.max() + 1e-300)


def _enlarged(
    operators: Operators, states: Array, extra: Array, candidates: Array, most: int
) -> tuple[Array, Array, Values, Array]:
    """The eigenvectors of H among the extra ones and the best candidates: with blocks, energies and residuals."""
    blocks, found = range(operators.functions.basis.block_count), []
    for block in blocks:
        columns = operators.columns(block)
        known = np.linalg.qr(np.vstack([each[each[:, columns].any(axis=1), columns] for each in (states, extra)]).T)[
            0
        ].T
        new = _outside(
            _outside(candidates[np.linalg.norm(candidates[:, columns], axis=1) > _NEW**2, columns], known), known
        )
        found.append(np.linalg.svd(new, full_matrices=False)[1:] if new.size else (np.zeros(0), new[:0]))
    sizes = np.sort(np.concatenate([each[0] for each in found]))[::-1]
    least = max(0.98 * sizes[:most][-1], _NEW**2) if len(sizes) else 0.0
    ground, parts = operators.functions.states.energies[0], []
    for block, (weights, new) in zip(blocks, found, strict=True):
        columns = operators.columns(block)
        if not len(span := np.vstack([extra[extra[:, columns].any(axis=1), columns], new[weights >= least]])):
            continue
        images = operators.hamiltonian(block, span)
        energies, mixing = np.linalg.eigh((span @ images.T + images @ span.T) / 2)
        vectors, residuals = np.zeros((2, len(span), states.shape[1]))
        vectors[:, columns] = mixing.T @ span
        gaps = np.abs(operators.excitations(block) + ground - energies[:, None]) + 0.1 * ground
        residuals[:, columns] = (mixing.T @ images - energies[:, None] * vectors[:, columns]) / gaps
        parts.append((vectors, np.full(len(span), block), energies, residuals))
    vectors, owners, energies, residuals = (np.concatenate(each) for each in zip(*parts, strict=True))
    return vectors, owners, energies, residuals
