"""The [dipole] section of a job, and a potential's own dipole, as functions from Å to debye."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec import units
from vibspec.arrays import Array
from vibspec.errors import PotentialError
from vibspec.loading import load_object, takes_batches
from vibspec.potentials.base import Potential
from vibspec.surfaces import Surface
from vibspec.surfaces.source import guarded


def _converted(
    function: Callable[[Array], Any], length_unit: object, unit: object, who: str
) -> Callable[[Array], Array]:
    length = units.LENGTH["angstrom"] / units.factor(length_unit, units.LENGTH, "length_unit")
    scale = units.factor(unit, units.DIPOLE, "The dipole's unit")

    def dipole(positions: Array) -> Array:
        vectors = guarded(function, positions * length, (len(positions), 3), who)
        if not np.isfinite(vectors).all():
            raise PotentialError(f"{who} returned a value that is not finite.")
        return scale * vectors

    return dipole


def _probe(surface: Surface) -> Array:
    positions = surface.angstroms(surface.minimum[None] + 0.3 * surface.modes.sum(axis=1))
    return positions - positions.mean(axis=1)


def own_dipole(potential: Potential, surface: Surface) -> Callable[[Array], Array] | None:
    """The `dipole` method of `potential`, if it has one."""
    who = f"The dipole of {potential.title}"
    length = units.LENGTH["angstrom"] / units.factor(potential.length_unit, units.LENGTH, "length_unit")
    if guarded(lambda x: np.array([float(potential.dipole(x) is None)]), _probe(surface) * length, (1,), who)[0]:
        return None
    return _turning(_converted(potential.dipole, potential.length_unit, potential.dipole_unit, who), surface, who)


def _turning(dipole: Callable[[Array], Array], surface: Surface, who: str) -> Callable[[Array], Array]:
    """A dipole given in a frame of its own would give intensities that look right and are not."""
    positions = _probe(surface)
    turn = np.array([[2.0, -1, 2], [2, 2, -1], [-1, 2, 2]]) / 3
    before, after = dipole(np.concatenate([positions, positions @ turn]))
    if np.abs(before @ turn - after).max() > 1e-3 * np.abs(before).max() + 1e-6:
        raise PotentialError(f"{who} does not turn with the molecule. Return it in the frame of the positions given.")
    return dipole


@frozen(eq=False)
class PythonDipole:
    """A function from positions to vectors in their frame, taking a batch or one geometry."""

    function: Any
    length_unit: str
    unit: str
    batch: bool | None = None
    folder: Path = field(default=Path(), repr=False)

    def on(self, surface: Surface) -> Callable[[Array], Array]:
        function, who = (
            load_object(self.function, self.folder),
            f"The dipole {getattr(self.function, '__name__', self.function)}",
        )
        length = units.LENGTH["angstrom"] / units.factor(self.length_unit, units.LENGTH, "length_unit")
        batch = takes_batches(function, _probe(surface)[0] * length, (3,), who) if self.batch is None else self.batch
        batched = function if batch else lambda positions: np.array([function(x) for x in positions])
        return _turning(_converted(batched, self.length_unit, self.unit, who), surface, who)
