"""A job with its source, and the ways in which a recipe can solve it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from attrs import frozen

from vibspec.executors import Resources
from vibspec.potentials import Potential
from vibspec.problems.job import Job
from vibspec.problems.planning import Plan
from vibspec.results import Spectrum
from vibspec.support.limits import MOST_GRID_COORDINATES


class Runner(Protocol):
    """A recipe, as a route sees it."""

    def run(self, surface: Any, job: Job, resources: Resources) -> Spectrum: ...


class Route(ABC):
    """One way from a problem to its result. `run`, `plan`, `check` and `compose` all ask the same one."""

    @abstractmethod
    def solve(self) -> Spectrum: ...

    @abstractmethod
    def plan(self) -> Plan:
        """What `solve` will cost. It refuses what that would."""

    @abstractmethod
    def inspect(self) -> dict[str, Any]:
        """What `vibspec check` prints."""

    @abstractmethod
    def compose(self) -> Any:
        """The calculation that `solve` would run."""


@frozen(eq=False)
class Problem:
    """`on_grid` gives the route of a recipe, or of a recipe's name, over a prepared surface.

    A plan sets `slow_call` to the seconds of one, if the source is too slow to be asked for its minimum.
    """

    job: Job
    potential: Potential
    resources: Resources
    _grid_route: Callable[["Problem", Any, bool], Route]
    slow_call: float | None = None

    def on_grid(self, recipe: Runner | str, *, weak: bool = False) -> Route:
        """The bond of a `weak` complex is long and soft, which is no sign of a wrong unit."""
        return self._grid_route(self, recipe, weak)

    @property
    def fits_a_grid(self) -> bool:
        atoms = len(self.potential.elements)
        size = 3 * atoms - 6 if atoms else np.size(self.potential.geometry)
        return bool(self.potential.freeze) or size <= MOST_GRID_COORDINATES


@frozen(eq=False)
class Unprepared:
    """What a recipe's `run` gets in place of a surface, on a route that needs none. It hands that on to its base class.

    A surface is prepared only if one of its attributes is asked for, which a large molecule refuses.
    """

    potential: Potential
    solve: Callable[[Job, int | None], Spectrum]

    @property
    def title(self) -> str:
        return self.potential.title

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.potential.surface, name)
