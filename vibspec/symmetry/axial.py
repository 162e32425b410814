"""Counting the harmonic states of a straight molecule whose bends come in pairs."""

import numpy as np

from vibspec.surfaces import Surface


def states_for(surface: Surface, levels: int) -> int:
    """How many states of any l lie up to the highest of so many with l = 0."""
    assert surface.coordinates.axial is not None
    turning = np.abs(np.linalg.inv(surface.modes) @ surface.coordinates.axial @ surface.modes).max(axis=1) > 0.5
    # The two modes of a pair make one quantum of each sense.
    senses = np.where(turning, (-1) ** np.cumsum(turning), 0)
    energies, momenta, room = np.zeros(1), np.zeros(1), 60 * levels
    for quantum, sense in zip(surface.quanta, senses, strict=True):
        n = np.arange(2 * levels + 1)
        energies, momenta = (energies[:, None] + n * quantum).ravel(), (momenta[:, None] + n * sense).ravel()
        kept = np.argsort(energies, kind="stable")[:room]
        energies, momenta = energies[kept], momenta[kept]
    return int((energies <= 1.001 * energies[momenta == 0][:levels][-1]).sum())
