"""The species of the levels of a complex with a top.

A symmetric turn of a monomer permutes its atoms. A reflection of both permutes them and inverts the whole complex. Each
species has a projector, (d/Σχ²) Σ χ(g) g, and a level belongs to that whose mean in it is 1.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from attrs import frozen

from vibspec.complexes.monomers import Monomer
from vibspec.complexes.species import CLEAR, Species, letter, parted_means
from vibspec.complexes.top_basis import TopBasis
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.full_group import ascii_label

Operator = Callable[[Array], Array]
# The reflection of a monomer that `TopBasis.mirrored` makes.
_MIRROR = np.diag([1.0, -1.0, 1.0])
# States within this share of the tolerance may come out of the iteration mixed.
_MIXED = 0.1


@frozen(slots=False, eq=False)
class TopSymmetry:
    monomers: tuple[Monomer, Monomer]

    @property
    def twins(self) -> bool:
        first, second = self.monomers
        return first.atoms == second.atoms and np.array_equal(first.shape, second.shape)

    @property
    def _flat(self) -> bool:
        """Whether the inversion is feasible without any permutation."""
        return all(each.plane is not None for each in self.monomers)

    @property
    def _beside_atom(self) -> int | None:
        """The top whose whole point group is that of the complex, if that says more than its turns and the parity."""
        angles = [each.angles for each in self.monomers]
        return angles.index(3) if 0 in angles and not self._flat else None

    @cached_property
    def _tables(self) -> list[tuple[Array, dict[str, Array]]]:
        """For each monomer: the operations that name its part of a level, and the characters of each species."""
        return [each.characters(whole=k == self._beside_atom) for k, each in enumerate(self.monomers)]

    @property
    def name(self) -> str:
        """By Longuet-Higgins's rule a group is named for its order, unless it is a point group's."""
        if self._beside_atom is not None:
            return f"{self.monomers[self._beside_atom].group_name}(M)"
        order = len(self._tables[0][0]) * len(self._tables[1][0]) * (1 + self.twins) * (1 + self._flat)
        return f"G{order}"

    def species(self, basis: TopBasis, energies: Values, vectors: Array, tolerance: float) -> list[Species]:
        states = [basis.state_of(vector) for vector in vectors]
        matrices = {}
        for name, operator in self._operators(basis).items():
            images = np.array([basis.vector_of(operator(state)).real for state in states])
            matrices[name] = vectors @ images.T
        means = parted_means(energies, matrices, _MIXED * tolerance)
        return [self._named({name: float(each[k]) for name, each in means.items()}) for k in range(len(energies))]

    def _operators(self, basis: TopBasis) -> dict[str, Operator]:
        found: dict[str, Operator] = {}
        for side, (matrices, table) in enumerate(self._tables):
            improper, monomer = np.linalg.det(matrices) < 0, self.monomers[side]
            rotations = np.where(improper[:, None, None], _MIRROR @ matrices, matrices)
            turns = np.array([monomer.turning(basis.own[side], each) for each in rotations])
            for name, row in table.items():
                weights = row * row[0] / (row @ row) * [~improper, improper * (-1) ** basis.j]
                found[f"{side} {name}"] = partial(_projected, basis, side, np.tensordot(weights, turns, 1))
        if self._flat:
            first, second = [m.turning(own, _MIRROR @ m.plane) for m, own in zip(self.monomers, basis.own, strict=True)]
            found["inversion"] = lambda state: (-1) ** basis.j * basis.mirrored(first @ state @ second.T)
        if self.twins and basis.parities[0] == basis.parities[1]:
            found["exchange"] = partial(_exchanged, basis)
        return found

    def _named(self, means: dict[str, float]) -> Species:
        parity, parts = letter(means.get("inversion", 0.0), "+-"), []
        for side, (_, table) in enumerate(self._tables):
            parts += [
                (name, round(row[0]), len(table)) for name, row in table.items() if means[f"{side} {name}"] > CLEAR
            ]
        if len(parts) != 2 or (self._flat and not parity):
            return Species(None, parity)
        letters = [ascii_label(name) for name, _, choices in parts if choices > 1]
        degeneracy = parts[0][1] * parts[1][1]
        if self.twins and parts[0] != parts[1]:
            # Exchanging the monomers leads to an equal level.
            name = "E" if len(self._tables[0][0]) == 2 else "".join(sorted(letters))
            return Species(name + (parity or ""), parity, 2 * degeneracy)
        if self.twins and degeneracy == 1:
            own = _of_twins(letters, means["exchange"], len(self._tables[0][0]))
            return Species(own and own + (parity or ""), parity)
        return Species(("".join(letters) or "A") + (parity or ""), parity, degeneracy)


def _of_twins(letters: list[str], exchange: float, turns: int) -> str | None:
    """Monomers with two turns each, as in the water dimer, have Dyke's names."""
    if not letter(exchange):
        return None
    if turns == 2:
        return f"{letter(exchange)}1" if letters[0] == "A" else f"{letter(-exchange)}2"
    return f"{''.join(letters)}{letter(exchange, 'sa')}" if letters else letter(exchange)


def _projected(basis: TopBasis, side: int, sums: Array, state: Array) -> Array:
    """`sums` has one monomer's weighted turns, and then those that go with a reflection of the whole."""
    turned, reflected = (state @ each.T if side else each @ state for each in sums.astype(np.complex64))
    return turned + basis.mirrored(reflected)


def _exchanged(basis: TopBasis, state: Array) -> Array:
    """Half a turn of the frame takes each monomer to the other's place, and reverses its m."""
    images = (basis.pairs[:, None] == -basis.pairs[:, ::-1]).all(axis=2).argmax(axis=1)
    signs = (-1.0) ** (basis.j + basis.own[0][:, 0, None] + basis.own[1][:, 0])
    return state[:, images].swapaxes(2, 3) * signs
