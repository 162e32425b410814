"""Cheap stand-ins for an expensive potential, which say where its energies are worth computing."""

from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from vibspec.coordinates import ZMatrix
from vibspec.errors import PotentialError
from vibspec.potentials.base import Potential
from vibspec.support.arrays import Array, Points, Values
from vibspec.support.newton import Step, minimise
from vibspec.surfaces import Surface
from vibspec.surfaces.minimum import expand
from vibspec.surfaces.source import Source, show

# In bohr, Å or radians. The step is long enough to ride over the noise of a self-consistent field.
_STEP, _TRUST, _ITERATIONS = 0.02, 0.2, 12
# The least curvature that is trusted, as a share of the largest.
_FLATTEST = 1e-6
# A typical bond's Morse parameter times its length.
_STEEPNESS = 2.2


@frozen(slots=False, eq=False)
class _Guide(Potential):
    function: Callable[[Points], Values]
    name: str

    @property
    def title(self) -> str:
        return self.name

    def energy(self, points: Points) -> Values:
        return self.function(points)


def guide(rough: Surface, function: Callable[[Points], Values], minimum: Array) -> Surface:
    """A surface in the coordinates of `rough`, whose energies in cm⁻¹ are those of `function`."""
    source = Source(_Guide(function, rough.title), rough.coordinates, False, 1.0, rough.source.limits, minimum)
    return evolve(rough, source=source, minimum=minimum, wells=minimum[None], floor=float(function(minimum[None])[0]))


def local_guide(rough: Surface, energy: Callable[[Points], Values]) -> Surface:
    """Find the minimum with as few energies as possible, and model the well as coupled Morse oscillators."""
    steps = np.full(rough.dimension, _STEP)
    point, last = minimise(
        lambda at: Step.of(*expand(energy, at, steps)[1:], _FLATTEST),
        lambda at, step: rough.source.fold((at + step.within(_TRUST))[None])[0].round(6),
        rough.minimum,
        settled=_STEP / 2,
        iterations=_ITERATIONS,
    )
    if last is None:
        raise PotentialError(
            f"No minimum of {rough.title} was found near its geometry: the search ended at "
            f"{show(rough.coordinates, point)}. Check the geometry and its unit, and that the molecule is bound."
        )
    minimum = rough.source.fold((point + last.move)[None])[0]
    hessian = last.modes * last.curvatures @ last.modes.T
    bonds = len(rough.atoms) - 1 if isinstance(rough.coordinates, ZMatrix) else 0

    def model(points: Points) -> Values:
        y = rough.coordinates.difference(points, minimum)
        y[:, :bonds] = -np.expm1(-_STEEPNESS * y[:, :bonds] / minimum[:bonds]) * minimum[:bonds] / _STEEPNESS
        return 0.5 * ((y @ hessian) * y).sum(axis=1)

    return guide(rough, model, minimum)
