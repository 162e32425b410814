"""The motions of a large molecule that are held still in its series: nearly free rotors, and modes that fail."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve, frozen

from vibspec.molecules.bonds import fragments
from vibspec.series.large_amplitude.levels import WideLevels
from vibspec.series.large_amplitude.valleys import cosine_well
from vibspec.support.notes import Kind, Note
from vibspec.valence.curvilinear import Curvilinear
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.rotors import Rotor, soft_rotors
from vibspec.vci.errors import ErrorModel

# A rotor is held if one mode's zero-point spread of its angle, times its wells, is more radians than this. A methyl
# group then has under 110 cm⁻¹, and its first level lies near the top of its walls.
_FREE = 0.95
# The same for all modes together, where two like rotors share them evenly: within this share of the largest spread.
# Their walls are then under two quanta high.
_SHALLOW, _TWIN = 0.7, 0.2
# The same product from which a molecule counts as floppy, and has the wider default tolerance.
_FLOPPY = 0.42
# The share of a held rotor's quantum that is in its bar, since one cosine stands for its potential.
_OF_COSINE = 0.08
# A rotor is geared if holding the others still raises its frequency so many times. This share of its quantum is then
# in its bar.
_GEARED, _OF_GEARED = 2.0, 0.25


@frozen(eq=False)
class FreeRotor:
    """H = `constant` · m² + V in cm⁻¹, where V is the cosine of this harmonic `frequency`.

    A `geared` one shares a mode with others that says nothing of its walls, so it is taken with those held still.
    """

    rotor: Rotor
    mode: int
    constant: float
    frequency: float
    geared: bool


@frozen(eq=False)
class HeldMotions:
    """The `failed` modes keep their harmonic values."""

    equilibrium: Equilibrium
    rotors: tuple[FreeRotor, ...]
    floppy: bool
    failed: tuple[int, ...] = ()

    @classmethod
    def of(cls, equilibrium: Equilibrium, coordinates: Curvilinear) -> "HeldMotions":
        vibrations, internals, x = equilibrium.vibrations, coordinates.valence, equilibrium.positions
        slopes, held, floppy = internals.slopes(x[None])[0] @ vibrations.displacements, {}, False
        rotors, omega = (
            soft_rotors(equilibrium.atoms, x, equilibrium.hessian, internals),
            np.abs(vibrations.frequencies),
        )
        turns = np.reshape([rotor.mixture @ slopes for rotor in rotors], (-1, len(omega)))
        compliances = turns / omega @ turns.T
        stiffnesses = np.diag(np.linalg.pinv(compliances, hermitian=True))
        for k, rotor in enumerate(rotors):
            spreads = np.abs(turns[k]) / np.sqrt(2)
            floppy |= rotor.wells * np.linalg.norm(spreads) > _FLOPPY
            constant, shares = float(omega @ spreads**2), spreads**2 / (spreads @ spreads)
            frequency, modes = np.sqrt(2 * constant * stiffnesses[k]), np.flatnonzero(rotor.wells * spreads > _FREE)
            for mode in modes.tolist():
                held[mode] = FreeRotor(rotor, mode, omega[mode] * spreads[mode] ** 2, omega[mode], geared=False)
                if stiffnesses[k] * compliances[k, k] > _GEARED**2:
                    held[mode] = FreeRotor(rotor, mode, constant, frequency, geared=True)
            shallow = rotor.wells * np.linalg.norm(spreads) > _SHALLOW and not len(modes)
            twin = (np.abs(np.abs(turns) - np.abs(turns[k])).max(axis=1) < _TWIN * spreads.max()).sum() > 1
            if shallow and twin and (free := [int(m) for m in np.argsort(-shares)[:2] if m not in held]):
                held[free[0]] = FreeRotor(rotor, free[0], constant, frequency, geared=True)
        loose = len(fragments(equilibrium.atoms, x)) > 1
        return cls(
            equilibrium,
            tuple(held.values()),
            bool(floppy) or loose,
            tuple(np.flatnonzero(vibrations.frequencies <= 0).tolist()),
        )

    @property
    def modes(self) -> list[int]:
        return sorted({*(each.mode for each in self.rotors), *self.failed})

    def with_failed(self, modes: Iterable[int]) -> "HeldMotions":
        return evolve(self, failed=(*self.failed, *map(int, modes)))

    def levels(self, model: ErrorModel) -> WideLevels:
        """A rotor is solved in the cosine that has its harmonic frequency."""
        vibrations = self.equilibrium.vibrations
        omega, size = np.abs(vibrations.frequencies), len(vibrations.frequencies)
        energies, errors, zero_point, notes = (
            np.zeros(size),
            np.full(size, model.beside_path * bool(self.modes)),
            0.0,
            [],
        )
        for each in self.rotors:
            ground, energies[each.mode], barrier = cosine_well(each.constant, each.rotor.wells, each.frequency)
            errors[each.mode] = np.hypot(model.path_floor, (_OF_GEARED if each.geared else _OF_COSINE) * each.frequency)
            kind = "is geared to another rotor" if each.geared else "is nearly free"
            zero_point += ground
            notes.append(
                f"v{vibrations.numbers[each.mode]}, {each.rotor.name}, {kind}. It is solved by itself, in a cosine "
                f"with walls of {barrier:.0f} cm⁻¹, and the other modes do not move with it."
            )
        for mode in set(self.failed) - {each.mode for each in self.rotors}:
            energies[mode], errors[mode], zero_point = omega[mode], omega[mode] / 2 + 20, zero_point + omega[mode] / 2
            notes.append(
                f"v{vibrations.numbers[mode]} is so soft that its zero-point motion leaves its well, and no series "
                "follows it. Its row has the harmonic frequency, and the other modes are solved with it held still."
            )
        if self.floppy:
            notes.append("Each torsion is solved in the well that it has in this conformer, without tunnelling.")
        said = tuple(Note(Kind.WIDE_MOTION, each) for each in notes)
        return WideLevels(energies, errors, np.ones(size), np.zeros(size, bool), np.zeros(size), zero_point, said)
