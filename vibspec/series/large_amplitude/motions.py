"""Finding the motions that are too wide for a series: torsions, inversions and puckers."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen
from scipy.optimize import linear_sum_assignment

from vibspec.molecules.primitives import DIHEDRAL, LENGTH, PYRAMID
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Reader
from vibspec.symmetry.vibrations import Vibrations
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.internals import Internals
from vibspec.valence.rotors import atom_name, find_rotors

# A torsion is wide if its zero-point spread, times its likely number of wells, is more radians than this.
_WIDE_TURN = 0.42
# In cm⁻¹. A stiffer twist is that of a double bond, which would break on the way round.
_STIFF_TURN = 620.0
# Any other mode below this frequency is wide if, this far out in q, V over its parabola leaves these bounds.
_SOFT, _PROBE, _TAME = 1300.0, 2.5, (0.55, 2.0)


@frozen(eq=False)
class Motion:
    """A wide motion. Its coordinate is `mixture` @ its `valence` coordinates, and `mode` is the nearest normal mode.

    A torsion turns the atoms of `side` about the `axis`, and repeats itself `fold` times in a turn.
    """

    name: str
    valence: Internals
    mixture: Values
    mode: int = 0
    axis: tuple[int, int] | None = None
    side: Array | None = None
    fold: int = 1


def wide_motions(
    read: Reader, equilibrium: Equilibrium, coordinates: Curvilinear, known: Sequence[int] = ()
) -> list[Motion]:
    """The torsions, the soft modes that are far from a parabola, and the modes that are `known` to be wide."""
    vibrations, valence = equilibrium.vibrations, coordinates.valence
    if vibrations.group.straight:
        return []
    slopes = valence.slopes(equilibrium.positions[None])[0] @ vibrations.displacements
    torsions = [
        Motion(rotor.name, valence, rotor.mixture, 0, rotor.axis, rotor.side, rotor.fold)
        for rotor in find_rotors(equilibrium.atoms, equilibrium.positions, valence)
        if rotor.wells * np.linalg.norm(rotor.mixture @ slopes) / np.sqrt(2) > _WIDE_TURN
    ]
    shares = np.reshape([(each.mixture @ slopes) ** 2 for each in torsions], (-1, slopes.shape[1]))
    modes = linear_sum_assignment(shares / shares.sum(axis=1, keepdims=True), maximize=True)[1]
    found = [evolve(m, mode=int(k)) for m, k in zip(torsions, modes, strict=True)]
    found = [motion for motion in found if vibrations.frequencies[motion.mode] < _STIFF_TURN]
    soft = np.setdiff1d(np.flatnonzero(vibrations.frequencies < _SOFT), [motion.mode for motion in found])
    for mode in soft[_untamed(read, equilibrium, coordinates, soft) | np.isin(soft, known)].tolist():
        found.append(_fold(equilibrium, valence, mode))
    return found


def can_be_wide(vibrations: Vibrations, mode: int) -> bool:
    return bool(vibrations.frequencies[mode] < _SOFT) and not vibrations.group.straight


def _untamed(read: Reader, equilibrium: Equilibrium, coordinates: Curvilinear, modes: Array) -> Array:
    omega = equilibrium.vibrations.frequencies
    if not len(modes):
        return np.zeros(0, bool)
    steps = _PROBE * np.eye(len(omega))[modes]
    positions = coordinates.positions(np.vstack([steps, -steps]))
    energies, real = np.full(len(positions), np.nan), np.isfinite(positions).all(axis=(1, 2))
    if real.any():
        energies[real] = read(positions[real]).energies - equilibrium.energy
    ratios = energies.reshape(2, -1) / (omega[modes] * _PROBE**2 / 2)
    untamed = ~((ratios > _TAME[0]) & (ratios < _TAME[1])).all(axis=0)
    numbers = equilibrium.vibrations.numbers[modes]
    return np.isin(numbers, numbers[untamed])


def _fold(equilibrium: Equilibrium, valence: Internals, mode: int) -> Motion:
    """Angles turn back where a group passes through a plane, and a wag's volume where its angles are right ones.

    So the way through is measured by dihedrals alone, with three improper ones in place of each wag.
    """
    wags = valence.terms[valence.terms[:, 0] == PYRAMID]
    impropers = [
        (DIHEDRAL, ends[k], top, ends[k - 1], ends[k - 2], 0) for _, top, *ends in wags[:, :5] for k in range(3)
    ]
    terms = np.vstack([np.array(impropers, int).reshape(-1, 6), valence.terms[valence.terms[:, 0] != PYRAMID]])
    valence = Internals.of_terms(terms, equilibrium.positions)
    slopes = valence.slopes(equilibrium.positions[None])[0] @ equilibrium.vibrations.displacements[:, mode]
    used = terms[:, 0] == DIHEDRAL
    if (slopes[used] ** 2).sum() < 0.3 * (slopes**2).sum():
        used = terms[:, 0] != LENGTH
    mixture, main = slopes * used, np.abs(slopes * used).argmax()
    name = f"{'the inversion' if main < len(impropers) else 'a fold'} at {atom_name(equilibrium.atoms, terms[main, 2])}"
    return Motion(name, valence, mixture / np.abs(mixture).sum(), mode)
