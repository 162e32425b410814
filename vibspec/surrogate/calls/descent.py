"""Finding the minimum of an expensive source in few calls, and testing its gradients on the way."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from vibspec import units
from vibspec.errors import PotentialError
from vibspec.molecules.geometry import best_rotations, centred, internal_moves
from vibspec.support.arrays import Array, Values
from vibspec.support.newton import Step, minimise
from vibspec.surfaces.minimum import NoMinimumError, expand

Calls = Callable[[Array], tuple[Values, Array]]
"""From positions in Å to energies in cm⁻¹ and their gradients."""

# In Å. The step is long enough to ride over the noise of a self-consistent field.
_STEP, _TRUST, _SETTLED = 0.006, 0.15, 4e-4
_ITERATIONS = 40
# As shares of the largest curvature: the least that is trusted, and one so soft that a one-sided difference cannot
# tell it from a saddle.
_FLATTEST, _SOFT = 1e-3, 5e-3
# A gradient agrees with the energies within this share. Simpson's rule is good to a hundredth of it.
_AGREES = 0.03


@frozen(eq=False)
class Well:
    """A minimum in Å, and the Hessian in cm⁻¹ along some moves of its atoms."""

    positions: Array
    moves: Array
    hessian: Array

    def energy(self, positions: Array) -> Values:
        """The quadratic, for positions in any frame."""
        ones = np.ones(len(self.positions))
        positions, middle = centred(positions, ones), centred(self.positions, ones)
        steps = np.tensordot(positions @ best_rotations(positions, middle, ones) - middle, self.moves, ((1, 2), (1, 2)))
        return ((steps @ self.hessian) * steps).sum(axis=1) / 2


def gradients_agree(calls: Calls, positions: Array, title: str) -> bool:
    """Whether the gradient adds up to the change of energy as the molecule shrinks. A known slip is refused."""
    arms = positions - positions.mean(axis=0)
    energies, gradients = calls(np.array([positions - share * arms for share in (0.03, 0.06, 0.09)]).round(6))
    ratio = float(np.array([1, 4, 1]) @ (gradients * arms).sum(axis=(1, 2)) * -0.01 / (energies[2] - energies[0]))
    if abs(ratio - 1) < _AGREES:
        return True
    causes = {-1.0: "It has the sign of a force: return its negative."}
    for sign in (1, -1):
        for (name, size), bohr in ((pair, bohr) for pair in _unit_ratios() for bohr in (0, 1, -1)):
            causes.setdefault(sign * size * units.LENGTH["angstrom"] ** bohr, f"It is in other units{name}.")
    for factor, cause in causes.items():
        if abs(ratio / factor - 1) < _AGREES / 2:
            raise PotentialError(f"The gradient of {title} is {ratio:.4g} times the slope of its energies. {cause}")
    return False


def _unit_ratios() -> list[tuple[str, float]]:
    pairs = [(a, b) for a in units.ENERGY for b in units.ENERGY if a != b]
    return [(" of length", 1.0), *((f", such as {b} for {a}", units.ENERGY[a] / units.ENERGY[b]) for a, b in pairs)]


def _moves(positions: Array) -> Array:
    return internal_moves(positions, 1e-3)


def _expansion(calls: Calls, positions: Array, moves: Array, graded: bool, signs: list[int]) -> tuple[Values, Array]:
    if not graded:
        origin, steps = np.zeros(len(moves)), np.full(len(moves), 3 * _STEP)
        return expand(lambda at: calls((positions + np.tensordot(at, moves, 1)).round(6))[0], origin, steps)[1:]
    points = np.concatenate([positions[None], *(positions + sign * _STEP * moves for sign in signs)])
    slopes = np.tensordot(calls(points.round(6))[1], moves, ((1, 2), (1, 2)))
    hessian = np.tensordot(signs, (slopes[1:] - slopes[0]).reshape(len(signs), len(moves), -1), 1)
    return slopes[0], (hessian + hessian.T) / (2 * _STEP * len(signs))


def find_minimum(calls: Calls, positions: Array, title: str, *, graded: bool) -> Well:
    """Newton's steps. The last calls are those around the minimum, from which its curvature can be fitted."""

    def step_at(at: Array) -> Step:
        moves = _moves(at)
        gradient, hessian = _expansion(calls, at, moves, graded, [1])
        step = Step.of(gradient, hessian, _FLATTEST)
        if graded and step.curvatures[0] < _SOFT * step.curvatures[-1]:
            return Step.of(gradient, _expansion(calls, at, moves, graded, [1, -1])[1], _FLATTEST)
        return step

    def advance(at: Array, step: Step) -> Array:
        return (at + np.tensordot(step.within(_TRUST), _moves(at), 1)).round(6)

    settled = _SETTLED * (1 if graded else 5)
    positions, last = minimise(step_at, advance, positions, settled=settled, iterations=_ITERATIONS)
    if last is None:
        raise NoMinimumError(
            f"No minimum of {title} was found near its geometry. Check the geometry and its unit, and that the "
            "molecule is bound."
        )
    positions = advance(positions, last)
    moves = _moves(positions)
    return Well(positions, moves, _expansion(calls, positions, moves, graded, [1, -1])[1])
