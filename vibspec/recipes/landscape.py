"""What the auto recipe learns of a surface before it places any function."""

from functools import cached_property

import numpy as np
from attrs import evolve, field, frozen

from vibspec.arrays import Array, Values
from vibspec.collocation.quadrature import Quadrature
from vibspec.coordinates import Chart
from vibspec.errors import PotentialError
from vibspec.surfaces import Basin, Surface
from vibspec.surfaces.basin import highest_basin
from vibspec.surfaces.wells import with_wells
from vibspec.symmetry import Group, find_symmetry, harmonic_chart, mirrors_of

# The surface is mapped up to this many times the energy of the highest level, where it has died away.
_SLOPES = 2.0


@frozen(slots=False, eq=False)
class Landscape:
    """A surface with its wells, its symmetry and its basins, for levels up to the energy `top`."""

    surface: Surface
    group: Group
    top: float
    notes: tuple[str, ...] = ()
    basins: dict[float, Basin] = field(factory=dict, repr=False)

    @classmethod
    def survey(cls, surface: Surface, levels: int, *, symmetry: bool = True) -> "Landscape":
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
        if surface.linear:
            notes.append(
                "The molecule is linear, so J = 0 leaves out the bending fundamental and every other level "
                "with vibrational angular momentum."
            )
        landscape = cls(surface.about(group.origin), group, top, tuple(notes))
        landscape.refuse_straight_angles()
        return landscape

    def refuse_straight_angles(self) -> None:
        """With four atoms or more, a dihedral loses its meaning where an angle is straight."""
        surface, limits = self.surface, self.surface.coordinates.limits
        room = np.abs(surface.wells[:, None] - limits).min(axis=(0, 1))
        room[list(surface.coordinates.bends)] = np.inf
        if len(close := np.flatnonzero(room < 2 * np.linalg.norm(surface.modes, axis=1))):
            raise PotentialError(
                f"The zero-point motion of {surface.title} takes {surface.coordinates.names[close[0]]} to the end "
                "of its range, where these coordinates are singular. Linear and nearly linear molecules are "
                "handled up to three atoms. Choose other coordinates, or freeze this one."
            )

    @cached_property
    def chart(self) -> Chart:
        return harmonic_chart(self.surface, self.group)

    @cached_property
    def mirrors(self) -> Array:
        return mirrors_of(self.chart, self.group)

    @cached_property
    def frequencies(self) -> Values:
        """Along each axis of the chart."""
        return np.diag(self.chart.matrix @ self.surface.metric @ self.chart.matrix.T)

    def available(self, energy: float) -> float:
        """The most of a level's energy that one motion can take, the others keeping their zero-point energy."""
        quanta = self.surface.quanta * self.surface.degeneracies
        return max(energy - (quanta.sum() - quanta.mean()) / 2, energy / (len(quanta) + 1))

    @property
    def opening(self) -> float:
        """The energy up to which the surface is closed, where it has been found open above that."""
        return min((basin.cutoff for cutoff, basin in self.basins.items() if basin.cutoff < cutoff), default=np.inf)

    def basin(self, cutoff: float) -> Basin:
        """The basin below `cutoff`, or the highest closed one."""
        if cutoff >= self.opening:
            return next(basin for basin in self.basins.values() if basin.cutoff == self.opening)
        if cutoff not in self.basins:
            self.basins[cutoff] = highest_basin(self.surface, cutoff)
        return self.basins[cutoff]

    @cached_property
    def slopes(self) -> Basin:
        return self.basin(_SLOPES * self.top)

    def quadrature(self, reach: float) -> Quadrature:
        slopes = self.slopes
        return Quadrature(self.basin(self.available(self.top)), slopes, self.chart, self.mirrors, reach)

    def up_to(self, top: float) -> "Landscape":
        return evolve(self, top=top)
