"""Everything that a user can ask for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import converters, field, frozen

from vibspec.errors import InputError
from vibspec.problems.qualities import QUALITIES
from vibspec.registry import Section
from vibspec.support.validators import at_least_one, counting, one_of, positive, whole
from vibspec.units import parse_seconds

# The matrices of eigenvectors grow with this, and a solver for the lowest levels stops making sense.
MOST_LEVELS = 2000
# The matrices of one J grow with its square, and the list of lines with its cube.
HIGHEST_J = 60
CORRECTION_KEYS = "points", "sampler", "fitter", "minus", "thrifty", "cache"
"""Those of a [correction] that are not its potential's."""


def _part(value: Any) -> Any:
    return Section(value) if isinstance(value, Mapping) else value


def _parts(value: Any) -> Any:
    return tuple(map(_part, value)) if isinstance(value, list | tuple) else _part(value)


def _lowered(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _switch(_: object, attribute: Any, value: object) -> None:
    if not isinstance(value, Section | bool | None):
        raise InputError(f"{attribute.name} must be a section, or true or false, not {value!r}.")


def _not_negative(_: object, attribute: Any, value: float) -> None:
    if not 0 <= value < float("inf"):
        raise InputError(f"{attribute.name} must be 0 or more, not {value!r}.")


def _not_true(_: object, attribute: Any, value: object) -> None:
    if value is True:
        raise InputError(f"{attribute.name} must be a section, or false, not {value!r}.")


@frozen(kw_only=True)
class Job:
    """The keys of a job file. A part is a `Section`, a name, a class or an instance, or None for the recipe's."""

    potential: object = field(converter=_part)
    molecule: object = field(default=None, converter=_part)
    surrogate: Section | bool | None = field(default=None, converter=_part, validator=_switch)
    dipole: object = field(default=None, converter=_part, validator=_not_true)
    recipe: object = field(default="auto", converter=_part)
    distribution: object = field(default=None, converter=_part)
    grid: object = field(default=None, converter=_part)
    basis: object = field(default=None, converter=_part)
    kinetic: object = field(default=None, converter=_part)
    solver: object = field(default=None, converter=_part)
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
    executor: str | None = None
    up_to: float | None = field(default=None, validator=positive)
    fundamentals: bool = False
    save_surface: Path | None = field(default=None, converter=converters.optional(Path))
    J: int | None = field(default=None)
    line_cut: float = field(default=1e-28, validator=_not_negative)
    resolution: float = field(default=20.0, validator=positive)
    time_limit: Any = field(default=None, converter=converters.optional(parse_seconds))
    polarizability: object = field(default=None, converter=_part, validator=_not_true)
    raman: bool = False
    correction: object = field(default=None, converter=_parts, validator=_not_true)
    hessian: Path | None = field(default=None, converter=converters.optional(Path))
    quality: str | None = field(default=None, converter=_lowered, validator=one_of(None, *QUALITIES))
    empirical: bool = True
    solvent: str | None = None
    between: tuple[float, float] | None = field(default=None, converter=converters.optional(tuple))
    conformers: bool = False
    further_temperatures: tuple[float, ...] = field(default=(), converter=tuple)
    sampler: object = field(default=None, converter=_part)
    fitter: object = field(default=None, converter=_part)
    state_solver: object = field(default=None, converter=_part)
    bars: object = field(default=None, converter=_part)

    @property
    def corrections(self) -> tuple[object, ...]:
        """The better methods, in the order in which they are applied."""
        if isinstance(self.correction, tuple):
            return self.correction
        return (self.correction,) if self.correction else ()

    @property
    def factors(self) -> dict[str, float]:
        """The empirical factors on force constants that the quality has, unless they are switched off."""
        return dict(QUALITIES[self.quality].factors) if self.quality and self.empirical else {}

    @property
    def temperatures(self) -> tuple[float, ...]:
        """Those of the thermochemistry."""
        return (self.temperature, *self.further_temperatures) if self.temperature else ()

    @property
    def names_series_parts(self) -> bool:
        return any(part is not None for part in (self.sampler, self.fitter, self.state_solver, self.bars))

    @property
    def corrected(self) -> bool:
        """Whether anything is added to the potential."""
        return bool(self.corrections or self.hessian)

    def __attrs_post_init__(self) -> None:
        if self.up_to and self.fundamentals:
            raise InputError("Ask for the fundamentals or for the levels up to an energy, and not for both.")
        if self.between and not (len(self.between) == 2 and 0 <= self.between[0] < self.between[1]):
            raise InputError(f"between takes two wavenumbers, the lower first, and not {self.between}.")
        if not all(0 < each < float("inf") for each in self.further_temperatures):
            raise InputError(f"Each temperature must be above 0, and not {self.further_temperatures}.")
        if self.J is not None and not 0 <= self.J <= HIGHEST_J:
            raise InputError(f"J must be from 0 to {HIGHEST_J}, not {self.J}.")
        if self.levels > MOST_LEVELS:
            raise InputError(f"{self.levels:,} levels were asked for, but the limit is {MOST_LEVELS:,}.")
        if self.size is not None and self.levels > self.size and not (self.up_to or self.fundamentals):
            raise InputError(
                f"{self.levels} levels were asked for, but size gives only {self.size} basis functions. "
                "Raise the size, or ask for fewer levels."
            )
