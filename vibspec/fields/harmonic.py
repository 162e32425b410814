"""Giving a surface another method's minimum, Hessian and dipole derivatives, by terms in the internal coordinates."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from vibspec.dipoles.quantities import DIPOLE
from vibspec.fields.features import COSINE_PHASE, Features
from vibspec.fields.properties import fit_property
from vibspec.fields.terms import PropertyTerms, QuadraticTerms
from vibspec.fields.topology import Topology
from vibspec.io.harmonic import HarmonicRun
from vibspec.io.programs.field import permanent_dipole
from vibspec.molecules.atoms import Atom
from vibspec.molecules.primitives import DIHEDRAL, LENGTH, PYRAMID
from vibspec.support.arrays import Array, Values
from vibspec.surfaces.readings import Reader, Readings
from vibspec.symmetry.point_group import PointGroup
from vibspec.symmetry.vibrations import Vibrations, internal_space
from vibspec.valence.equilibrium import Equilibrium, hessian_at, read_or_fail, turn_to, turned_hessian
from vibspec.valence.internals import Internals
from vibspec.valence.kernels import ALIGNMENT
from vibspec.valence.rotors import soft_rotors

# In Å: how far from symmetric a program's minimum may be, and the step at which a dipole's derivatives are matched.
_SYMMETRIC, _STEP = 2e-3, 0.02
# How much each kind of coordinate takes of a change that redundant ones could share. Bonds stay apart from the rest.
_SHARES = {LENGTH: 10.0, DIHEDRAL: 0.3, PYRAMID: 0.5}
# A wag beyond this is left to its angles, which are the same in both wells of an inversion.
_PYRAMIDAL = 0.6
# Terms for a dipole's derivatives. In a large molecule those between the furthest atoms are left out.
_MOST_SLOPES = 3000


def equilibrium_of(run: HarmonicRun) -> Equilibrium:
    """With the commonest isotopes, in the frame of its point group."""
    atoms = tuple(Atom.parse(atom.element) for atom in run.atoms)
    masses = np.array([atom.mass for atom in atoms])
    group = PointGroup.of([atom.element for atom in atoms], masses, run.positions, _SYMMETRIC)
    hessian = turned_hessian(run.hessian, run.positions, group)
    hessian = np.mean(group.representation @ hessian @ group.representation.swapaxes(1, 2), axis=0)
    return Equilibrium(atoms, Vibrations.of(group, hessian), 0.0, hessian)


def _periodic_features(equilibrium: Equilibrium) -> tuple[Features, list[Array], list[Values]]:
    """One feature for each internal coordinate, and then the cosines of the rotors' dihedrals.

    With them come the sets of features that change only in second order, and the moves whose curvature those take.
    """
    positions, straight = equilibrium.positions, equilibrium.vibrations.group.straight
    internals = Internals.frameless(equilibrium.atoms, positions, straight=straight)
    rotors, size = soft_rotors(equilibrium.atoms, positions, equilibrium.hessian, internals), len(internals.terms)
    folds, turning = (internals.kinds == DIHEDRAL).astype(int), [np.flatnonzero(each.mixture) for each in rotors]
    for rotor, rows in zip(rotors, turning, strict=True):
        folds[rows] = rotor.wells
    sources = np.concatenate([np.arange(size), *turning])
    phases = np.where(np.arange(len(sources)) < size, 0.0, COSINE_PHASE)
    features = Features(internals, sources, folds[sources], phases, np.ones(len(sources)))
    if straight:
        return features, list(np.flatnonzero(internals.kinds == ALIGNMENT)[:, None]), list(np.eye(positions.size)[::3])
    sets = [size + np.flatnonzero(np.isin(sources[size:], rows)) for rows in turning]
    return features, sets, [(each.turned(positions, 1e-4) - positions).ravel() / 1e-4 for each in rotors]


def harmonic_terms(read: Reader, run: HarmonicRun) -> QuadraticTerms:
    """Linear and quadratic terms which, added to the surface, give it the run's minimum and Hessian.

    A bond's terms are in its Morse variable, so the difference of two Morse curves of one range is exact. A rotor's
    curvature goes into the height of a cosine, so its barrier changes with it.
    """
    target = equilibrium_of(run)
    group, positions = target.vibrations.group, target.positions
    features, second_order, moves = _periodic_features(target)
    kinds, size = features.internals.kinds, len(features.internals.terms)
    shares = np.array([_SHARES.get(kind, 1.0) for kind in kinds.tolist()])
    shares[(kinds == ALIGNMENT) | ((kinds == PYRAMID) & (np.abs(features.internals.origin) > _PYRAMIDAL))] = 0
    slopes = features.internals.slopes(positions[None])[0] * features.with_rates(positions[None])[1][0, :size, None]
    shares /= np.maximum(features.folds[:size], 1)
    # A rotor's dihedrals count only through their mean. Their differences are bends, which must not turn with it.
    mixing = np.diag(shares)
    for rows in (features.sources[each] for each in second_order if not group.straight):
        mixing[np.ix_(rows, rows)] = shares[rows] / len(rows)
    inverse = np.linalg.pinv(mixing @ slopes, rcond=1e-6) @ mixing

    linear = partial(QuadraticTerms.linear, features)

    def curvature(terms: QuadraticTerms) -> Array:
        return hessian_at(lambda x: Readings(terms.energy(x), terms.gradient(x)), group.without_symmetry())

    pushes = np.pad(-read_or_fail(read, positions[None]).gradients.ravel() @ inverse, (0, len(features) - size))
    inner = internal_space(positions - positions.mean(axis=0), np.ones(len(positions)), straight=group.straight)
    missing = target.hessian - hessian_at(read, group) - curvature(linear(pushes))
    if second_order:
        ways, units = (
            np.array(moves) @ inner @ inner.T,
            [np.isin(np.arange(len(features)), each) for each in second_order],
        )
        effects = np.array([curvature(linear(unit.astype(float))) for unit in units])
        design = (ways @ effects @ ways.T).reshape(len(units), -1).T
        heights = np.linalg.lstsq(design, (ways @ missing @ ways.T).ravel(), rcond=None)[0]
        pushes, missing = pushes + heights @ np.array(units), missing - np.tensordot(heights, effects, 1)
    curvatures, ways = np.linalg.eigh(inner.T @ missing @ inner)
    mixtures = np.pad((inner @ ways).T @ inverse, ((0, 0), (0, len(features) - size)))
    return QuadraticTerms(features, pushes, mixtures, curvatures, np.zeros((len(curvatures), 0)))


def dipole_slope_terms(dipole: Callable[[Array], Any], run: HarmonicRun) -> PropertyTerms:
    """Terms up to the first degree which, added to this dipole, give it the run's derivatives.

    Those include the turning of the whole, so they also fix the permanent dipole.
    """
    assert run.dipole_slopes is not None
    target = equilibrium_of(run)
    positions, turn = target.positions, turn_to(run.positions, target.vibrations.group)
    wanted = np.einsum("aij,ik,jl->akl", run.dipole_slopes.reshape(-1, 3, 3), turn, turn).reshape(-1, 3)
    steps = _STEP * np.eye(positions.size).reshape(-1, *positions.shape)
    missing = wanted - (dipole(positions + steps) - dipole(positions - steps)) / (2 * _STEP)
    permanent = permanent_dipole(missing, positions - positions.mean(axis=0))
    values = permanent + _STEP * np.vstack([missing, -missing])
    around = positions + np.vstack([steps, -steps])
    return fit_property(Topology(target, whole_turns=False), DIPOLE, around, values, highest=1, most=_MOST_SLOPES)
