"""The symmetry of a rotating molecule's states, and the weights that its nuclear spins give them."""

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import InputError
from vibspec.molecules.bonds import Exchange
from vibspec.molecules.electronic import ElectronicState
from vibspec.molecules.spins import spin_states
from vibspec.support.arrays import Array
from vibspec.surfaces import Surface
from vibspec.symmetry import Group
from vibspec.symmetry.full_group import ascii_label, character_table, full_group
from vibspec.symmetry.labels import name_representations
from vibspec.symmetry.operations import Operation


@frozen(eq=False)
class Species:
    """A row of `characters` for each representation of the permutation-inversion group, with what is known of it.

    A weight is that of one member of a degenerate set, so that a sum over all states counts the set whole.
    """

    exchanges: tuple[Exchange, ...]
    characters: Array
    labels: tuple[str | None, ...]
    parities: tuple[str | None, ...]
    weights: tuple[float, ...] | None

    @classmethod
    def of(cls, surface: Surface, group: Group) -> "Species":
        size = len(surface.atoms)
        identity = tuple(range(size))
        exchanges = group.exchanges or ((identity, 1),)
        if size < 4:
            exchanges = tuple((order, sign) for order, _ in exchanges for sign in (1, -1))
        characters, labels = _named(surface, group, exchanges)
        inverted = characters[:, exchanges.index((identity, -1))] if (identity, -1) in exchanges else None
        parities = [None] * len(characters) if inverted is None else ["+" if each > 0 else "-" for each in inverted]
        return cls(exchanges, characters, tuple(labels), tuple(parities), _weights(surface, exchanges, characters))

    def in_state(self, state: ElectronicState) -> "Species":
        """With the labels, parities and weights of the whole state, whose electrons have this symmetry."""
        if state.unknown:
            exchanging = any(order != tuple(sorted(order)) for order, _ in self.exchanges)
            return evolve(self, weights=None) if exchanging else self
        if state.irrep is None:
            return self
        single = [label for label, row in zip(self.labels, self.characters, strict=True) if label and row[0] == 1]
        if state.irrep not in single:
            raise InputError(f"The state must be one of {', '.join(single)} in this molecule, not {state.irrep}.")
        products = self.characters * self.characters[self.labels.index(state.irrep)]
        rows = np.abs(products[:, None] - self.characters).sum(axis=2).argmin(axis=1)
        labels, parities = (tuple(each[k] for k in rows) for each in (self.labels, self.parities))
        return evolve(
            self, labels=labels, parities=parities, weights=self.weights and tuple(self.weights[k] for k in rows)
        )

    @property
    def projectors(self) -> Array:
        return self.characters * self.characters[:, :1] / (self.characters**2).sum(axis=1, keepdims=True)

    @property
    def joined(self) -> Array:
        """Whether a dipole can join each two representations."""
        return (self.characters * [sign for _, sign in self.exchanges]) @ self.characters.T > 0.5


def _named(surface: Surface, group: Group, exchanges: tuple[Exchange, ...]) -> tuple[Array, list[str | None]]:
    characters, size = character_table(exchanges), len(surface.atoms)
    if size < 4 or surface.straight:
        swaps = [k for k, (order, sign) in enumerate(exchanges) if sign > 0 and np.sum(order != np.arange(size))]
        swaps = [k for k in swaps if all(exchanges[k][0][each] == n for n, each in enumerate(exchanges[k][0]))]
        inversion = exchanges.index((tuple(range(size)), -1))
        return characters, [_planar(row, swaps, row[inversion] > 0, straight=surface.straight) for row in characters]
    if full := full_group(surface, group):
        return full.characters, list(full.labels)
    if len(exchanges) > group.order:
        return characters, [None] * len(characters)
    elements = [Operation(group.origin, group.origin, np.eye(0), *each) for each in exchanges]
    labels = name_representations(surface, group.origin, elements, characters)[1]
    return characters[list(labels)], [label and ascii_label(label) for label in labels.values()]


def _planar(row: Array, swaps: list[int], even: bool, *, straight: bool) -> str:
    """The names of Bunker and Jensen, Molecular Symmetry and Spectroscopy."""
    symmetric = bool(swaps) and row[swaps[0]] > 0
    if straight:
        return f"Sigma{('_g' if symmetric == even else '_u') if swaps else ''}{'+' if even else '-'}"
    if len(swaps) == 1:
        return ("A" if symmetric else "B") + ("1" if symmetric == even else "2")
    return ("E" if row[0] > 1.5 else ("A1" if symmetric else "A2") if swaps else "A") + ("'" if even else "''")


def _weights(surface: Surface, exchanges: tuple[Exchange, ...], characters: Array) -> tuple[float, ...] | None:
    """The whole state changes sign when two fermions change places."""
    counts = [spin_states(atom) for atom in surface.atoms]
    traces = np.zeros(len(exchanges))
    for k, (order, sign) in enumerate(exchanges):
        left, traces[k] = set(order), sign > 0
        while left:
            atom, length = left.pop(), 1
            while order[atom] in left:
                atom, length = order[atom], length + 1
                left.remove(atom)
            if (count := counts[atom]) is None:
                return None
            traces[k] *= count * (-1) ** ((count - 1) * (length - 1))
    return tuple((characters @ traces / np.count_nonzero(traces) / characters[:, 0]).round(6).tolist())
