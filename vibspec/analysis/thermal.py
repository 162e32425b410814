"""A molecule's partition model: its fundamentals, its rotors on their own paths, and what symmetry counts."""

from collections.abc import Sequence
from math import prod

import numpy as np

from vibspec.analysis.rotor_constants import VibratingRotor
from vibspec.errors import PotentialError
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.counting import superpositions
from vibspec.molecules.matching import has_stereocentre
from vibspec.results import Spectrum
from vibspec.results.sample import HinderedRotor, PartitionModel
from vibspec.support.arrays import Array, Values
from vibspec.support.attempts import trying
from vibspec.support.progress import out_of_time, report
from vibspec.surfaces.readings import Reader
from vibspec.symmetry.vibrations import HBAR_SQUARED
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.internals import Internals
from vibspec.valence.rotors import Rotor, compliances_of, soft_rotors
from vibspec.valence.scans import relaxed_energy

# The points of a whole turn, which fix its Fourier series up to the sixth harmonic.
_POINTS = 12
# The share of its harmonic frequency that is the bar of a mode that was not solved.
_UNSOLVED = 0.05
# A fundamental whose bar is more than this share of it says less than the harmonic frequency does.
_VAGUE = 0.25
LIMP = 40.0
"""In cm⁻¹. A softer mode that is no rotor, such as a pseudorotation, could act as if it had up to `_STIFF`."""
_STIFF = 150.0


def rigid_counts(equilibrium: Equilibrium) -> tuple[int, int]:
    """The symmetry number of one conformer, and 2 if its mirror image is another conformer or else 1."""
    group = equilibrium.with_atoms(equilibrium.atoms).vibrations.group
    if group.straight:
        return 1 + bool((group.orders != group.orders[0]).any()), 1
    proper = np.linalg.det(group.matrices) > 0
    return int(proper.sum()), 1 + (bool(proper.all()) and not has_stereocentre(equilibrium.atoms, group.positions))


def _turning_counts(equilibrium: Equilibrium, rotors: Sequence[Rotor]) -> tuple[int, int]:
    """The same where each rotor's ladder is for a whole turn, which holds the conformers that it leads to."""
    atoms, positions = equilibrium.atoms, equilibrium.positions
    bonded, tops, folds = bonded_pairs(atoms, positions), np.zeros(len(atoms), bool), []
    for centre in {end for rotor in rotors for end in rotor.axis}:
        arms = np.flatnonzero(bonded[centre] & (bonded.sum(axis=1) == 1))
        if len(arms) == 3 and bonded[centre].sum() == 4 and len({atoms[k] for k in arms}) == 1:
            tops[arms] = True
            folds.append(len(arms))
    cuts = [(rotor.axis[0], _onward(bonded, positions, *rotor.axis)) for rotor in rotors]
    reached = next(superpositions(atoms, positions, cuts, tops, mirrored=True), None) is not None
    number = sum(1 for _ in superpositions(atoms, positions, cuts, tops)) * prod(folds)
    return number, 1 + (not reached and not has_stereocentre(atoms, positions))


def _onward(bonded: Array, positions: Array, start: int, end: int) -> int:
    """The neighbour of `start` on the way to `end`."""
    near = np.flatnonzero(bonded[start])
    return int(near[np.linalg.norm(positions[near] - positions[end], axis=1).argmin()])


def _hindered(read: Reader | None, equilibrium: Equilibrium, internals: Internals, rotor: Rotor) -> HinderedRotor:
    """Its inertia is that of a rigid turn with no angular momentum, and its curvature is the relaxed one."""
    vibrations, positions = equilibrium.vibrations, equilibrium.positions
    turn = (rotor.turned(positions, 1e-4) - positions) * np.sqrt(vibrations.group.masses)[:, None] / 1e-4
    constant = HBAR_SQUARED / (2 * float(((turn.ravel() @ vibrations.vectors) ** 2).sum()))
    curvature = 1 / compliances_of([rotor], internals, vibrations).item()
    angles, frequency = 2 * np.pi * np.arange(_POINTS) / _POINTS, (2 * constant * curvature) ** 0.5
    if read and not out_of_time():
        with trying(f"a scan of {rotor.name}", PotentialError):
            period = [
                relaxed_energy(read, equilibrium, internals, {rotor: a}) for a in angles[1 : _POINTS // rotor.fold]
            ]
            return HinderedRotor(rotor.name, constant, frequency, (0.0, *period) * rotor.fold)
    cosine = curvature * (1 - np.cos(rotor.wells * angles)) / rotor.wells**2
    return HinderedRotor(rotor.name, constant, frequency, tuple(cosine.tolist()), scanned=False)


def _coupling(equilibrium: Equilibrium, internals: Internals, rotors: Sequence[Rotor]) -> float:
    """From the determinant of the rotors' compliances. It is large where they gear into one soft mode."""
    if len(rotors) < 2:
        return 0.0
    compliances = compliances_of(rotors, internals, equilibrium.vibrations)
    return float(np.log(np.diag(compliances)).sum() - np.linalg.slogdet(compliances)[1]) / 2


def _fundamentals(spectrum: Spectrum, harmonic: Values) -> tuple[Values, Values]:
    """The energy and the bar of each mode. One that was not solved keeps its harmonic frequency."""
    rows = [(row.harmonic, row.energy, row.error) for row in spectrum.fundamentals]
    singles = {mode.label for mode in spectrum.modes}
    rows = rows or [(e.harmonic or 0, e.energy, e.error) for e in spectrum.levels if e.assignment in singles]
    known = [(own, energy, error or 0.0) for own, energy, error in rows if energy and (error or 0) < _VAGUE * energy]
    energies, errors = harmonic.copy(), _UNSOLVED * harmonic
    for k, omega in enumerate(harmonic):
        own, energy, error = min(known, key=lambda row: abs(row[0] - omega), default=(np.inf, 0.0, 0.0))
        if abs(own - omega) < 1 + 0.003 * omega:
            energies[k], errors[k] = energy, error
    return energies, errors


def partition_model(
    spectrum: Spectrum, equilibrium: Equilibrium, read: Reader | None, multiplicity: int
) -> PartitionModel:
    """Without a surface to `read` far from the minimum, each rotor has the cosine that fits its curvature."""
    vibrations, atoms, positions = equilibrium.vibrations, equilibrium.atoms, equilibrium.positions
    harmonic, straight = vibrations.frequencies, vibrations.group.straight
    internals = Internals.about(atoms, positions, straight=straight)
    rotors = [] if straight else soft_rotors(atoms, positions, equilibrium.hessian, internals)
    (energies, errors), hindered = _fundamentals(spectrum, harmonic), []
    errors = np.where(energies < LIMP, _STIFF - energies, errors)
    for k, each in enumerate(rotors):
        report("Turning the rotors", k, len(rotors))
        hindered.append(_hindered(read, equilibrium, internals, each))
    if rotors:
        turns = np.array([(each.turned(positions, 1e-4) - positions).ravel() for each in rotors])
        space = np.linalg.qr((turns * np.repeat(vibrations.group.masses, 3) ** 0.5 @ vibrations.vectors).T)[0]
        torsions = np.argsort(-(space**2).sum(axis=1))[: len(rotors)]
        energies[torsions], errors[torsions] = harmonic[torsions], 0.0
    number, mirrors = rigid = rigid_counts(equilibrium)
    if rotors:
        number, mirrors = _turning_counts(equilibrium, rotors)
    return PartitionModel(
        float(vibrations.group.masses.sum()),
        tuple(vibrations.coriolis()[0][straight:].tolist()),
        VibratingRotor(equilibrium.no_softer_than(_STIFF).vibrations).stretching,
        multiplicity * mirrors / number,
        multiplicity * rigid[1] / rigid[0],
        tuple(harmonic.tolist()),
        tuple(energies.tolist()),
        tuple(errors.tolist()),
        spectrum.zero_point_energy,
        spectrum.levels[0].error or 0.0,
        tuple(hindered),
        _coupling(equilibrium, internals, rotors),
    )
