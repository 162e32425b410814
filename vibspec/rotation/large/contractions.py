"""The contractions for four atoms or more: the levels themselves, and what rotation turns them into.

Those responses stand for all the higher states at a fraction of their number, and need no further solve.
"""

from collections.abc import Callable, Iterator

import numpy as np

from vibspec.kinetic import WeakForm
from vibspec.results import Spectrum
from vibspec.results.tables import degenerate_sets
from vibspec.rotation.contraction import Contraction, Key, Parent, Probes
from vibspec.rotation.large.fields import principal_frame, rotation_fields
from vibspec.rotation.species import Species
from vibspec.sparse.operators import Operators
from vibspec.sparse.wavefunctions import SparseWavefunctions
from vibspec.support.arrays import Array, Values
from vibspec.support.threads import borrowed_threads
from vibspec.surfaces import Surface

# Beyond these a stage takes minutes: the vibrational functions, and those for one J.
_MOST_STATES, _MOST_FUNCTIONS = 1500, 24_000
# A candidate joins if this share of it is new. A smaller share is mostly the rounding of the others.
_NEW = 0.03
# A level's rotational energy is off by up to about this many times its bar over the lowest quantum.
_SHAPE = 0.3
# The most stages, and the share of the lowest quantum below which no gap is trusted.
_STAGES, _LEAST_GAP = 5, 0.1
# The operators through which rotation mixes the vibrational states.
_COUPLING = "G", "coriolis"


def response_contractions(
    spectrum: Spectrum,
    surface: Surface,
    species: Species,
    dipole: Callable[[Array], Array] | None,
    j: int,
    parents: list[Parent],
    owners: Array,
) -> Iterator[Contraction]:
    """Ever larger contractions for a rotation up to `j`. `owners` has the parent of each level of `spectrum`, or −1.

    To first order, an operator O turns a state ψ into (H − E)⁻¹ Oψ. Each stage adds the best of some candidates for
    those responses, and takes the eigenvectors of H among all that have been added.
    """
    functions = spectrum.wavefunctions
    assert isinstance(functions, SparseWavefunctions)
    frame, axes = principal_frame(surface, functions, species)
    operators = Operators(functions, WeakForm(surface))
    fields = rotation_fields(surface, operators, frame, dipole)
    probes = Probes.of(surface, functions, frame, species.exchanges)
    probed, (states, blocks, energies) = functions.basis.values(probes.points), _levels(operators, owners)
    with borrowed_threads():
        raised = _each(operators, blocks, states, operators.raised)
        coupled = _outside(_applied(operators, blocks, states, fields, coupling=True), states)
    candidates = np.vstack([_normalised(raised), _normalised(coupled)])
    extra, room = states[:0], min(_MOST_STATES, _MOST_FUNCTIONS // (2 * j + 1)) - len(states)
    for stage in range(_STAGES):
        # The first stage takes about one response for each coordinate and level, and each later one doubles them.
        most = min(len(extra) or (surface.dimension + 1) * (len(states) + 2), max(room - len(extra), 0))
        if stage > 1 and most < len(extra) // 4:
            return
        with borrowed_threads():
            extra, own, levels, residuals = _enlarged(operators, states, extra, candidates, max(most, len(states)))
            vectors = np.vstack([states, extra])
            elements = _elements(operators, np.concatenate([blocks, own]), vectors, fields)
        values = (probed @ vectors.T).reshape(*probes.directions.shape[:2], -1)
        families = [np.concatenate([energies, levels])], [np.pad(owners, (0, len(extra)), constant_values=-1)], [values]
        yield Contraction(*families, {(0, 0): elements}, parents, probes.directions, j, axes)
        gaps = np.abs(levels - energies[:, None]) + _LEAST_GAP * surface.quanta.min()
        candidates = _next_candidates(operators, own, extra, residuals, _worth(elements, gaps))


def _levels(operators: Operators, owners: Array) -> tuple[Array, Array, Values]:
    """The levels as rows over the functions of all blocks, their blocks, and their energies, equal within a parent."""
    functions = operators.functions
    blocks, energies = functions.states.blocks, functions.states.energies.copy()
    for place in np.unique(owners[owners >= 0]):
        energies[owners == place] = energies[owners == place].mean()
    states = np.zeros((len(blocks), functions.basis.size))
    for state, block, row in zip(states, blocks, functions.states.coefficients, strict=True):
        state[operators.columns(block)] = row[: functions.basis.blocks[block].size]
    return states, blocks, energies


def _elements(operators: Operators, blocks: Array, vectors: Array, fields: dict[Key, Array]) -> dict[Key, Array]:
    """Each operator among the vectors. One with a slope is antisymmetric, and any other symmetric."""
    matrices = zip(fields.items(), _applied(operators, blocks, vectors, fields, onto=vectors), strict=True)
    return {key: (each.T - each if field.ndim == 2 else each.T + each) / 2 for (key, field), each in matrices}


def _worth(elements: dict[Key, Array], gaps: Array) -> Values:
    """Of each response: the root of its second-order energy Σ ⟨level|O|response⟩²/gap, as a share of the largest."""
    count = len(gaps)
    squares = sum(each[:count, count:] ** 2 for key, each in elements.items() if key[0] in _COUPLING)
    energies = (squares / gaps).sum(axis=0)
    return np.sqrt(energies / energies.max())


def _next_candidates(operators: Operators, blocks: Array, extra: Array, residuals: Array, worth: Values) -> Array:
    """What H makes of each response, which most of them need, and one more quantum on those that matter."""
    raised = _normalised(_each(operators, blocks, extra, operators.raised)).reshape(-1, *extra.shape)
    return np.vstack([worth[:, None] ** 0.25 * _normalised(residuals), *(0.5 * worth[:, None] * raised)])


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
    chosen = [field for key, field in fields.items() if not coupling or key[0] in _COUPLING]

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
