"""What a hole in a force field means for its levels. Exact elements never meet it as a point."""

from attrs import evolve

from vibspec.results import Spectrum
from vibspec.support.notes import Kind, Note
from vibspec.surfaces import Surface

# A level feels a hole once it has this share of the rim's height, counting the zero-point energy along the way there.
_FELT = 0.6


def with_hole(spectrum: Spectrum, surface: Surface) -> Spectrum:
    # Importing the engine imports numba, which a force field has needed by now.
    from vibspec.series.force_field import nearest_hole, series_of

    assert surface.polynomial
    frequencies = 1 / surface.masses
    if not (hole := nearest_hole(series_of(surface.polynomial), frequencies)):
        return spectrum
    _, rim, mode = hole
    feeling = [k for k, level in enumerate(spectrum.levels) if level.energy + frequencies[mode] / 2 > _FELT * rim]
    if not feeling:
        return spectrum
    note = Note(
        Kind.HOLE,
        f"The field has a hole, mostly along mode {mode + 1}: beyond a rim of {rim:.0f} cm⁻¹, V falls without bound. "
        f"The levels from {feeling[0]} upwards come near that, so they may not be bound, and their bars may be too "
        "short.",
    )
    return evolve(spectrum, notes=(*spectrum.notes, note))
