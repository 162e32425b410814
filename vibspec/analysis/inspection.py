"""A quick look at a surface, for the mistakes that people make in setting one up."""

from typing import Any

import numpy as np

from vibspec import units
from vibspec.analysis.modes import NormalModes
from vibspec.molecules.geometry import bond_ratios
from vibspec.support.notes import Kind, Note
from vibspec.surfaces import Basin, OpenBasinError, Surface
from vibspec.surfaces.adaptation import separate_wells
from vibspec.surfaces.basin import highest_basin
from vibspec.surfaces.checks import noise
from vibspec.surfaces.scans import find_isomers
from vibspec.surfaces.wells import barriers, with_wells

# In cm⁻¹. No bond is stiffer than that of H₂, at 4,400, and no covalent one is nearly as soft as the second.
_STIFFEST, _SOFTEST = 5500.0, 150.0
# Bonds lie within these multiples of the sum of two covalent radii.
_SHORTEST, _LONGEST = 0.62, 1.6


def unit_warnings(surface: Surface) -> list[str]:
    """Signs that a molecule's unit of length or of energy is wrong."""
    if not surface.atoms:
        return []
    ratios = bond_ratios(surface.atoms, surface.angstroms(surface.minimum[None])[0])
    shortest = float(ratios[np.triu_indices(len(ratios), 1)].min())
    highest = surface.frequencies.max()
    warnings = []
    if not _SHORTEST < shortest < _LONGEST:
        warnings.append(f"The shortest bond is {shortest:.2f} times its usual length. Check length_unit.")
    if highest > _STIFFEST or (highest < _SOFTEST and shortest < _LONGEST and not surface.coordinates.constrained):
        warnings.append(f"The highest harmonic frequency is {highest:.4g} cm⁻¹. Check energy_unit.")
    return [Note(Kind.UNITS, warning) for warning in warnings]


def inspect_surface(surface: Surface, levels: int = 50, *, local: bool = False) -> dict[str, Any]:
    """What `vibspec check` reports. With `local`, the surface is only a model of the minimum's curvature."""
    top = float(surface.harmonic_levels(max(levels, 3))[-1])
    warnings, notes = [*unit_warnings(surface), *surface.notes], list(surface.source.potential.notes)
    scatter = closed_to = None
    isomers = []
    if local:
        notes.append("Energies are expensive, so only the minimum was looked at, and the frequencies are rough.")
    else:
        isomers = [isomer for isomer in find_isomers(surface, top) if isomer.sound] if surface.atoms else []
        whole = separate_wells(surface, levels)[0]
        notes += [note for note in whole.notes if note not in surface.notes]
        surface, found = with_wells(whole, top)
        notes += found
        scatter, closed_to = noise(surface), 3 * top
        if scatter > 1e-5 * surface.quanta.min():
            warnings.append(
                f"The energies are noisy, by about {scatter:.2g}. Converge them further, or fit a surrogate."
            )
        try:
            _ = Basin(surface, closed_to).region
        except OpenBasinError as error:
            closed_to = highest_basin(surface, closed_to).cutoff
            way = "falls into a hole" if error.point is not None else "dissociates"
            if closed_to < top:
                warnings.append(
                    f"Above {closed_to:.4g} the surface {way}, within reach of {levels} levels. Ask for fewer."
                )
            else:
                notes.append(
                    f"Above {closed_to:.4g} the surface {way}. That is beyond {levels} levels, and is kept out of."
                )
    modes = NormalModes.of(surface, surface.minimum)
    return {
        "title": surface.title,
        "units": surface.units,
        "length_unit": None if surface.units == units.MODEL else surface.source.potential.length_unit,
        "atoms": [atom.label for atom in surface.atoms],
        "masses": surface.masses.tolist(),
        "minimum": dict(zip(surface.coordinates.names, surface.minimum.tolist(), strict=True)),
        "modes": [
            {"label": m.label, "frequency": m.frequency, "symmetry": None if local else m.symmetry}
            for m in modes.listed
        ],
        "group": None if local else modes.group.name,
        "wells": len(surface.wells),
        "other_wells": [{"depth": each.depth, "barrier": each.barrier} for each in isomers]
        + [{"depth": 0.0, "barrier": barrier} for barrier in barriers(surface)],
        "closed_to": closed_to,
        "noise": scatter,
        "notes": notes + ([modes.group.note] if modes.group.note and not local else []),
        "warnings": warnings,
    }
