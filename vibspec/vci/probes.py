"""The vectors by which a round's states are corrected and its basis is grown.

A change δH moves a level by ⟨ψ|δH|ψ⟩. It moves a band's peak by the real part of xᵀ δH x / xᵀx, with no complex
conjugate, where x = (H − E − i width/2)⁻¹ e is the response at that peak. The phases of the dark states then cancel,
as they must: shifting a continuum does not move the peak that lies in it.
"""

import numpy as np
from attrs import frozen

from vibspec.support.arrays import Array, Values
from vibspec.vci.bands import NEAR, is_band
from vibspec.vci.subspace import Band, RitzStates

# Beside a fundamental's own level, at most so many groups of states that borrow at least this share are corrected.
_BORROWERS, _BORROWED = 3, 0.03


@frozen(eq=False)
class Probe:
    """A unit vector, the rows of the `states` that it stands for, and its weight as a share of the first probe's."""

    vector: Array
    energy: float
    states: Array
    importance: float = 1.0


def probes_of_levels(states: RitzStates) -> list[Probe]:
    return [Probe(states.vectors[k], energy, np.array([k])) for k, energy in enumerate(states.energies.tolist())]


def probes_of_carriers(states: RitzStates, band: Band, width: float) -> list[Probe]:
    """For the states that share the first function, the strongest first."""
    weights = states.vectors[:, 0] ** 2
    return _of_band(states, band, width) if is_band(weights, states.residuals) else _of_level(states, weights, width)


def _of_band(states: RitzStates, band: Band, width: float) -> list[Probe]:
    nearest = np.abs(states.energies[:, None] - band.humps).argmin(axis=1)
    heights, probes = band.curve(band.humps, width), []
    for k, (energy, response) in enumerate(zip(band.humps.tolist(), band.responses, strict=True)):
        # With this phase the real part is the state at the hump.
        vector = response * abs(response[0]) / response[0] / np.linalg.norm(response)
        probes.append(Probe(vector, energy, np.flatnonzero(nearest == k), (heights[k] / heights[0]) ** 2))
    return probes


def _of_level(states: RitzStates, weights: Values, width: float) -> list[Probe]:
    """Neighbours within half a width go together."""
    left, groups = np.abs(states.energies - states.energies[weights.argmax()]) < NEAR, []
    while left.any():
        near = left & (np.abs(states.energies - states.energies[np.where(left, weights, -1).argmax()]) < width / 2)
        groups.append(np.flatnonzero(near))
        left &= ~near
    groups.sort(key=lambda group: -weights[group].sum())
    shares, probes = [float(weights[group].sum()) for group in groups], []
    for group, share in zip(groups[: _BORROWERS + 1], shares, strict=False):
        if share > _BORROWED:
            mixture = states.vectors[group, 0] / np.sqrt(share)
            energy = float(mixture**2 @ states.energies[group])
            probes.append(Probe(mixture @ states.vectors[group], energy, group, share / shares[0]))
    return probes
