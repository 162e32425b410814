"""What a fit needs to know of a molecule: its features, how near they lie to each other, and its symmetry."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen
from scipy.sparse.csgraph import shortest_path

from vibspec.fields.exchanges import Exchange, exchanges_of
from vibspec.fields.features import COSINE_PHASE, Features
from vibspec.molecules.atoms import Atom
from vibspec.molecules.bonds import bonded_pairs
from vibspec.molecules.primitives import DIHEDRAL, KINK, LENGTH, PYRAMID, SWERVE
from vibspec.support.arrays import Array, Values
from vibspec.valence.equilibrium import Equilibrium
from vibspec.valence.internals import Internals
from vibspec.valence.kernels import ALIGNMENT
from vibspec.valence.rotors import Rotor, soft_rotors

HIGHEST_HARMONIC = 6
"""Of a rotor's Fourier series. Beyond the third, a harmonic multiplies only one other coordinate."""
# In cm⁻¹. A softer mode counts as this stiff in the scales, or it would make all that it moves look large.
_SOFTEST = 300.0
# The scale of an `ALIGNMENT`, which is half the square of a bend of about 0.2.
_ALIGNMENT_SCALE = 0.02
# The places in a row of `Internals.terms` of the atoms at which a coordinate is centred.
_CENTRES = {LENGTH: (1, 2), PYRAMID: (1,), DIHEDRAL: (2, 3), ALIGNMENT: (2, 3)}


@frozen(slots=False, eq=False)
class Topology:
    """For the molecule at this `equilibrium`. Its masses set only the scales, and so the fit's prior.

    With `whole_turns`, rotors have Fourier series and like atoms may change places, so that equal wells are equal.
    Without, all is measured from the minimum, only its point group counts, and each bond has few dihedrals.
    """

    equilibrium: Equilibrium
    whole_turns: bool = True

    @cached_property
    def _plain(self) -> Internals:
        found = self.equilibrium
        every = Internals.frameless(found.atoms, found.positions, straight=found.vibrations.group.straight)
        return every if self.whole_turns else every.taken(_leading(every, found.atoms, self.bonded))

    @cached_property
    def rotors(self) -> list[Rotor]:
        return soft_rotors(self.equilibrium.atoms, self.equilibrium.positions, self.equilibrium.hessian, self._plain)

    @cached_property
    def turning(self) -> Array:
        """Whether each internal coordinate is a dihedral with a Fourier series."""
        rotors = self.rotors if self.whole_turns else []
        return np.any([np.zeros(len(self._plain.terms), bool), *(rotor.mixture > 0 for rotor in rotors)], axis=0)

    @cached_property
    def _absolute(self) -> Array:
        """Coordinates that are measured from 0, because they pass to other wells or their atoms change places."""
        terms, kinds = self._plain.terms, self._plain.kinds
        held = terms[(kinds == DIHEDRAL) & ~self.turning][:, 2:4]
        free = ((kinds == PYRAMID) & ~np.isin(terms[:, 1], held)) | np.isin(kinds, (KINK, SWERVE))
        return self.turning | (free & self.whole_turns)

    @cached_property
    def exchanges(self) -> list[Exchange]:
        """Generators of the symmetry that the features can express."""
        rotors = self.rotors if self.whole_turns else None
        return exchanges_of(self.equilibrium, self._plain, self._absolute, rotors)

    def _averaged(self, values: Values) -> Values:
        """Over the internal coordinates that symmetry makes equal."""
        same = np.eye(len(values), dtype=bool)
        for exchange in self.exchanges:
            same[np.arange(len(values)), exchange.images] = True
        same = np.isfinite(shortest_path(same, directed=False))
        return same @ values / same.sum(axis=1)

    @cached_property
    def internals(self) -> Internals:
        plain = self._plain
        signed = np.isin(plain.kinds, (DIHEDRAL, PYRAMID, KINK, SWERVE))
        origin = np.where(signed, plain.origin, self._averaged(plain.origin))
        return Internals.measured_from(plain.terms, np.where(self._absolute, 0.0, origin))

    @cached_property
    def amplitudes(self) -> Values:
        """How far each internal coordinate moves in a unit step of the dimensionless normal coordinates."""
        vibrations = self.equilibrium.vibrations
        stiffened = np.sqrt(np.minimum(np.abs(vibrations.frequencies) / _SOFTEST, 1))
        slopes = self._plain.slopes(self.equilibrium.positions[None])[0] @ (vibrations.displacements * stiffened)
        found = np.sqrt(self._averaged((slopes**2).sum(axis=1)))
        return np.where(self._plain.kinds == ALIGNMENT, _ALIGNMENT_SCALE, np.maximum(found, 1e-2))

    @cached_property
    def features(self) -> Features:
        kinds, offsets = self._plain.kinds, np.where(self._absolute, self._plain.origin, 0.0)
        scales = np.sqrt(self.amplitudes**2 + self._averaged(offsets**2))
        rows = [(k, int(kinds[k] == DIHEDRAL), 0.0, scales[k]) for k in np.flatnonzero(~self.turning)]
        harmonics = [(fold, phase) for fold in range(1, HIGHEST_HARMONIC + 1) for phase in (0.0, COSINE_PHASE)]
        rows += [(k, fold, phase, 1.0) for k in np.flatnonzero(self.turning) for fold, phase in harmonics]
        return Features(self.internals, *map(np.array, zip(*rows, strict=True)))

    @cached_property
    def fourier(self) -> Array:
        """Whether each feature belongs to a rotor's Fourier series."""
        return self.turning[self.features.sources]

    @cached_property
    def high(self) -> Array:
        """Whether each feature is one of the upper harmonics of such a series."""
        return self.fourier & (self.features.folds > HIGHEST_HARMONIC // 2)

    @cached_property
    def signed_images(self) -> list[tuple[Array, Values]]:
        """For each exchange: the feature that each becomes, and the sign that it takes."""
        features, found = self.features, []
        first = np.zeros(len(self.turning), int)
        first[features.sources[::-1]] = np.arange(len(features))[::-1]
        for exchange in self.exchanges:
            images = first[exchange.images[features.sources]] + np.arange(len(features)) - first[features.sources]
            found.append((images, np.where(features.phases > 0, 1.0, exchange.signs[features.sources])))
        return found

    @cached_property
    def bonded(self) -> Array:
        return bonded_pairs(self.equilibrium.atoms, self.equilibrium.positions)

    @cached_property
    def reach(self) -> Array:
        """The bonds between each feature's nearest central atom and each atom."""
        steps, rows = shortest_path(self.bonded, unweighted=True), self._plain.terms[self.features.sources].tolist()
        return np.array([steps[[row[k] for k in _CENTRES.get(row[0], (2,))]].min(axis=0) for row in rows])

    @cached_property
    def touched(self) -> Array:
        """Whether each feature moves with each atom."""
        atoms = self._plain.atoms[self.features.sources]
        return (atoms[:, :, None] == np.arange(len(self.bonded))).any(axis=1)

    @cached_property
    def extents(self) -> Array:
        """The bonds between the central atoms of each two features, or infinity if no term may have both.

        A rotor's Fourier term counts as near only to the bonds and angles of its own dihedral.
        """
        extents = np.array([self.reach[:, row == 0].min(axis=1) for row in self.reach])
        fourier = self.fourier
        outside = fourier[:, None] & ((~self.touched).astype(int) @ self.touched.T > 0)
        extents += outside | outside.T
        axes = self._plain.terms[self.features.sources, 2:4]
        extents[np.outer(fourier, fourier) & (axes[:, None] == axes).all(axis=2)] = np.inf
        return extents

    @cached_property
    def types(self) -> Array:
        """A number for each kind of bond or angle, by its elements and their neighbours. Other features have −1."""
        labels = [(atom.element, int(row.sum())) for atom, row in zip(self.equilibrium.atoms, self.bonded, strict=True)]
        known: dict[object, int] = {}
        found = []
        for kind, a, b, c, *_ in self._plain.terms[self.features.sources].tolist():
            atoms = [labels[k] for k in ((a, b) if kind == LENGTH else (a, b, c))]
            signed = kind in (DIHEDRAL, PYRAMID, KINK, SWERVE)
            found.append(-1 if signed else known.setdefault((kind, *min(atoms, atoms[::-1])), len(known)))
        return np.array(found)


def _leading(internals: Internals, atoms: Sequence[Atom], bonded: Array) -> Array:
    """Every coordinate but the dihedrals, and of those about each bond the ones between its heaviest branches."""
    numbers = np.array([atom.number for atom in atoms])
    ranks, terms = 100 * numbers + bonded @ numbers, internals.terms
    dihedral, heights = internals.kinds == DIHEDRAL, ranks[terms[:, 1]] + ranks[terms[:, 4]]
    same_bond = (terms[:, None, 2:4] == terms[:, 2:4]).all(axis=2) & dihedral
    return np.flatnonzero(~dihedral | (heights == (same_bond * heights).max(axis=1)))
