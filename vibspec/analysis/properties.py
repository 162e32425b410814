"""The strengths that a property gives to the bands between levels that were solved on a grid."""

import numpy as np
from attrs import evolve

from vibspec.analysis.assignment import wavefunctions_of
from vibspec.dipoles.quantities import Quantity
from vibspec.molecules.geometry import inertia
from vibspec.results.spectrum import Spectrum
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array, in_chunks
from vibspec.surfaces.readings import Property

# A molecule is straight if its least moment of inertia is below this share of its largest.
_STRAIGHT = 1e-5


def band_invariants(functions: Wavefunctions, quantity: Quantity, values: Property, rows: slice) -> Array:
    """Of ⟨i|property|j⟩ in the Eckart frame, for the lower levels `rows`. The shape is (lower, upper, invariants)."""
    reference = functions.positions(functions.reference[None])
    # The permanent part would turn any lack of orthogonality into intensity.
    permanent, moments = values(reference), np.diag(inertia(reference, functions.masses)[0])

    def change(positions: Array) -> Array:
        return (in_chunks(values, positions, 4096) - permanent).reshape(len(positions), -1)

    elements = functions.matrix(change, cartesian=True, rows=rows)
    elements = elements.reshape(*elements.shape[:2], *quantity.shape)
    return quantity.invariants(quantity.spun(elements) if moments[0] < _STRAIGHT * moments[2] else elements)


def add_property(spectrum: Spectrum, quantity: Quantity, values: Property) -> Spectrum:
    """With what it gives to each band from the ground state."""
    (invariants,), levels = band_invariants(wavefunctions_of(spectrum), quantity, values, slice(1)), spectrum.levels
    pairs = zip(levels[1:], invariants[1:], strict=True)
    bands = [evolve(level, **quantity.observed(own, level.energy)) for level, own in pairs]
    return evolve(spectrum, levels=(levels[0], *bands))
