"""The motions that chemists name, each as a row of Wilson's B matrix.

The combinations in methyl and methylene groups are those of Pulay et al., J. Am. Chem. Soc. 101, 2550 (1979).
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product

import numpy as np
from attrs import evolve, frozen
from scipy.sparse.csgraph import shortest_path

from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import FLAT, bond_volume, bonded_pairs, fragments
from vibspec.molecules.geometry import bond_ratios
from vibspec.support.arrays import Array

# The cosine beyond which an angle is straight.
_STRAIGHT = -0.985
_VALENCES = {"C": 4, "N": 3, "O": 2, "S": 2}
# In covalent radii, the lengths below which a bond between unsaturated atoms is double, and triple.
_DOUBLE, _TRIPLE = 0.93, 0.83
# The same for a double bond in a ring. Those of benzene are longer.
_DOUBLE_IN_RING = 0.89


@frozen(eq=False)
class NamedMotion:
    """`slopes` is its derivative along the Cartesian coordinates, shape (N, 3).

    The `shape` of one that is no stretch is 'bend', 'straight bend', 'out of plane' or 'torsion'.
    """

    name: str
    atoms: tuple[int, ...]
    slopes: Array
    shape: str = "bend"


@frozen(slots=False, eq=False)
class NamedMotions:
    """A contact between the parts of a complex counts as a bond only if they are `joined`."""

    atoms: Sequence[Atom]
    positions: Array
    joined: bool = False

    @cached_property
    def _together(self) -> Array:
        """Whether each two atoms are in one part."""
        found = np.zeros((len(self.atoms),) * 2, bool)
        for part in fragments(self.atoms, self.positions):
            found[np.ix_(part, part)] = True
        return found

    @cached_property
    def _linked(self) -> Array:
        """By a bond or a contact."""
        return bonded_pairs(self.atoms, self.positions)

    @cached_property
    def _bonded(self) -> Array:
        return self._linked & (self._together | self.joined)

    def _near(self, atom: int) -> list[int]:
        return [int(each) for each in np.flatnonzero(self._bonded[atom])]

    @cached_property
    def _ring_bonds(self) -> set[frozenset[int]]:
        found = set()
        for a, b in np.argwhere(np.triu(self._bonded)).tolist():
            cut = self._bonded.copy()
            cut[a, b] = cut[b, a] = False
            if min(len(self._near(a)), len(self._near(b))) > 1 and np.isfinite(shortest_path(cut, indices=a)[b]):
                found.add(frozenset((a, b)))
        return found

    def _in_ring(self, *chain: int) -> bool:
        return all(frozenset(chain[k : k + 2]) in self._ring_bonds for k in range(len(chain) - 1))

    def _symbol(self, atom: int) -> str:
        return "D" if self.atoms[atom].label in ("D", "2H") else self.atoms[atom].element

    def _way(self, start: int, end: int) -> tuple[Array, float]:
        line = self.positions[end] - self.positions[start]
        return line / np.linalg.norm(line), float(np.linalg.norm(line))

    def _moving(self, *moves: tuple[int, int, Array]) -> Array:
        """Each move is of one atom against another."""
        slopes = np.zeros_like(self.positions)
        for atom, other, way in moves:
            slopes[atom] += way
            slopes[other] -= way
        return slopes

    def _angle(self, a: int, centre: int, b: int, normal: Array | None = None) -> Array:
        (u, first), (v, second) = self._way(centre, a), self._way(centre, b)
        normal = np.cross(u, v) / np.linalg.norm(np.cross(u, v)) if normal is None else normal
        return self._moving((a, centre, np.cross(u, normal) / first), (b, centre, np.cross(normal, v) / second))

    def _is_straight(self, a: int, centre: int, b: int) -> bool:
        return bool(self._way(centre, a)[0] @ self._way(centre, b)[0] < _STRAIGHT)

    def _bond(self, a: int, b: int) -> str:
        a, b = sorted(
            (a, b), key=lambda k: (self.atoms[k].number == 1, -min(len(self._near(k)), 2), self._symbol(k) != "C")
        )
        ratio = bond_ratios([self.atoms[a], self.atoms[b]], self.positions[[a, b]])[0, 1]
        spare = [_VALENCES.get(self.atoms[k].element, 0) - len(self._near(k)) for k in (a, b)]
        terminal = any(self.atoms[k].element == "O" and len(self._near(k)) == 1 for k in (a, b))
        order = (
            "="
            if (min(spare) > 0 or terminal)
            and ratio < (_DOUBLE_IN_RING if self._in_ring(a, b) else _DOUBLE)
            and self.atoms[b].number > 1
            else ""
        )
        order = "≡" if min(spare) > 1 and ratio < _TRIPLE else order
        return f"{self._symbol(a)}{order}{self._symbol(b)}"

    def _group(self, centre: int) -> tuple[str, list[int]]:
        """The name and the ends of a group such as CH2 or CF3, or else nothing. No end has a contact."""
        ends = [k for k in self._near(centre) if self._linked[k].sum() == 1]
        alike = max(
            (
                [k for k in ends if self._symbol(k) == self._symbol(each)]
                for each in sorted(ends, key=lambda k: self.atoms[k].number)
            ),
            key=len,
            default=[],
        )
        return (f"{self._symbol(centre)}{self._symbol(alike[0])}{len(alike)}", alike) if len(alike) > 1 else ("", [])

    def stretches(self) -> Iterator[NamedMotion]:
        for a, b in np.argwhere(np.triu(self._bonded)).tolist():
            name = self._bond(a, b)
            for centre, end in ((a, b), (b, a)):
                group, ends = self._group(centre)
                name = group if end in ends and "=" not in name else name
            ring = self._in_ring(a, b) and "=" not in name
            yield NamedMotion(f"{'ring' if ring else name} stretch", (a, b), self._moving((b, a, self._way(a, b)[0])))

    def bends(self, centre: int) -> Iterator[NamedMotion]:
        near, (group, ends) = self._near(centre), self._group(centre)
        others, done = [k for k in near if k not in ends], []
        if group and len(near) <= 4 and not any(self._is_straight(a, centre, b) for a, b in combinations(near, 2)):
            yield from self._group_bends(centre, group, ends, others)
            done = ends
        for a, b in combinations([k for k in near if k not in done], 2):
            a, b = sorted((a, b), key=lambda k: (len(self._near(k)) == 1, self.atoms[k].number == 1))
            named = self._bond(centre, b) if len(self._near(b)) == 1 and len(self._near(a)) > 1 else ""
            named = named or "".join(map(self._symbol, (a, centre, b)))
            name = "ring deformation" if self._in_ring(a, centre, b) else f"{named} bend"
            straight = self._is_straight(a, centre, b)
            for normal in np.linalg.svd(self._way(a, b)[0][None])[2][1:] if straight else [None]:
                yield NamedMotion(
                    name, (a, centre, b), self._angle(a, centre, b, normal), "straight bend" if straight else "bend"
                )
        if len(near) == 3 and abs(bond_volume(self.positions, centre, near)) < FLAT:
            yield self._out_of_plane(centre, group)

    def _group_bends(self, centre: int, group: str, ends: list[int], others: list[int]) -> Iterator[NamedMotion]:
        own, inner = (centre, *ends), [self._angle(a, centre, b) for a, b in combinations(ends, 2)]
        outer = np.array([[self._angle(end, centre, other) for other in others] for end in ends])
        flat = len(ends) + len(others) == 3 and abs(bond_volume(self.positions, centre, ends + others)) < FLAT
        if len(ends) == 2:
            yield NamedMotion(f"{group} {'scissor' if others else 'bend'}", own, inner[0])
            signs = [{}, {"rock" if flat else "twist": [1, -1]}, {"rock": [1, 1, -1, -1], "twist": [1, -1, -1, 1]}]
            wag = [{}, {} if flat else {"wag": [1, 1]}, {"wag": [1, -1, 1, -1]}]
            for word, weights in (signs[len(others)] | wag[len(others)]).items():
                yield NamedMotion(f"{group} {word}", own, np.tensordot(weights, outer.reshape(len(weights), -1, 3), 1))
            return
        if len(ends) == 3 and not flat:
            yield NamedMotion(f"{group} symmetric deformation", own, np.sum(inner, axis=0) - outer.sum(axis=(0, 1)))
        for each in inner:
            yield NamedMotion(f"{group} deformation", own, each - np.mean(inner, axis=0))
        for each in outer[:, 0] if others else ():
            yield NamedMotion(f"{group} rock", own, each - outer[:, 0].mean(axis=0))

    def _out_of_plane(self, centre: int, group: str) -> NamedMotion:
        near = self._near(centre)
        ways, lengths = zip(*(self._way(centre, k) for k in near), strict=True)
        moves = [(near[k], centre, np.cross(ways[k - 2], ways[k - 1]) / lengths[k]) for k in range(3)]
        lone = min(near, key=lambda k: (self._in_ring(centre, k), len(self._near(k)), self.atoms[k].number))
        name = f"{group} wag" if group else f"{self._bond(centre, lone)} out-of-plane bend"
        return NamedMotion(name, (centre, *near), self._moving(*moves), "out of plane")

    def torsions(self) -> Iterator[NamedMotion]:
        for b, c in np.argwhere(np.triu(self._bonded)).tolist():
            arms = [
                [k for k in self._near(own) if k != other and not self._is_straight(k, own, other)]
                for own, other in ((b, c), (c, b))
            ]
            if all(arms):
                name, stiff = self._torsion_name(b, c, arms), "=" in self._bond(b, c) or self._in_ring(b, c)
                slopes = np.mean([self._dihedral(a, b, c, d) for a, d in product(*arms)], axis=0)
                yield NamedMotion(
                    "ring out-of-plane deformation" if self._in_ring(b, c) else name,
                    (b, c),
                    slopes,
                    "out of plane" if stiff else "torsion",
                )

    def _torsion_name(self, b: int, c: int, arms: list[list[int]]) -> str:
        """By the group that turns, such as CH3 or OH, or else by the bond."""
        sides, bond = list(zip((b, c), arms, strict=True)), self._bond(b, c)
        tops = [self._group(end)[0] for end, own in sides if self._group(end)[1] == own]
        tops += [self._bond(end, own[0]) for end, own in sides if len(own) == len(self._near(own[0])) == 1]
        return f"{tops[0] if tops else bond} {'twist' if tops and '=' in bond else 'torsion'}"

    def _dihedral(self, a: int, b: int, c: int, d: int) -> Array:
        """By Blondel and Karplus, J. Comput. Chem. 17, 1132 (1996)."""
        f, g, h = (self.positions[i] - self.positions[j] for i, j in ((a, b), (b, c), (d, c)))
        first, last = (np.linalg.norm(g) * n / (n @ n) for n in (np.cross(f, g), np.cross(h, g)))
        return self._moving((a, b, -first), (d, c, last), (b, c, (first * (f @ g) - last * (h @ g)) / (g @ g)))

    def _between_parts(self) -> Iterator[NamedMotion]:
        """What the contacts add. They change no name within a part, so a C=O that accepts a hydrogen bond stays one."""
        for motion in evolve(self, joined=True):
            moved = np.flatnonzero(motion.slopes.any(axis=1))
            if not self._together[np.ix_(moved, moved)].all():
                word = motion.name.split()[-1]
                yield evolve(motion, name=f"intermolecular {word if word in ('stretch', 'torsion') else 'bend'}")

    def __iter__(self) -> Iterator[NamedMotion]:
        yield from self.stretches()
        for centre in range(len(self.atoms)):
            yield from self.bends(centre)
        yield from self.torsions()
        if not (self.joined or self._together.all()):
            yield from self._between_parts()
