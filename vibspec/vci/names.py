"""The names of mixed levels, such that no two bear that of one harmonic state."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from vibspec.results.labels import Label
from vibspec.results.records import Level, Share
from vibspec.vci.modes import ModeSet

CLEAR = 0.25
"""The least share that names a level."""


def told_apart(levels: Iterable[Level], modes: ModeSet) -> list[Level]:
    """Of two levels that would bear one name, the less sure takes that of its partner if that is free, or else none.

    The quanta of a degenerate mode make several states, which rightly share their name.
    """
    found = sorted(levels, key=lambda level: -(level.weight or 0))
    degenerate = set(np.flatnonzero(np.bincount(modes.numbers) > 1).tolist())
    for place, level in enumerate(found):
        names = [other.assignment if other.symmetry == level.symmetry else None for other in found]
        if not level.assignment or level.assignment not in names[:place]:
            continue
        own, partners = Share(level.assignment, level.weight or 0.0), level.partners
        if partners and partners[0].weight > CLEAR and partners[0].label not in names:
            first, *rest = partners
            found[place] = evolve(level, assignment=first.label, weight=first.weight, partners=(own, *rest))
        elif degenerate.isdisjoint(Label(level.assignment).quanta):
            found[place] = evolve(level, assignment=None, partners=(own, *partners))
    return found


def main_part(level: Level) -> str | None:
    """Its name or, where a surer level took that, the harmonic state of which it has most."""
    return level.assignment or next((each.label for each in level.partners if each.weight > CLEAR), None)
