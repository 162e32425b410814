"""Whether levels are good enough, and what to say where they are not. Both engines end here."""

import numpy as np
from attrs import evolve

from vibspec import units
from vibspec.results.spectrum import Spectrum
from vibspec.support.arrays import Array, Values
from vibspec.support.notes import Kind, Note
from vibspec.surfaces import Surface
from vibspec.surfaces.checks import noise, noise_message
from vibspec.symmetry.survey import SurfaceSurvey

# With a fixed size and no tolerance, a bar beyond this share of the lowest quantum may hide a missing level.
# A smaller share would flag runs that are merely quick.
_ROUGH = 0.03
# A level is in doubt where it is closer to dissociation than this share of the step from the level below.
# At 0.3 the last level of Ar–HCl passes with a bar that is too short.
_NEAR = 0.5


def default_tolerance(surface: Surface) -> float:
    """1 cm⁻¹, or for a model about the same share of its lowest quantum."""
    return float(f"{1e-3 * surface.quanta.min():.1g}") if surface.units == units.MODEL else 1.0


def bound_levels(survey: SurfaceSurvey, lowest: Values, opening: float) -> Array:
    """Whether each level, at the lowest that it may be, lies below the energy at which the surface opens."""
    bound = np.array([survey.available(energy) < opening and energy < survey.threshold for energy in lowest])
    bound[0] = True
    return bound


def with_convergence(
    spectrum: Spectrum, survey: SurfaceSurvey, opening: float, tolerance: float | None, limit: str | None
) -> Spectrum:
    """With each level marked by whether it is bound and met the tolerance. `limit` is what stopped the growth."""
    own = spectrum.errors - np.append(0, np.full(len(spectrum.levels) - 1, spectrum.errors[0]))
    bound = bound_levels(survey, spectrum.zero_point_energy + spectrum.energies - own, opening)
    binding = survey.threshold - spectrum.zero_point_energy
    bound[1:] &= spectrum.energies[1:] < binding
    good = (spectrum.errors <= (tolerance or _ROUGH * survey.surface.quanta.min())) & bound
    notes = [*survey.notes, *spectrum.notes]
    # So near the limit a level's tail outreaches the points, and its bar cannot tell.
    wide = binding - spectrum.energies < _NEAR * np.diff(spectrum.energies, prepend=0)
    if wide.any() and (bound | wide).all():
        count, good, bound = int(bound.sum()), good & ~wide, bound & ~wide
        notes.append(
            f"The molecule comes apart about {binding:.5g} above its ground state, so {count} of these levels are "
            f"bound. Levels just below that limit are very wide: one may be missing, and from {wide.argmax()} "
            "upwards the bars may be too short."
        )
    elif not bound.all():
        notes.append(
            f"The surface is open above about {opening:.4g}, so the levels from {bound.argmin()} "
            "upwards may not be bound. Ask for fewer."
        )
    if missed := int((~good & bound).sum()):
        if tolerance is None:
            notes.append(f"With so few functions, {missed} levels are rough and some may be missing. Use more.")
        else:
            notes.append(
                Note(
                    Kind.MISSED_TOLERANCE,
                    f"The tolerance of {tolerance:g} is missed on {missed} of the levels. "
                    f"The limit is {limit or 'the size given'}.",
                )
            )
            if (scatter := noise(survey.surface)) > 0.03 * tolerance:
                notes.append(noise_message(survey.surface, scatter))
    levels = tuple(
        evolve(level, converged=level.converged and bool(ok)) for level, ok in zip(spectrum.levels, good, strict=True)
    )
    return evolve(spectrum, levels=levels, tolerance=tolerance, group=survey.group.name, notes=tuple(notes))
