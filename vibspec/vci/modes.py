"""The modes of a Hamiltonian that is followed: their names, their symmetry and what is asked of them."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from vibspec.results.fundamentals import HIGH
from vibspec.results.labels import Label
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import Vibrations


@frozen
class Tolerance:
    """The longest bar that a level may have, below `HIGH` and above it. The solver aims at a `finer` one, if any."""

    below: float
    above: float
    finer: "Tolerance | None" = None

    def __call__(self, energies: Values) -> Values:
        return np.where(np.asarray(energies) > HIGH, self.above, self.below)

    @classmethod
    def by_size(cls, modes: int, *, floppy: bool = False) -> "Tolerance":
        """What a few minutes reach. The steps are at 4, 7 and 14 atoms."""
        if floppy:
            return cls(10.0, 20.0)
        return cls(
            *((2.0, 2.0) if modes <= 7 else (3.0, 5.0) if modes <= 16 else (3.0, 10.0) if modes <= 37 else (5, 15))
        )

    @property
    def aim(self) -> "Tolerance":
        """Where the two are close, it costs little to bring every level within the lower."""
        if self.finer:
            return self.finer.aim
        return Tolerance(self.below, self.below) if self.above < 2 * self.below else self

    def __str__(self) -> str:
        below = f"{self.below:g} cm⁻¹"
        return below if self.above == self.below else f"{below}, and {self.above:g} above {HIGH:,.0f}"


@frozen(eq=False)
class ModeSet:
    """`blocks` has the label of each parity. With `equal_members`, symmetry makes the modes of one number equal."""

    frequencies: Values
    numbers: Array
    species: tuple[str | None, ...]
    parities: Array
    blocks: Mapping[int, str | None]
    equal_members: bool = True
    whole_species: str | None = None

    @classmethod
    def of(cls, vibrations: Vibrations) -> "ModeSet":
        group = vibrations.group
        parts = vibrations.frequencies, vibrations.numbers, vibrations.species, vibrations.parities
        return cls(*parts, group.blocks[1], whole_species=next(iter(group.species[1])))

    def __len__(self) -> int:
        return len(self.frequencies)

    def taken(self, rows: Array) -> "ModeSet":
        species = tuple(self.species[k] for k in rows)
        parts = self.frequencies[rows], self.numbers[rows], species, self.parities[rows]
        return ModeSet(*parts, self.blocks, self.equal_members, self.whole_species)

    @property
    def leaders(self) -> Array:
        """For each mode, the one that is followed in its stead."""
        return (self.numbers[:, None] == self.numbers).argmax(axis=1) if self.equal_members else np.arange(len(self))

    def parity(self, quanta: Array) -> Array:
        return np.bitwise_xor.reduce((quanta % 2) * self.parities, axis=-1)

    def species_of(self, quanta: Array) -> str | None:
        """That of a harmonic state, where its block or its one quantum beyond the symmetric modes settles it."""
        if set(self.species) <= set(self.blocks.values()) and self.whole_species == self.blocks[0]:
            return self.blocks[int(self.parity(quanta))] if len(set(self.numbers)) == len(self) else None
        others = [
            self.species[k] for k in np.repeat(np.arange(len(self)), quanta) if self.species[k] != self.whole_species
        ]
        return others[0] if len(others) == 1 else None if others else self.whole_species

    def label(self, quanta: Array) -> str:
        """Such as 'v4', '2v4' or 'v3+v6'."""
        return Label.of(dict(enumerate(np.bincount(self.numbers, quanta).astype(int))))
