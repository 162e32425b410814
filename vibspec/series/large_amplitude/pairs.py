"""Two symmetric tops that turn together, as the methyl groups of acetone do.

Their energy is a double Fourier series through a relaxed scan: see Groner, J. Chem. Phys. 107, 4483 (1997).
"""

from itertools import product

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Reader
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.internals import Internals
from vibspec.valence.rotors import Rotor, turns_along_modes
from vibspec.valence.scans import relaxed_energy

# The points of one top's period, which fix its first two harmonics.
_POINTS = 5
# The plane waves of one top, to either side of 0, in steps of its fold.
_WAVES = 7


@frozen(eq=False)
class TopPair:
    """`turns` has each top's angle for a unit step along each of the two modes, which have these `frequencies`.

    `energies` are in cm⁻¹, at an odd number of even steps through each top's period.
    """

    folds: tuple[int, int]
    turns: Array
    frequencies: Values
    energies: Array

    @classmethod
    def scanned(
        cls, read: Reader, equilibrium: Equilibrium, internals: Internals, tops: tuple[Rotor, Rotor], modes: Array
    ) -> "TopPair":
        (first, second), vibrations = tops, equilibrium.vibrations
        phases = 2 * np.pi * np.arange(_POINTS) / _POINTS
        energies = [
            [relaxed_energy(read, equilibrium, internals, {first: a, second: b}) for b in phases / second.fold]
            for a in phases / first.fold
        ]
        turns = turns_along_modes(tops, internals, vibrations)[:, modes]
        return cls((first.fold, second.fold), turns, np.abs(vibrations.frequencies[modes]), np.array(energies))

    @property
    def _potential(self) -> Array:
        """Among the plane waves, which each harmonic moves by so many steps."""
        count, coefficients = len(self.energies), np.fft.fft2(self.energies, norm="forward")
        shifts = [np.eye(2 * _WAVES + 1, k=-round(steps)) for steps in np.fft.fftfreq(count, 1 / count)]
        return np.sum([each * np.kron(shifts[a], shifts[b]) for (a, b), each in np.ndenumerate(coefficients)], axis=0)

    @property
    def _coordinates(self) -> Array:
        """Those of the two modes, made periodic by the sine of each top's phase."""
        unit, up = np.eye(2 * _WAVES + 1), np.eye(2 * _WAVES + 1, k=-1)
        sine = (up - up.T) / 2j
        return np.tensordot(np.linalg.inv(self.turns) / self.folds, [np.kron(sine, unit), np.kron(unit, sine)], 1)

    def levels(self) -> tuple[float, Values]:
        """The ground state, and each mode's fundamental above it. Each is the lowest of its tunnelling set."""
        potential, coordinates, metric = (
            self._potential,
            self._coordinates,
            self.turns * self.frequencies @ self.turns.T,
        )
        steps, found = np.array(list(product(range(-_WAVES, _WAVES + 1), repeat=2))) * self.folds, []
        for species in product(*map(range, self.folds)):
            momenta = steps + species
            energies, states = np.linalg.eigh(potential + np.diag((momenta @ metric * momenta).sum(axis=1) / 2))
            strengths = np.abs(coordinates @ states[:, 0] @ states[:, 1:].conj())
            found.append(energies[[0, *1 + strengths.argmax(axis=1)]])
        lowest = np.min(found, axis=0)
        return float(lowest[0]), lowest[1:] - lowest[0]
