"""Empirical factors on the force constants of kinds of motion.

The idea is that of Pulay et al., J. Am. Chem. Soc. 105, 7037 (1983).
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from vibspec.analysis.descriptions import ModeShares
from vibspec.io.harmonic import HarmonicRun
from vibspec.molecules import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.motions import NamedMotion
from vibspec.support.arrays import Values
from vibspec.symmetry.vibrations import HBAR_SQUARED, Vibrations

if TYPE_CHECKING:
    from vibspec.valence.equilibrium import Equilibrium

# Neon's number.
_SECOND_ROW = 10


def _stretch_kind(motion: NamedMotion, atoms: Sequence[Atom], neighbours: Values) -> str:
    light, heavy = sorted(motion.atoms, key=lambda k: atoms[k].number)
    if atoms[light].number == 1:
        if atoms[heavy].element != "C":
            return "other hydrogen"
        return "hydrogen on a straight carbon" if neighbours[heavy] == 2 else "hydrogen on carbon"
    order = "multiple" if {"=", "≡"} & set(motion.name) else "single"
    if atoms[heavy].number > _SECOND_ROW:
        return f"{order} bond beyond neon"
    if order == "multiple":
        return "triple bond" if "≡" in motion.name else "double bond"
    return "bond to fluorine" if atoms[heavy].element == "F" else "single bond"


def _kind(motion: NamedMotion, atoms: Sequence[Atom], neighbours: Values) -> str:
    if motion.name.endswith("stretch"):
        return _stretch_kind(motion, atoms, neighbours)
    if motion.shape != "bend":
        return motion.shape
    return "bend with hydrogen" if any(atoms[k].number == 1 for k in motion.atoms) else "other bend"


def shares_by_kind(atoms: Sequence[Atom], vibrations: Vibrations) -> dict[str, Values]:
    """Each kind's share of each mode."""
    distribution, found = ModeShares(atoms, vibrations), dict[str, Values]()
    neighbours = bonded_pairs(atoms, vibrations.group.positions).sum(axis=1)
    for motion, shares in zip(distribution.motions, distribution.shares, strict=True):
        kind = _kind(motion, atoms, neighbours)
        found[kind] = found.get(kind, 0.0) + shares
    return found


def scaled(equilibrium: "Equilibrium", factors: Mapping[str, float]) -> HarmonicRun:
    """The same minimum, with each mode's force constant times the mean of its kinds' factors."""
    vibrations = equilibrium.vibrations
    means = sum(
        factors.get(kind, 1.0) * shares for kind, shares in shares_by_kind(equilibrium.atoms, vibrations).items()
    )
    forces = vibrations.vectors * np.repeat(vibrations.group.masses, 3)[:, None] ** 0.5
    change = forces * (means - 1) * vibrations.frequencies**2 / HBAR_SQUARED @ forces.T
    return HarmonicRun(equilibrium.atoms, equilibrium.positions, equilibrium.hessian + change, title="the factors")
