"""What both engines learn of a surface before they choose any function."""

from functools import cached_property

import numpy as np
from attrs import frozen

from vibspec.errors import PotentialError
from vibspec.support.notes import Kind, Note
from vibspec.surfaces import Surface
from vibspec.surfaces.dissociation import threshold
from vibspec.surfaces.wells import with_wells
from vibspec.symmetry.group import Group
from vibspec.symmetry.search import find_symmetry


@frozen(slots=False, eq=False)
class SurfaceSurvey:
    """A surface with its wells and its symmetry, for levels up to the energy `top`."""

    surface: Surface
    group: Group
    top: float
    notes: tuple[str, ...] = ()

    @cached_property
    def threshold(self) -> float:
        """The energy above the minimum at which the molecule comes apart, or infinity if that is far off."""
        return threshold(self.surface, self.top)

    def available(self, energy: float) -> float:
        """The most of a level's energy that one motion can take, the others keeping their zero-point energy."""
        quanta = self.surface.quanta * self.surface.degeneracies
        return max(energy - (quanta.sum() - quanta.mean()) / 2, energy / (len(quanta) + 1))


def survey_surface(surface: Surface, levels: int, *, symmetry: bool = True) -> SurfaceSurvey:
    # Even for the ground state alone, the first excitations set the scale of the basis.
    top = float(surface.harmonic_levels(max(levels, 3))[-1])
    surface, notes = with_wells(surface, top)
    top = float(surface.harmonic_levels(max(-(-levels // len(surface.wells)), 3))[-1])
    if symmetry:
        group = find_symmetry(surface, top)
    else:
        group = Group.trivial(
            surface.minimum + surface.coordinates.difference(surface.wells, surface.minimum).mean(axis=0)
        )
    notes += [group.note] if group.note else []
    if surface.straight and len(surface.atoms) != 2:
        notes.append(
            Note(
                Kind.BENDS_LEFT_OUT,
                "The molecule is linear, so J = 0 leaves out the bending fundamental and every other level "
                "with vibrational angular momentum.",
            )
        )
    surface = surface.about(group.origin)
    _refuse_straight_angles(surface)
    return SurfaceSurvey(surface, group, top, tuple(notes))


def _refuse_straight_angles(surface: Surface) -> None:
    """With four atoms or more, a dihedral loses its meaning where an angle is straight."""
    room = np.abs(surface.wells[:, None] - surface.coordinates.limits).min(axis=(0, 1))
    room[list(surface.coordinates.bends)] = np.inf
    if len(close := np.flatnonzero(room < 2 * np.linalg.norm(surface.modes, axis=1))):
        raise PotentialError(
            f"The zero-point motion of {surface.title} takes {surface.coordinates.names[close[0]]} to the end "
            "of its range, where these coordinates are singular. Choose other coordinates, such as "
            "tilts, or freeze this one."
        )
