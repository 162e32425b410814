"""What the uncertainty of a fitted surface does to the levels."""

import numpy as np
from attrs import evolve

from vibspec.analysis.assignment import wavefunctions_of
from vibspec.results.spectrum import Spectrum
from vibspec.results.tables import unit_suffix
from vibspec.support.arrays import Array, Points
from vibspec.surfaces import Surface

# With less of a level than this beyond the data, they are not what limits it.
_BEYOND = 1e-3
_START = "The fit's error may move"


def add_surface_error(spectrum: Spectrum, surface: Surface) -> Spectrum:
    """Widen each bar by the first-order effect of the potential's `uncertainties`, if it has any."""
    source = surface.source

    def uncertainties(points: Points) -> Array | None:
        return source.potential.uncertainties(source.argument(source.fold(points)))

    at_minimum = uncertainties(surface.minimum[None])
    if at_minimum is None:
        return spectrum
    functions = wavefunctions_of(spectrum)
    shifts = source.scale * ((functions.amplitudes**2).T @ uncertainties(functions.sample.points) - at_minimum)
    shifts[1:] -= shifts[0]
    effects = np.linalg.norm(shifts, axis=1).tolist()
    levels = []
    for level, effect in zip(spectrum.levels, effects, strict=True):
        error = None if level.error is None else level.error + effect
        within = error is None or spectrum.tolerance is None or error <= spectrum.tolerance
        levels.append(evolve(level, error=error, surface_error=effect, converged=level.converged and within))
    notes = (*spectrum.notes, _note(evolve(spectrum, levels=tuple(levels))))
    beyond = source.potential.outside(source.argument(source.fold(functions.sample.points)))
    share = 0.0 if beyond is None else float((functions.amplitudes[beyond] ** 2).sum(axis=0).max())
    if share > _BEYOND and not all(level.converged for level in levels):
        notes += (
            f"The table of energies does not reach far enough: up to {share:.1%} of a level lies at distances "
            "shorter or longer than any in it. Add geometries there, or ask for fewer levels.",
        )
    return evolve(spectrum, levels=tuple(levels), notes=notes)


def restate_surface_error(spectrum: Spectrum) -> Spectrum:
    """With the note on the fit speaking only of the levels that are left after a selection."""
    return evolve(spectrum, notes=tuple(_note(spectrum) if n.startswith(_START) else n for n in spectrum.notes))


def _note(spectrum: Spectrum) -> str:
    effects = np.array([level.surface_error or 0.0 for level in spectrum.levels])
    typical = f"{np.median(effects):.2g}{unit_suffix(spectrum)}"
    note = f"{_START} a typical level by {typical}, and any by at most {effects.max():.2g}."
    if spectrum.levels[0].error is not None:
        note += " The bars include this."
    tolerance = spectrum.tolerance or np.inf
    if missed := int(((spectrum.errors > tolerance) & (spectrum.errors - effects <= tolerance)).sum()):
        note += f" It takes {missed} of the levels past the tolerance."
    return note
