"""Empirical factors on the force constants of kinds of motion.

The idea is that of Pulay et al., J. Am. Chem. Soc. 105, 7037 (1983).
"""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from vibspec.analysis.descriptions import EnergyDistribution
from vibspec.io.harmonic import HarmonicRun
from vibspec.molecules import Atom
from vibspec.support.arrays import Values
from vibspec.symmetry.vibrations import HBAR_SQUARED

if TYPE_CHECKING:
    from vibspec.valence.equilibrium import Equilibrium

# Neon's number.
_SECOND_ROW = 10


KINDS = (
    "stretch of hydrogen",
    "stretch of fluorine",
    "stretch beyond neon",
    "multiple bond's stretch",
    "single bond's stretch",
    "bend with hydrogen",
    "other bend",
)


def kind_of(motion: str, elements: Sequence[str]) -> str:
    """One of the `KINDS`, for a motion of this name among these elements."""
    if not motion.endswith("stretch"):
        return "bend with hydrogen" if "H" in elements or re.match(r"[A-Z][a-z]?H\d?\b", motion) else "other bend"
    if "H" in elements:
        return "stretch of hydrogen"
    if {"=", "≡"} & set(motion):
        return "multiple bond's stretch"
    if max(Atom.parse(each).number for each in elements) > _SECOND_ROW:
        return "stretch beyond neon"
    return "stretch of fluorine" if "F" in elements else "single bond's stretch"


def shares_by_kind(equilibrium: "Equilibrium") -> dict[str, Values]:
    """Each kind's share of each mode."""
    distribution, found = EnergyDistribution(equilibrium.atoms, equilibrium.vibrations), dict[str, Values]()
    for motion, shares in zip(distribution.motions, distribution.shares, strict=True):
        kind = kind_of(motion.name, [equilibrium.atoms[k].element for k in motion.atoms])
        found[kind] = found.get(kind, 0.0) + shares
    return found


def scaled(equilibrium: "Equilibrium", factors: Mapping[str, float]) -> HarmonicRun:
    """The same minimum, with each mode's force constant times the mean of its kinds' factors."""
    vibrations = equilibrium.vibrations
    means = sum(factors.get(kind, 1.0) * shares for kind, shares in shares_by_kind(equilibrium).items())
    forces = vibrations.vectors * np.repeat(vibrations.group.masses, 3)[:, None] ** 0.5
    change = forces * (means - 1) * vibrations.frequencies**2 / HBAR_SQUARED @ forces.T
    return HarmonicRun(equilibrium.atoms, equilibrium.positions, equilibrium.hessian + change, title="the factors")
