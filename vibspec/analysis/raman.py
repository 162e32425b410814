"""Raman activities of levels that were solved on a grid."""

import numpy as np
from attrs import evolve

from vibspec.analysis.assignment import wavefunctions_of
from vibspec.molecules.geometry import inertia
from vibspec.results.fundamentals import raman_invariants, raman_strength
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Array, in_chunks
from vibspec.surfaces.readings import Property


def add_raman(spectrum: Spectrum, polarizability: Property) -> Spectrum:
    """Of each band from the ground state, with the polarizability in Å³ and in the Eckart frame."""
    functions = wavefunctions_of(spectrum)
    reference = functions.positions(functions.reference[None])
    permanent, moments = polarizability(reference), np.diag(inertia(reference, functions.masses)[0])

    def change(positions: Array) -> Array:
        return (in_chunks(polarizability, positions, 4096) - permanent).reshape(-1, 9)

    tensors = functions.matrix(change, cartesian=True, rows=slice(1))[0].reshape(-1, 3, 3)
    if moments[0] < 1e-5 * moments[2]:
        # A linear molecule turns freely about its axis, so only the mean across it joins levels of J = 0.
        across = (tensors[:, 1, 1] + tensors[:, 2, 2]) / 2
        tensors = np.column_stack([tensors[:, 0, 0], across, across])[:, None] * np.eye(3)
    levels = [spectrum.levels[0]]
    for level, invariants in zip(spectrum.levels[1:], raman_invariants(tensors)[1:], strict=True):
        activity, ratio = raman_strength(invariants, level.energy)
        levels.append(evolve(level, raman_activity=activity, depolarisation=ratio))
    return evolve(spectrum, levels=tuple(levels))
