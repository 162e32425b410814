"""The states of one J: the Hamiltonian in a contraction, block by block, and what each state belongs to."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from attrs import frozen
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from vibspec.rotation.contraction import Contraction, Key
from vibspec.rotation.dense import eigenstates
from vibspec.rotation.harmonics import generators, half_turn_signs, harmonics
from vibspec.support.arrays import Array, Values

# An exchange sorts the functions into blocks if it keeps each one, or its negative, to within this.
_PURE = 0.99
# The square of K − l is a whole number in a complete basis. Below this it is taken for 0.
_LOCKED = 0.2
# A state gets its quanta if it has this share of its parent's own. Another is its rival with this share of that.
_ALIKE, _RIVAL = 0.4, 0.3


@frozen(eq=False)
class Coupled:
    """The states that belong to a parent, in no order.

    Attributes
    ----------
    weights
        Of each state's parent in it.
    rivals
        For each, the energy of the state that is next most like what it stands for, or NaN if none comes near.
    quanta
        Ka, Kc and K for each, or −1 where there is no telling.
    shares
        Of each representation in it.
    vectors
        A column for each, in single precision, which is ample for the strength of a line.
    """

    energies: Values
    blocks: Array
    parents: Array
    weights: Values
    rivals: Values
    quanta: Array
    shares: Array
    vectors: Array


def _hamiltonian(contraction: Contraction, j: int) -> dict[tuple[int, int], Array]:
    """H = E + ½ G_ab L_aᵀ L_b − coriolis_a L_a, for each pair of m with the first not above the second."""
    turns, rows, found = generators(j), contraction.rows(j), {}
    factors: dict[Key, Array] = {("coriolis", a, 0): -turns[a] for a in range(3)}
    for a, b in combinations_with_replacement(range(3), 2):
        factors["G", a, b] = ((turns[a].T @ turns[b] + turns[b].T @ turns[a]) / (4 if a == b else 2)).round(10)
    for m, n in combinations_with_replacement(rows, 2):
        part = contraction.between(m, n, {key: matrix[j + m, j + n] for key, matrix in factors.items()})
        if m == n:
            part = np.diag(contraction.energies[contraction.family(m)]) + (0 if part is None else part)
        if part is not None:
            found[m, n] = part
    return found


def _signs(values: Array) -> Array:
    """From values under each exchange, shape (exchanges, probes, functions), to ±1 for each, or 0 if it is mixed."""
    overlaps = (values * values[0]).sum(axis=1) / np.sqrt((values**2).sum(axis=1) * (values[0] ** 2).sum(axis=0))
    return np.sign(overlaps) * (np.abs(overlaps) > _PURE)


def _blocks(contraction: Contraction, j: int, turning: Array) -> list[sparse.csr_array]:
    """For each symmetry block, its functions as columns."""
    rows, vibrating, rotating = contraction.rows(j), [_signs(each) for each in contraction.values], _signs(turning)
    signs = np.hstack([vibrating[contraction.family(m)] * rotating[:, j + m, None] for m in rows])
    codes = np.unique(signs[signs.all(axis=1)], axis=1, return_inverse=True)[1].ravel()
    identity = sparse.eye_array(len(codes), format="csc")
    if ("axial", 0, 0) not in contraction.elements[0, 0]:
        return [sparse.csr_array(identity[:, codes == code]) for code in np.unique(codes)]
    owners, size = contraction.owners[0], len(contraction.energies[0])
    everyone = np.tile(owners, len(rows))
    columns = {code: [identity[:, (codes == code) & (everyone < 0)]] for code in np.unique(codes).tolist()}
    for place, parent in enumerate(contraction.parents):
        # A straight molecule turns about its axis only by bending, so K is l. H keeps K − l, so among the
        # functions with no parent those that break this rule do no harm.
        if (k := parent.l or 0) > j:
            continue
        pair, members = sorted({-k, k}), np.flatnonzero(owners == place)
        places = np.concatenate([members + (j + m) * size for m in pair])
        slip = np.kron(np.eye(len(pair)), contraction.elements[0, 0]["axial", 0, 0][np.ix_(members, members)])
        slip -= np.kron(generators(j)[2][np.ix_(np.add(pair, j), np.add(pair, j))], np.eye(len(members)))
        for code in np.unique(codes[places]).tolist():
            own = codes[places] == code
            squares, vectors = np.linalg.eigh(slip[:, own].T @ slip[:, own])
            columns[code].append(identity[:, places[own]] @ sparse.csc_array(vectors[:, squares < _LOCKED]))
    return [block for found in columns.values() if (block := sparse.csr_array(sparse.hstack(found))).shape[1]]


class _Matched(NamedTuple):
    """One block's part of `Coupled`. `alone` is each state's energy within its parent, which it has `likeness` to."""

    energies: Values
    blocks: Array
    parents: Array
    weights: Values
    rivals: Values
    alone: Values
    likeness: Values
    traits: Array
    vectors: Array


def _each_parent_alone(matrix: Array, owners: Array) -> tuple[Values, Array]:
    """The energies and the vectors of a matrix without its couplings between parents."""
    energies, vectors = np.zeros(len(owners)), np.zeros((len(owners), len(owners)))
    for owner in np.unique(owners):
        own = np.flatnonzero(owners == owner)
        energies[own], vectors[np.ix_(own, own)] = np.linalg.eigh(matrix[np.ix_(own, own)])
    return energies, vectors


def _matched(
    matrix: Array, columns: sparse.csr_array, owners: Array, marks: Array, block: int, *, by_order: bool
) -> _Matched:
    """The true states that stand for the parents' own. `owners` and `marks` describe each of the block's functions."""
    owned = np.flatnonzero(owners >= 0)
    levels, alone = _each_parent_alone(matrix[np.ix_(owned, owned)], owners[owned])
    energies, vectors = eigenstates(matrix)
    if by_order:
        # A diatomic's nth state has n nodes, however far the rotation has stretched it from its parent.
        chosen, weights = np.argsort(np.argsort(levels)), np.ones(len(owned))
        overlaps = np.eye(len(owned), len(energies))[chosen]
    else:
        overlaps = (alone.T @ vectors[owned]) ** 2
        chosen = linear_sum_assignment(overlaps, maximize=True)[1]
        weights = (vectors[np.ix_(owned, chosen)] ** 2 * (owners[owned, None] == owners[owned])).sum(axis=0)
    likeness, whole = overlaps[np.arange(len(owned)), chosen], columns @ vectors[:, chosen].astype(np.float32)
    overlaps[:, chosen] = 0
    rivals = np.where(overlaps.max(axis=1) > _RIVAL * likeness, energies[overlaps.argmax(axis=1)], np.nan)
    blocks, traits = np.full(len(owned), block), marks[:, owned] @ alone**2
    return _Matched(
        energies[chosen], blocks, owners[owned], weights, rivals, levels, likeness, traits, whole.astype(np.float32)
    )


def couple(contraction: Contraction, projectors: Array, j: int) -> Coupled:
    """Each parent is first solved alone, and each of its states then takes the true one that is most like it."""
    rows, parts, turning = contraction.rows(j), _hamiltonian(contraction, j), harmonics(j, contraction.directions)
    everyone = np.concatenate([contraction.owners[contraction.family(m)] for m in rows])
    m_of = np.concatenate([np.full(each.stop - each.start, m) for m, each in rows.items()])
    marks = np.array([*(half_turn_signs(j, axis)[j + m_of] for axis in contraction.axes or (0, 2)), m_of**2])
    found = []
    for block, columns in enumerate(_blocks(contraction, j, turning)):
        leading = np.asarray(abs(columns).argmax(axis=0)).ravel()
        owners = everyone[leading].copy()
        for place, parent in enumerate(contraction.parents):
            owners[(owners == place) & (parent.l is not None) & (np.abs(m_of[leading]) != parent.l)] = -1
        if (owners >= 0).any():
            matrix = _projected(parts, rows, columns)
            found.append(_matched(matrix, columns, owners, marks[:, leading], block, by_order=contraction.diatomic))
    energies, blocks, parents, weights, rivals, levels, likeness, traits, vectors = (
        np.concatenate(each, axis=-1) for each in zip(*found, strict=True)
    )
    quanta = _quanta(contraction, j, parents, levels, traits)
    quanta[(likeness < _ALIKE) & (contraction.axes is not None)] = -1
    values = sum(
        turning[:, :, j + m, None] * (contraction.values[contraction.family(m)] @ vectors[each])
        for m, each in rows.items()
    )
    shares = (np.tensordot(projectors, values, 1) ** 2).sum(axis=1)
    return Coupled(energies, blocks, parents, weights, rivals, quanta, (shares / shares.sum(axis=0)).T, vectors)


def _projected(parts: dict[tuple[int, int], Array], rows: dict[int, slice], columns: sparse.csr_array) -> Array:
    used = {m: np.unique(columns[each].indices) for m, each in rows.items()}
    pieces = {m: sparse.csr_array(columns[each][:, used[m]].T) for m, each in rows.items()}
    matrix = np.zeros((columns.shape[1], columns.shape[1]))
    for (m, n), part in parts.items():
        matrix[np.ix_(used[m], used[n])] += (pieces[n] @ (pieces[m] @ part).T).T * (0.5 if m == n else 1)
    return matrix + matrix.T


def _quanta(contraction: Contraction, j: int, parents: Array, energies: Values, traits: Array) -> Array:
    """A top's levels rise with Ka − Kc, among those that half turns about a and c treat alike."""
    quanta = np.full((len(parents), 3), -1)
    if contraction.axes is None:
        return quanta
    rising = np.array([((n + 1) // 2, j - n // 2) for n in range(2 * j + 1)])
    for place, parent in enumerate(contraction.parents):
        members = np.flatnonzero(parents == place)
        if len(parent.levels) > 1:
            k = np.sqrt(traits[2, members])
            quanta[members, 2] = np.where(np.abs(k - k.round()) < 0.2, k.round(), -1)
            continue
        for odd in np.ndindex(2, 2):
            own = members[np.equal(odd, (traits[:2, members] < 0).T).all(axis=1)]
            if len(own) == len(names := rising[(rising % 2 == odd).all(axis=1)]):
                quanta[own[np.argsort(energies[own])], :2] = names
    return quanta
