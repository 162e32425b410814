"""The polynomials in normal coordinates that a molecule's group leaves alone, the most important first."""

from functools import cache, reduce
from itertools import product

import numpy as np
from scipy import sparse
from scipy.special import factorial

from vibspec.support.arrays import Array, Values
from vibspec.support.polynomial import exponents_up_to, monomials
from vibspec.surrogate.fits.normal_variables import SymmetricVariables

# A term's rank is the sum of these for each power of a mode, for each mode past the second, and for each wave of a
# rotor. Terms are taken in order of rank, and each unit of it is expected to make a term `_DECAY` times smaller.
_POWER, _MODE, _WAVE, _DECAY = 1.0, 0.45, 0.33, 0.2
_HIGHEST_RANK = 12.0
# Terms that are looked at, for each one that is wanted and each operation. More only take longer.
_LOOKED_AT, _MOST_TERMS = 1.5, 60_000


def invariant_terms(shape: SymmetricVariables, most: int) -> tuple[Array, sparse.csr_array]:
    """The exponents of the terms, and a column of their coefficients for each invariant, scaled to its likely size.

    A rotor's exponents 0, 1, 2 … stand for 1, sin, cos, sin of twice the angle, and so on.
    """
    frequencies, periodic = shape.variables.frequencies, shape.variables.periodic
    sets = np.split(np.arange(len(frequencies)), np.flatnonzero(np.diff(frequencies)) + 1)

    @cache
    def factor(number: int, degree: int) -> tuple[Array, Values, Array]:
        """One set's terms of one degree, their norms, and each operation's matrix on them."""
        if number == len(sets):
            return _waves(shape.operations[:, -2:, -2:], degree)
        return _powers(shape.operations[:, sets[number]][:, :, sets[number]], degree)

    exponents, blocks, found = [], [], 0
    room = min(_LOOKED_AT * most * len(shape.operations), _MOST_TERMS)
    for degrees, rank in zip(*_shells([len(each) for each in sets], periodic, room), strict=True):
        factors = [factor(number, degree) for number, degree in enumerate(degrees.tolist())]
        count = round(np.prod([np.einsum("gkk->g", each[2]) for each in factors], axis=0).mean())
        if not count:
            continue
        rows = np.array([np.concatenate(choice) for choice in product(*(each[0] for each in factors))])
        columns = np.ones((1, 1))
        if len(rows) > 1:
            wide = [each for each in factors if len(each[0]) > 1]
            signs = np.prod([each[2][:, 0, 0] for each in factors if len(each[0]) == 1], axis=0) * np.ones(1)
            matrices = [reduce(np.kron, [each[2][g] for each in wide]) for g in range(len(shape.operations))]
            projector = (signs[:, None, None] * np.array(matrices)).mean(axis=0)
            columns = np.linalg.eigh(projector + projector.T)[1][:, -count:]
            columns *= reduce(np.kron, [each[1] for each in wide])[:, None]
        used = np.abs(columns).max(axis=1) > 1e-10
        exponents.append(rows[used])
        blocks.append(columns[used] * _DECAY**rank)
        if (found := found + count) >= most:
            break
    return np.concatenate(exponents), sparse.csr_array(sparse.block_diag(blocks))


def _shells(sizes: list[int], periodic: bool, room: float) -> tuple[Array, Values]:
    """The degree in each set of modes, and the rank, for the lowest sets of terms that the group keeps together."""
    degrees, ranks, counts = np.zeros((1, 0), int), np.zeros(1), np.ones(1)
    for number, size in enumerate([*sizes, *[2] * periodic]):
        rotor = number == len(sizes)
        steps = np.arange(int(_HIGHEST_RANK / (2 * _WAVE if rotor else _POWER)) + 1)
        crowded = ((degrees > 0).sum(axis=1) >= 2)[:, None] * (steps > 0) * (not rotor)
        added = ranks[:, None] + steps * (_WAVE if rotor else _POWER) + _MODE * crowded
        many = 1 + (steps > 0) if rotor else factorial(steps + size - 1) / factorial(steps) / factorial(size - 1)
        order = np.argsort(added.ravel().round(6), kind="stable")
        totals = (counts[:, None] * many).ravel()[order]
        kept = (np.cumsum(totals) <= room) & (added.ravel()[order] <= _HIGHEST_RANK)
        rows, chosen = np.divmod(order[kept], len(steps))
        degrees, ranks, counts = np.column_stack([degrees[rows], chosen]), added[rows, chosen], totals[kept]
    return degrees, ranks


def _powers(matrices: Array, degree: int) -> tuple[Array, Values, Array]:
    """With these norms, an orthogonal matrix on the variables is an orthogonal one on their monomials."""
    exponents = exponents_up_to(degree, matrices.shape[1])
    exponents = exponents[exponents.sum(axis=1) == degree]
    norms = np.sqrt(factorial(degree) / factorial(exponents).prod(axis=1))
    points = np.random.default_rng(0).standard_normal((matrices.shape[1], 4 * len(exponents)))
    points /= np.linalg.norm(points, axis=0)
    inverse = np.linalg.pinv(norms[:, None] * monomials(points, exponents))
    return exponents, norms, np.array([norms[:, None] * monomials(m @ points, exponents) @ inverse for m in matrices])


def _waves(matrices: Array, wave: int) -> tuple[Array, Values, Array]:
    if not wave:
        return np.zeros((1, 1), int), np.ones(1), np.ones((len(matrices), 1, 1))
    shifts, senses = wave * np.arctan2(matrices[:, 1, 0], matrices[:, 0, 0]), np.sign(np.linalg.det(matrices))
    cos, sin = np.cos(shifts), np.sin(shifts)
    turns = np.array([[senses * cos, sin], [-senses * sin, cos]]).transpose(2, 0, 1)
    return np.array([[2 * wave - 1], [2 * wave]]), np.ones(2), turns
