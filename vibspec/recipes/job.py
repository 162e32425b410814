"""Everything that a user can ask for."""

from pathlib import Path
from typing import Any

from attrs import converters, field, frozen

from vibspec.errors import InputError
from vibspec.validators import at_least_one, counting, positive, whole

# The matrices of eigenvectors grow with this, and a solver for the lowest levels stops making sense.
MOST_LEVELS = 2000


@frozen(kw_only=True)
class Job:
    """The keys of a job file. A part that is None is left to the recipe."""

    potential: Any
    molecule: Any = None
    surrogate: Any = None
    dipole: Any = None
    recipe: Any = "auto"
    distribution: Any = None
    grid: Any = None
    basis: Any = None
    kinetic: Any = None
    solver: Any = None
    levels: int = field(default=50, validator=counting)
    tolerance: float | None = field(default=None, validator=positive)
    size: int | None = field(default=None, validator=counting)
    ratio: float | None = field(default=None, validator=at_least_one)
    seed: int = field(default=0, validator=whole)
    isotopes: Any = None
    symmetry: bool = True
    temperature: float | None = field(default=None, validator=positive)
    output: Path | None = field(default=None, converter=converters.optional(Path))
    checkpoint: Path | None = field(default=None, converter=converters.optional(Path))
    memory: Any = None
    scheduler: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.levels > MOST_LEVELS:
            raise InputError(f"{self.levels:,} levels were asked for, but the limit is {MOST_LEVELS:,}.")
        if self.size is not None and self.levels > self.size:
            raise InputError(
                f"{self.levels} levels were asked for, but size gives only {self.size} basis functions. "
                "Raise the size, or ask for fewer levels."
            )
