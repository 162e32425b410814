"""Every J of one well: a contraction that meets the tolerance, and levels with their bars and labels."""

import hashlib
import logging
from collections.abc import Iterator
from functools import partial

import numpy as np
from attrs import asdict, frozen
from scipy.optimize import linear_sum_assignment

from vibspec.executors import Resources
from vibspec.results.records import RotationalLevel
from vibspec.rotation.contraction import Contraction
from vibspec.rotation.coupling import Coupled, couple
from vibspec.rotation.species import Species
from vibspec.support.arrays import Array, Values
from vibspec.support.progress import out_of_time, report

logger = logging.getLogger(__name__)

# On the change between two stages. Each takes off well over half of the error, and this allows for one that does not.
_SAFETY = 1.5
# A level gets a representation, or a parent's label, that has this share of it.
_PURE, _CLEAR = 0.75, 0.5
# The rounding of the metric's derivatives, as a share of the rotational energy.
_FLOOR = 2e-8


@frozen(eq=False)
class Rotated:
    """The states of each J in the last contraction, and their energies above the ground state with their bars."""

    contraction: Contraction
    species: Species
    states: list[Coupled]
    energies: list[Values]
    errors: list[Values]

    def kinds(self, j: int) -> Array:
        """The representation of each state, or −1."""
        shares = self.states[j].shares
        return np.where(shares.max(axis=1) > _PURE, shares.argmax(axis=1), -1)

    def levels(self, j: int, tolerance: float | None) -> list[RotationalLevel]:
        states, species, axes, found = self.states[j], self.species, self.contraction.axes, []
        for n, kind in enumerate(self.kinds(j).tolist()):
            parent, error = self.contraction.parents[states.parents[n]], float(self.errors[j][n])
            ka, kc, k = (None if each < 0 else each for each in states.quanta[n].tolist())
            if self.contraction.oblate and sum(each.label == parent.label for each in self.contraction.parents) > 1:
                # Coriolis forces mix the members of a degenerate level, so a rigid top's ladder does not name them.
                ka = kc = None
            if ka is not None:
                k = kc if self.contraction.oblate or axes == (0, 2) else ka if axes and axes[0] == 2 else None
            parity = species.parities[kind] if kind >= 0 else None
            weight = species.weights[kind] if kind >= 0 and species.weights else None
            found.append(
                RotationalLevel(
                    j,
                    float(self.energies[j][n]),
                    error,
                    parity,
                    species.labels[kind] if kind >= 0 else None,
                    parent.label if states.weights[n] >= _CLEAR else None,
                    ka,
                    kc,
                    weight if weight is None or weight % 1 else int(weight),
                    K=k,
                    l=parent.l,
                    ef=None if parent.l is None or parity is None else "ef"[(j + (parity == "-")) % 2],
                    level=parent.levels[0] if parent.levels else None,
                    weight=min(float(states.weights[n]), 1.0),
                    degeneracy=round(species.characters[kind, 0]) if kind >= 0 else 1,
                    converged=tolerance is None or error <= tolerance,
                )
            )
        return found


def _energies(contraction: Contraction, states: Coupled) -> Values:
    return states.energies + np.array([parent.shift for parent in contraction.parents])[states.parents]


def _changes(new: Contraction, states: Coupled, old: Contraction, before: Coupled) -> Values:
    """How far each level has moved. Those that mix may trade parents, also with a state that has none."""
    ours, theirs, changes = _energies(new, states), _energies(old, before), np.full(len(states.energies), np.nan)
    theirs, blocks = np.concatenate([theirs, theirs + before.rivals - before.energies]), np.tile(before.blocks, 2)
    alike = states.blocks.max() == before.blocks.max()
    for block in np.unique(states.blocks * alike):
        here, there = np.flatnonzero(states.blocks * alike == block), (blocks * alike == block) & np.isfinite(theirs)
        gaps = np.abs(ours[here, None] - theirs[there if there.any() else np.isfinite(theirs)])
        changes[here] = gaps.min(axis=1)
        rows, columns = linear_sum_assignment(gaps**1.1)
        changes[here[rows]] = gaps[rows, columns]
    return changes


def _bars(contraction: Contraction, states: Coupled, changes: Values) -> tuple[Values, Values]:
    """What the contraction leaves, and what the vibrational levels bring with them."""
    energy, error, growth = np.array([(each.energy, each.error, each.growth) for each in contraction.parents])[
        states.parents
    ].T
    turning = np.abs(_energies(contraction, states) - energy)
    # A state that is shared with other levels has some of their error.
    error += (1 - np.minimum(states.weights, 1)) * np.maximum(
        np.median([each.error for each in contraction.parents]) - error, 0
    )
    return _SAFETY * changes, error + (growth + _FLOOR) * turning


def rotate(
    contractions: Iterator[Contraction], species: Species, j: int, tolerance: float, resources: Resources
) -> Rotated:
    """The contraction grows until the highest J, which is the hardest, meets the tolerance."""
    kept: dict[tuple[int, int], Coupled] = {}

    def solved(stage: int, contraction: Contraction, values: list[int]) -> list[Coupled]:
        # A stored vector serves only functions with the same signs, which another machine need not give them.
        signs = hashlib.sha256(b"".join(np.signbit(each[0, :3]).tobytes() for each in contraction.values)).hexdigest()
        names = {each: f"rotation-{j}-{stage}-{signs[:16]}-{each}" for each in values}
        for each in values:
            if (stage, each) not in kept and (stored := resources.store.load(names[each])):
                kept[stage, each] = Coupled(**stored)
        new = [each for each in values if (stage, each) not in kept]
        for done, (each, found) in enumerate(
            zip(new, resources.executor.map(partial(couple, contraction, species.projectors), new), strict=True), 1
        ):
            kept[stage, each] = found
            resources.store.save(names[each], asdict(found, recurse=False))
            report("Coupling to rotation", done, len(new))
        return [kept[stage, each] for each in values]

    stage, old = 0, next(contractions)
    new = old
    for stage, following in enumerate(contractions, 1):
        old, new = new, following
        (before,), (states,) = solved(stage - 1, old, [j]), solved(stage, new, [j])
        own, brought = _bars(new, states, _changes(new, states, old, before))
        logger.info("%d functions for each K: the largest change is %.3g", len(new.energies[0]), own.max())
        if (own <= np.maximum(tolerance - brought, 0.2 * tolerance)).all() or out_of_time():
            break
    every = list(range(j + 1))
    fine, coarse = solved(stage, new, every), solved(stage - 1, old, every)
    errors = [sum(_bars(new, a, _changes(new, a, old, b)), np.zeros(1)) for a, b in zip(fine, coarse, strict=True)]
    return Rotated(new, species, fine, [_energies(new, each) for each in fine], errors)
