"""Points that somebody else chose."""

from functools import cached_property
from pathlib import Path

import numpy as np
from attrs import converters, field, frozen

from vibspec.distributions.base import Distribution
from vibspec.errors import InputError
from vibspec.grids.base import GridGenerator
from vibspec.io.table import plain_name, read_table
from vibspec.support.arrays import Points
from vibspec.surfaces import Surface, as_surface


@frozen(slots=False)
class FileGrid(GridGenerator):
    """Points from a table with a column for each coordinate, in the potential's units and radians.

    Columns are matched by name where the header names every coordinate, and otherwise taken in order.
    """

    path: Path = field(converter=Path)
    potential: Surface | None = field(default=None, converter=converters.optional(as_surface))

    @cached_property
    def points(self) -> Points:
        table = read_table(self.path)
        names = self.potential.coordinates.names if self.potential else ()
        columns = table.find(names) if names else None
        if columns is None:
            misplaced = {plain_name(name): k for k, name in enumerate(names)}
            if names and (
                table.width != len(names)
                or any(misplaced.get(plain_name(name), k) != k for k, name in enumerate(table.header))
            ):
                raise InputError(
                    f"{self.path} has {table.width} columns, which do not match the coordinates: {', '.join(names)}."
                )
            columns = list(range(table.width))
        points = table.numbers(columns)
        _, first = np.unique(points, axis=0, return_index=True)
        if len(first) < len(points):
            line = table.rows[np.setdiff1d(np.arange(len(points)), first)[0]][0]
            raise InputError(f"{self.path}, line {line}: this point is listed twice.")
        if self.potential:
            low, high = self.potential.source.limits
            if len(outside := np.flatnonzero(((points < low) | (points > high)).any(axis=1))):
                raise InputError(
                    f"{self.path}, line {table.rows[outside[0]][0]}: this point is outside the potential's limits. "
                    "Lengths must be in the potential's unit, and angles in radians."
                )
        return points

    @property
    def fixed_size(self) -> int:
        return len(self.points)

    def generate(self, distribution: Distribution, size: int, rng: np.random.Generator) -> Points:
        if size != len(self.points):
            raise InputError(f"{self.path} holds {len(self.points)} points, but size is {size}. Leave size out.")
        return self.points.copy()
