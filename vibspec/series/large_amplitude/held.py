"""The motions of a large molecule that are held still in its series: nearly free rotors, and modes that fail."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from vibspec.errors import PotentialError
from vibspec.molecules.bonds import fragments
from vibspec.series.large_amplitude.levels import WideLevels
from vibspec.series.large_amplitude.pairs import TopPair
from vibspec.series.large_amplitude.valleys import cosine_well
from vibspec.support.arrays import Array, Values
from vibspec.support.attempts import trying
from vibspec.support.notes import Kind, Note
from vibspec.surfaces.readings import Reader
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.internals import Internals
from vibspec.valence.rotors import Rotor, compliances_of, soft_rotors, turns_along_modes
from vibspec.vci.errors import ErrorModel

# A rotor is held if one mode's zero-point spread of its angle, times its wells, is more radians than this. A methyl
# group then has under 110 cm⁻¹, and its first level lies near the top of its walls.
_FREE = 0.95
# The same for all modes together, where two like rotors share them evenly: within this share of the largest spread.
# Their walls are then under two quanta high.
_SHALLOW, _TWIN = 0.7, 0.2
# The same product from which a molecule counts as floppy, and has the wider default tolerance.
_FLOPPY = 0.42
# The share of a held rotor's quantum that is in its bar, since a few cosines stand for its potential.
_OF_COSINE = 0.08
# A rotor is geared if holding the others still raises its frequency so many times. Without a scan, this share of its
# quantum is then in its bar.
_GEARED, _OF_GEARED = 2.0, 0.25


@frozen
class HeldRotor:
    """One mode's share of the zero-point energy, its fundamental and the doubt on that, and how it was solved."""

    zero_point: float
    fundamental: float
    doubt: float
    wording: str


@frozen(slots=False, eq=False)
class _Torsions:
    """How the modes turn the soft rotors. A source that holds `far` from the minimum can give their barriers."""

    equilibrium: Equilibrium
    internals: Internals
    far: Reader | None

    @cached_property
    def rotors(self) -> list[Rotor]:
        own = self.equilibrium
        return soft_rotors(own.atoms, own.positions, own.hessian, self.internals)

    @cached_property
    def _omega(self) -> Values:
        return np.abs(self.equilibrium.vibrations.frequencies)

    @cached_property
    def _spreads(self) -> Array:
        """Of each rotor's angle, by the zero-point motion of each mode."""
        return np.abs(turns_along_modes(self.rotors, self.internals, self.equilibrium.vibrations)) / np.sqrt(2)

    @cached_property
    def _compliances(self) -> Array:
        return compliances_of(self.rotors, self.internals, self.equilibrium.vibrations)

    @cached_property
    def _stiffnesses(self) -> Values:
        """With the other rotors held still."""
        return np.diag(np.linalg.pinv(self._compliances, hermitian=True))

    @cached_property
    def reaches(self) -> Values:
        """Each rotor's whole spread, times its wells."""
        return np.linalg.norm(self._spreads, axis=1) * [rotor.wells for rotor in self.rotors]

    def _free_modes(self, k: int) -> list[int]:
        return [int(mode) for mode in np.flatnonzero(self.rotors[k].wells * self._spreads[k] > _FREE)]

    def _partner(self, k: int) -> int | None:
        """The rotor to which this one is geared, or its twin if their walls are low."""
        others = np.arange(len(self.rotors)) != k
        if self._free_modes(k):
            geared = self._stiffnesses[k] * self._compliances[k, k] > _GEARED**2
            return int((others * self._compliances[k] ** 2 / np.diag(self._compliances)).argmax()) if geared else None
        alike = np.abs(self._spreads - self._spreads[k]).max(axis=1) < _TWIN * self._spreads[k].max()
        twins = np.flatnonzero(alike & others)
        return int(twins[0]) if len(twins) and self.reaches[k] > _SHALLOW else None

    def _in_cosine(self, k: int, constant: float, frequency: float, kind: str, share: float) -> HeldRotor:
        """H = `constant` · m² + V, where V is the cosine of this harmonic `frequency`."""
        ground, fundamental, barrier = cosine_well(constant, self.rotors[k].wells, frequency)
        wording = (
            f"{self.rotors[k].name}, is {kind}. It is solved by itself, in a cosine with walls of {barrier:.0f} cm⁻¹"
        )
        return HeldRotor(ground, fundamental, share * frequency, wording)

    def _alone(self, k: int, mode: int) -> HeldRotor:
        omega = self._omega[mode]
        return self._in_cosine(k, omega * self._spreads[k, mode] ** 2, omega, "nearly free", _OF_COSINE)

    def _with_others_still(self, k: int) -> HeldRotor:
        """For a rotor whose soft mode says nothing of its walls."""
        constant = float(self._omega @ self._spreads[k] ** 2)
        frequency = np.sqrt(2 * constant * self._stiffnesses[k])
        return self._in_cosine(k, constant, frequency, "geared to another rotor", _OF_GEARED)

    def _as_pair(self, k: int, partner: int) -> dict[int, HeldRotor]:
        """Nothing, unless both are symmetric tops and the source can give their barriers."""
        tops = self.rotors[k], self.rotors[partner]
        if self.far is None or any(top.fold != top.wells for top in tops):
            return {}
        names = " and ".join(top.name for top in tops)
        with trying(f"a scan of {names}", PotentialError):
            # By the kinetic energy, so that one very soft mode of the frame does not count as theirs.
            modes = np.sort(np.argsort(-self._omega * (self._spreads[[k, partner]] ** 2).sum(axis=0))[:2])
            pair = TopPair.scanned(self.far, self.equilibrium, self.internals, tops, modes)
            ground, fundamentals = pair.levels()
            wording = f"a mode of {names}, is solved on a scan of the two"
            return {
                int(mode): HeldRotor(ground / 2, float(each), _OF_COSINE * float(fundamentals.mean()), wording)
                for mode, each in zip(modes, fundamentals, strict=True)
            }
        return {}

    def held(self) -> dict[int, HeldRotor]:
        """By the place of the mode."""
        partners = [self._partner(k) for k in range(len(self.rotors))]
        found, paired = dict[int, HeldRotor](), dict[int, HeldRotor]()
        for k, partner in enumerate(partners):
            if partner is None:
                found |= {mode: self._alone(k, mode) for mode in self._free_modes(k)}
                continue
            if k < partner and partners[partner] == k:
                paired |= self._as_pair(k, partner)
            unclaimed = [int(mode) for mode in np.argsort(-self._spreads[k])[:2] if mode not in found]
            found |= dict.fromkeys(self._free_modes(k) or unclaimed[:1], self._with_others_still(k))
        return found | paired


@frozen(eq=False)
class HeldMotions:
    """`rotors` are by the place of their modes. The `failed` modes keep their harmonic values.

    Those of them that are `shallow` double wells take the mean shape away from the minimum.
    """

    equilibrium: Equilibrium
    rotors: dict[int, HeldRotor]
    floppy: bool
    failed: tuple[int, ...] = ()
    shallow: tuple[int, ...] = ()

    @classmethod
    def of(cls, equilibrium: Equilibrium, internals: Internals, far: Reader | None = None) -> "HeldMotions":
        torsions, loose = (
            _Torsions(equilibrium, internals, far),
            len(fragments(equilibrium.atoms, equilibrium.positions)) > 1,
        )
        imaginary = tuple(np.flatnonzero(equilibrium.vibrations.frequencies <= 0).tolist())
        return cls(equilibrium, torsions.held(), bool((torsions.reaches > _FLOPPY).any()) or loose, imaginary)

    @property
    def modes(self) -> list[int]:
        return sorted({*self.rotors, *self.failed})

    def with_failed(self, modes: Array, shallow: Array) -> "HeldMotions":
        among = np.intersect1d(modes, shallow).tolist()
        return evolve(self, failed=(*self.failed, *modes.tolist()), shallow=(*self.shallow, *among))

    def levels(self, model: ErrorModel) -> WideLevels:
        vibrations = self.equilibrium.vibrations
        omega, size = np.abs(vibrations.frequencies), len(vibrations.frequencies)
        energies, errors = np.zeros(size), np.full(size, model.beside_path * bool(self.modes))
        zero_point, notes = 0.0, []
        for mode, each in self.rotors.items():
            energies[mode], errors[mode] = each.fundamental, np.hypot(model.path_floor, each.doubt)
            zero_point += each.zero_point
            notes.append(f"v{vibrations.numbers[mode]}, {each.wording}, and the other modes do not move with it.")
        for mode in set(self.failed) - set(self.rotors):
            energies[mode], errors[mode], zero_point = omega[mode], omega[mode] / 2 + 20, zero_point + omega[mode] / 2
            notes.append(
                f"v{vibrations.numbers[mode]} is so soft that its zero-point motion leaves its well, and no series "
                "follows it. Its row has the harmonic frequency, and the other modes are solved with it held still. "
                "Their bars may be too short for how far they move with it."
            )
        if len(self.rotors) > 1:
            notes.append(
                "The bars leave out how several such rotors move each other, and their own stretches and rocks. "
                "That may be some tens of cm⁻¹."
            )
        if self.floppy:
            notes.append("Each torsion is solved in the well that it has in this conformer, without tunnelling.")
        said = tuple(Note(Kind.WIDE_MOTION, each) for each in notes)
        return WideLevels(energies, errors, np.ones(size), np.zeros(size, bool), np.zeros(size), zero_point, said)
