"""The error model: every threshold that a bar of the series rests on, and each level's budget by cause."""

from collections.abc import Mapping

import numpy as np
from attrs import field, frozen

from vibspec.support.arrays import Array, Values
from vibspec.support.validators import not_negative


def _setting(default: float) -> float:
    return field(default=default, validator=not_negative)


@frozen(kw_only=True)
class ErrorModel:
    """The keys of a job's [bars] section. Energies are in cm⁻¹. docs/theory/series.md says what each guards against.

    Parameters
    ----------
    sigmas
        The standard errors of a fit that a bar takes.
    floor
        What the series of the kinetic energy leaves, for one quantum.
    highest_terms, second_order
        The shares taken of the effect of H's highest terms, and of a state's second-order correction.
    frame
        The share taken of the shift for a linear molecule's frame, which is harmonic.
    tunnelling
        A quantum of another mode may change the ground state's splitting so many times over.
    path_floor, beside_path
        The least bar on a motion that is solved along its path, and on any other mode beside it.
    path_energy, path_zero_point, path_inertia
        The shares taken of such a motion's energy, and of what the other modes do to its potential and its inertia.
    path_shift, detuning
        The share taken of the shift that it gives another mode, and how far its quantum is moved to try a resonance.
    perturbation, polyad_floor, dark_states
        For perturbation theory: the share taken of a mode's second-order shift, the least bar, and how far the states
        of two quanta are moved to try a resonance.
    small_shift
        All of a shift beyond this share of a mode below 2,000 goes into the bar of perturbation theory.
    few_modes
        This over the square of the number of modes is for its higher orders, which are large where few atoms move. A
        local field's series, which ends at the fourth degree, has it too.
    intensity, perturbed_intensity
        The least bar on an intensity or an activity as a share of it, and that by perturbation theory.
    """

    sigmas: float = _setting(3.0)
    floor: float = _setting(0.4)
    highest_terms: float = _setting(0.5)
    second_order: float = _setting(1 / 3)
    frame: float = _setting(0.25)
    tunnelling: float = _setting(2.0)
    path_floor: float = _setting(2.5)
    beside_path: float = _setting(3.5)
    path_energy: float = _setting(0.015)
    path_zero_point: float = _setting(0.12)
    path_inertia: float = _setting(0.3)
    path_shift: float = _setting(0.08)
    detuning: float = _setting(3.0)
    perturbation: float = _setting(0.025)
    small_shift: float = _setting(0.1)
    few_modes: float = _setting(110.0)
    polyad_floor: float = _setting(0.3)
    dark_states: float = _setting(3.0)
    intensity: float = _setting(0.015)
    perturbed_intensity: float = _setting(0.1)

    def in_quadrature(self, **causes: Values) -> dict[str, Values]:
        """Independent errors, each scaled so that they add up to the root of the sum of their squares."""
        total = np.sqrt(sum(each**2 for each in causes.values()))
        return {cause: each**2 / np.maximum(total, 1e-300) for cause, each in causes.items()}


@frozen(eq=False)
class ModeErrors:
    """The bar on a quantum of each mode by its cause, and what motions outside the Hamiltonian do to the modes.

    Those `shifts` move each mode's quanta, and those `weights` scale its share. Where they make a band of it, it is
    `shared`. The solver spends no work on making room for the causes that are `beyond_reach`. A fit that was made
    `for_fundamentals` leaves the anharmonic constants unsure, so its error grows as the square of a state's quanta.
    """

    causes: Mapping[str, Values]
    shifts: Values
    weights: Values
    shared: Array
    model: ErrorModel = field(factory=ErrorModel)
    beyond_reach: tuple[str, ...] = ()
    for_fundamentals: bool = False

    @classmethod
    def alone(cls, causes: Mapping[str, Values], model: ErrorModel) -> "ModeErrors":
        """With no motions outside."""
        size = len(next(iter(causes.values())))
        return cls(causes, np.zeros(size), np.ones(size), np.zeros(size, bool), model)

    @property
    def noise(self) -> Values:
        return np.sum(list(self.causes.values()), axis=0)

    @property
    def spent(self) -> Values:
        """What a quantum of each mode takes of the tolerance, before the solver adds its own."""
        reachable = (each for cause, each in self.causes.items() if cause not in self.beyond_reach)
        return sum(reachable, np.full(len(self.shifts), self.model.floor))

    def budget(self, quanta: Values, doubt: float) -> dict[str, float]:
        """For a state with these mean quanta, in which H's highest terms have the mean `doubt`.

        The modes' errors are independent. A state of several quanta reaches further than the points of the fit did.
        """
        noise = self.noise
        whole = max(float(np.linalg.norm(quanta * noise)), 1e-300)
        found = {cause: float((quanta**2 * noise) @ each / whole) for cause, each in self.causes.items()}
        if self.for_fundamentals:
            found["fit"] *= max(float(quanta.sum()), 1)
        found["kinetic_energy"] = self.model.floor * max(float(quanta.sum()), 1) ** 1.5
        found["highest_terms"] = found.get("highest_terms", 0.0) + self.model.highest_terms * abs(doubt)
        return {cause: value for cause, value in found.items() if value > 0}
