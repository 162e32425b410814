"""Tests of a source of energies, each in a few calls, before anything is built on it."""

from collections.abc import Callable

import numpy as np

from vibspec.errors import PotentialError
from vibspec.molecules.geometry import TURN, bond_ratios, exchanges, separations
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.source import guarded
from vibspec.surfaces.surface import Surface

# In cm⁻¹. The grid of a density functional changes the energy by up to the first as the molecule turns. Beyond it
# the source is wrong, and below the second the change is rounding.
_BROKEN, _ROUNDING = 60.0, 1.0
# As multiples of the sum of two covalent radii: atoms are bonded below the first, and apart beyond the second.
# A bond has broken if it has also grown by the third. With less, a rough geometry would raise a false alarm.
_BONDED, _APART, _GROWN = 1.25, 1.35, 1.35


def moved_pair(rough: Surface) -> Array:
    """A geometry with no symmetry, and the same one turned and moved, in the potential's unit."""
    positions = rough.coordinates.to_cartesian(rough.minimum[None])[0]
    positions = (positions + 0.02 * np.random.default_rng(0).standard_normal(positions.shape)).round(6)
    return np.array([positions, positions @ TURN + SHIFT])


SHIFT = np.array([0.4, -0.3, 0.5])


def direct_energies(surface: Surface) -> Callable[[Array], Values]:
    """From positions in the potential's unit to cm⁻¹."""
    source, who = surface.source, f"The potential {surface.title}"
    return lambda positions: source.scale * guarded(source.potential.energy, positions, (len(positions),), who)


def require_invariance(rough: Surface, energies: Values) -> tuple[str, ...]:
    """From the energies of `moved_pair`: a refusal, a note, or nothing."""
    change = abs(energies[1] - energies[0]) if np.isfinite(energies).all() else 0.0
    said = f"The energy of {rough.title} changes by {change:.3g} cm⁻¹ when the molecule is turned and moved."
    if change > _BROKEN:
        raise PotentialError(f"{said} {rough.source.potential.frame_advice}")
    return (f"{said} That is noise, such as that of a coarse integration grid.",) if change > _ROUNDING else ()


def changed_bonds(rough: Surface, after: Array, energies: Callable[[Array], Values] | None) -> tuple[str, ...]:
    """A note if the minimum lacks a bond of the geometry given, or a refusal if another order of atoms explains it."""
    before = rough.coordinates.to_cartesian(rough.minimum[None])[0]
    old, new = (bond_ratios(rough.atoms, positions * rough.angstrom) for positions in (before, after))
    # A wrong unit of length stretches every bond alike, and has a message of its own.
    new *= min(np.median((old + np.eye(len(old))) / (new + np.eye(len(old)))) * 1.3, 1)
    broken = np.argwhere(np.triu((old < _BONDED) & (new > _APART) & (new > _GROWN * old), 1))
    if not len(broken):
        return ()
    first, second = broken[0]
    lengths = [separations(positions)[first, second] * rough.angstrom for positions in (before, after)]
    said = (
        f"The minimum of {rough.title} has other bonds than the geometry given: atoms {first + 1} and {second + 1} "
        f"go from {lengths[0]:.2f} to {lengths[1]:.2f} Å apart."
    )
    if energies is not None and len(before) <= 6:
        orders = [list(order) for order, sign in exchanges([0] * len(before)) if sign > 0]
        heights = energies(before[orders]) - energies(after[None])[0]
        best = int(np.where(heights >= 0, heights, np.inf).argmin())
        if 0 <= heights[best] < 0.1 * heights[0]:
            elements = ", ".join(rough.atoms[k].element for k in orders[best])
            raise PotentialError(f"{said} The order of the atoms is wrong: the routine wants {elements}.")
    return (f"{said} Unless it was meant to rearrange, the order of the atoms may be wrong.",)


def noise_near(surface: Surface, steps: Array) -> float:
    """The scatter of the energy about a smooth curve, on short lines. The columns of `steps` are typical moves."""
    rng, along = np.random.default_rng(0), np.linspace(-1, 1, 41)
    scatter = []
    for _ in range(4):
        start, direction = rng.standard_normal((2, surface.dimension)) @ steps.T / np.sqrt(surface.dimension)
        energies = surface.energy(surface.minimum + start + 0.1 * along[:, None] * direction)
        if np.isfinite(energies).all():
            scatter.append(np.std(energies - np.polynomial.Chebyshev.fit(along, energies, 8)(along)))
    # One line may cross a kink, which is no noise.
    return float(np.median(scatter)) if scatter else 0.0


def noise(surface: Surface) -> float:
    """The scatter of the energy near the minimum."""
    return noise_near(surface, surface.modes)


def noise_message(surface: Surface, scatter: float) -> str:
    return (
        f"The energies of {surface.title} are noisy, by about {scatter:.2g}, as from single precision or a loose "
        "convergence. Compute them more tightly, or add a [surrogate] section, whose fit averages the noise."
    )
