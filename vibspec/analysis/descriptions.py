"""Each mode in a chemist's words, from the distribution of its potential energy."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen
from scipy.optimize import linear_sum_assignment

from vibspec.errors import InputError
from vibspec.molecules import Atom
from vibspec.molecules.geometry import best_rotations, centred
from vibspec.molecules.motions import NamedMotion, NamedMotions
from vibspec.results import Spectrum
from vibspec.support.arrays import Array, Values
from vibspec.symmetry.vibrations import Vibrations

# The least share that is listed, and the share of the first motion's from which a second is named too.
_LISTED, _RIVAL = 0.05, 0.75
# Bonds stretch in phase if the square of their sum is this share of what it could be.
_IN_PHASE = 0.6
# In cm⁻¹. A softer mode counts as this stiff. A nearly free rotor would else hold all of each motion that it touches.
_SOFTEST = 200.0


@frozen(slots=False, eq=False)
class ModeShares:
    """A motion's share of a mode is the share of its compliance that the mode holds.

    So no choice of a complete set of coordinates enters: see Konkoli and Cremer, Int. J. Quantum Chem. 67, 29 (1998).
    """

    atoms: Sequence[Atom]
    vibrations: Vibrations

    @cached_property
    def motions(self) -> list[NamedMotion]:
        found = NamedMotions(self.atoms, self.vibrations.group.positions)
        return [each for each in found if np.abs(each.slopes).max() > 1e-6]

    @cached_property
    def _amplitudes(self) -> Array:
        return np.array([each.slopes.ravel() for each in self.motions]) @ self.vibrations.displacements

    @cached_property
    def shares(self) -> Array:
        """Shape (motions, modes). Each column adds up to 1, and the members of a degenerate mode have the same."""
        omega = np.abs(self.vibrations.frequencies)
        amplitudes = self._amplitudes * np.sqrt(np.minimum(omega / _SOFTEST, 1))
        held = amplitudes**2 / np.maximum(omega, _SOFTEST)
        held /= held.sum(axis=1, keepdims=True)
        # Motions that repeat each other, such as the three rocks of a methyl group, share their count.
        directions = amplitudes / np.linalg.norm(amplitudes, axis=1, keepdims=True)
        held /= ((directions @ directions.T) ** 2).sum(axis=1, keepdims=True)
        held = held @ (self.vibrations.numbers[:, None] == self.vibrations.numbers) + 1e-30
        return held / held.sum(axis=0)

    def by_name(self, mode: int) -> list[tuple[str, float]]:
        found = Counter[str]()
        for motion, share in zip(self.motions, self.shares[:, mode].tolist(), strict=True):
            found[motion.name] += share
        return list(found.most_common())

    def _phased(self, name: str, mode: int) -> str:
        """The stretches of a group or of a ring, by whether they go together."""
        group, _, word = name.partition(" ")
        own = [(each, a) for each, a in zip(self.motions, self._amplitudes[:, mode], strict=True) if each.name == name]
        if word != "stretch" or not (group == "ring" or group[-1].isdigit()):
            return name
        common = Counter(atom for each, _ in own for atom in each.atoms)
        sets: dict[int, list[float]] = {}
        for each, amplitude in own:
            sets.setdefault(0 if group == "ring" else max(each.atoms, key=common.__getitem__), []).append(amplitude)
        together = sum(sum(each) ** 2 / len(each) for each in sets.values()) > _IN_PHASE * sum(a**2 for _, a in own)
        if group == "ring":
            return "ring breathing" if together else name
        return f"{group} {'symmetric' if together else 'antisymmetric'} stretch"

    def description(self, mode: int) -> str:
        named = self.by_name(mode)
        return " + ".join(self._phased(name, mode) for name, share in named[:2] if share >= _RIVAL * named[0][1])

    def composition(self, mode: int) -> tuple[tuple[str, str, float], ...]:
        """Each kind of motion, the atoms that do most of it, and its share."""
        parts = []
        for name, share in self.by_name(mode):
            own = [(e, s) for e, s in zip(self.motions, self.shares[:, mode], strict=True) if e.name == name]
            most = max(each for _, each in own)
            atoms = dict.fromkeys(k for motion, each in own if each > most / 3 for k in motion.atoms)
            parts.append((name, " ".join(f"{self.atoms[k].element}{k + 1}" for k in atoms), round(share, 3)))
        return tuple(part for part in parts if part[2] >= _LISTED)


def places_of(spectrum: Spectrum, frequencies: Values) -> list[int]:
    """For each row of fundamentals, its mode among these."""
    gaps = np.abs(np.array([row.harmonic for row in spectrum.fundamentals])[:, None] - frequencies)
    return [int(each) for each in linear_sum_assignment(gaps**2)[1]]


def with_descriptions(spectrum: Spectrum, atoms: Sequence[Atom], vibrations: Vibrations) -> Spectrum:
    distribution = ModeShares(atoms, vibrations)
    rows = [
        evolve(row, description=distribution.description(mode), composition=distribution.composition(mode))
        for row, mode in zip(spectrum.fundamentals, places_of(spectrum, vibrations.frequencies), strict=True)
    ]
    return evolve(spectrum, fundamentals=tuple(rows))


def match_modes(spectrum: Spectrum, parent: Spectrum) -> list[tuple[str, str, float]]:
    """For an isotopologue or a conformer with its atoms in one order: each mode, its parent's, and their overlap."""
    both = spectrum, parent
    elements = [[Atom.parse(label).element for label in each.atoms] for each in both]
    if elements[0] != elements[1] or not all(each.fundamentals and each.geometry for each in both):
        raise InputError("Modes can be matched between two results with fundamentals, whose atoms are in one order.")
    masses = np.sqrt(np.multiply(spectrum.masses, parent.masses))
    ours, theirs = (centred(np.array(each.geometry), masses) for each in both)
    turns = [sign * best_rotations(sign * ours[None], theirs, masses)[0] for sign in (1, -1)]
    turn = min(turns, key=lambda each: round(float(np.linalg.norm(ours @ each - theirs)), 3))
    vectors = []
    for each, frame in zip(both, (turn, np.eye(3)), strict=True):
        moves = np.array([row.displacements for row in each.fundamentals]) @ frame * np.sqrt(each.masses)[:, None]
        vectors.append(moves.reshape(len(moves), -1) / np.linalg.norm(moves, axis=(1, 2))[:, None])
    overlaps = (vectors[0] @ vectors[1].T) ** 2
    pairs = zip(*linear_sum_assignment(-overlaps), strict=True)
    return [(spectrum.fundamentals[i].mode, parent.fundamentals[j].mode, float(overlaps[i, j])) for i, j in pairs]
