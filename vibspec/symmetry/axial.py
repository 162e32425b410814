"""Counting the harmonic states of a straight molecule whose bends come in pairs."""

import numpy as np

from vibspec.support.oscillators import lowest_harmonic_states
from vibspec.surfaces import Surface

# Far more than there are states of any l for each with l = 0.
_STATES_FOR_EACH = 60


def states_for(surface: Surface, levels: int) -> int:
    """How many states of any l lie up to the highest of so many with l = 0."""
    assert surface.coordinates.axial is not None
    turning = np.abs(np.linalg.inv(surface.modes) @ surface.coordinates.axial @ surface.modes).max(axis=1) > 0.5
    # The two modes of a pair make one quantum of each sense.
    senses = np.where(turning, (-1) ** np.cumsum(turning), 0)
    quanta, energies = lowest_harmonic_states(surface.quanta, _STATES_FOR_EACH * levels)
    return int((energies <= 1.001 * energies[quanta @ senses == 0][:levels][-1]).sum())
