"""The result of a calculation, as plain data."""

from html import escape
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import cattrs
import numpy as np
from attrs import asdict, field, fields, filters, frozen

from vibspec.arrays import Values

if TYPE_CHECKING:
    from vibspec.surfaces import Surface
    from vibspec.wavefunctions import Wavefunctions


@frozen
class Share:
    """A harmonic state's weight in a level."""

    label: str
    weight: float


@frozen
class Level:
    """One level. What is not known is None.

    Attributes
    ----------
    energy, harmonic
        Measured from the ground state: the computed value, and the harmonic one of the assignment.
    error
        Bounds the error of `energy`. On the ground state it bounds that of the zero-point energy.
    intensity
        Of the band from the ground state, in km/mol.
    converged
        False for a level that is complex, lies below the minimum, or misses the tolerance.
    imaginary
        The size of the eigenvalue's imaginary part.
    weight, partners
        The weight of the assignment, and the other harmonic states that have a large share.
    surface_error
        The part of `error` that comes from fitting the surface.
    """

    energy: float
    error: float | None = None
    symmetry: str | None = None
    assignment: str | None = None
    intensity: float | None = None
    converged: bool = True
    imaginary: float = 0.0
    harmonic: float | None = None
    weight: float | None = None
    partners: tuple[Share, ...] = ()
    intensity_error: float | None = None
    surface_error: float | None = None


@frozen
class Mode:
    """A normal mode, with its harmonic frequency."""

    label: str
    frequency: float
    symmetry: str | None = None


@frozen
class Band:
    """A transition between two levels, counted from 0, with its intensity in km/mol at the temperature."""

    lower: int
    upper: int
    wavenumber: float
    intensity: float


@frozen
class Step:
    """One size of basis on the way to a result."""

    basis_size: int
    largest_error: float
    median_error: float


@frozen
class Spectrum:
    """Levels in rising order, with everything needed to read and to repeat the calculation.

    Attributes
    ----------
    zero_point_energy
        Measured from the potential's minimum.
    bands
        At `temperature`, in kelvin: every band between the levels, hot ones included.
    notes
        What a reader must know before using the numbers.
    surface
        The one that was solved, with the wells that were found on it. A file does not keep it.
    recipe
        The one that ran: 'sparse', 'gaussian' or 'paper'.
    """

    units: str
    zero_point_energy: float
    basis_size: int
    collocation_points: int
    levels: tuple[Level, ...]
    title: str = ""
    tolerance: float | None = None
    atoms: tuple[str, ...] = ()
    masses: tuple[float, ...] = ()
    group: str | None = None
    modes: tuple[Mode, ...] = ()
    temperature: float | None = None
    bands: tuple[Band, ...] = ()
    history: tuple[Step, ...] = ()
    notes: tuple[str, ...] = ()
    settings: dict[str, Any] = field(factory=dict, repr=False)
    versions: dict[str, str] = field(factory=dict, repr=False)
    wavefunctions: "Wavefunctions | None" = field(default=None, repr=False, eq=False)
    surface: "Surface | None" = field(default=None, repr=False, eq=False)
    recipe: str | None = None

    @classmethod
    def of(
        cls,
        surface: "Surface",
        zero_point_energy: float,
        size: int,
        points: int,
        levels: tuple[Level, ...],
        **rest: Any,
    ) -> "Spectrum":
        """The result on this surface, with its title, atoms and masses, and the versions of the libraries."""
        return cls(
            surface.units,
            zero_point_energy,
            size,
            points,
            levels,
            title=surface.title,
            atoms=tuple(atom.label for atom in surface.atoms),
            masses=() if surface.dimensionless else tuple(surface.masses.tolist()),
            versions={name: version(name) for name in ("vibspec", "numpy", "scipy")},
            surface=surface,
            **rest,
        )

    @property
    def energies(self) -> Values:
        """Measured from the ground state."""
        return np.array([level.energy for level in self.levels])

    @property
    def errors(self) -> Values:
        """NaN where there is no error bar."""
        return np.array([level.error for level in self.levels], dtype=float)

    @property
    def intensities(self) -> Values:
        """NaN where there is no intensity."""
        return np.array([level.intensity for level in self.levels], dtype=float)

    @property
    def converged(self) -> bool:
        return all(level.converged for level in self.levels)

    @property
    def sticks(self) -> list[tuple[float, float, str]]:
        """The wavenumber, intensity and label of each band: at the temperature, or else from the ground state."""
        names = [level.assignment or "" for level in self.levels]
        if self.temperature is None:
            return [
                (level.energy, level.intensity, name)
                for level, name in zip(self.levels, names, strict=True)
                if level.intensity
            ]
        hot = [f"{names[band.upper]} ← {names[band.lower]}" if band.lower else names[band.upper] for band in self.bands]
        return sorted((band.wavenumber, band.intensity, name) for band, name in zip(self.bands, hot, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: everything but the wavefunctions."""
        return asdict(self, filter=filters.exclude(fields(Spectrum).wavefunctions, fields(Spectrum).surface)) | {
            "converged": self.converged
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Spectrum":
        records = {"levels": Level, "modes": Mode, "bands": Band, "history": Step}
        values = {f.name: data[f.name] for f in fields(cls) if f.name in data}
        for name, value in values.items():
            if name in records:
                values[name] = tuple(cattrs.structure(item, records[name]) for item in value)
            elif isinstance(value, list):
                values[name] = tuple(value)
        if "recipe" not in data:
            # Files of format 1 name only the class that was asked for, and their auto recipe had one engine.
            asked = data.get("settings", {}).get("recipe", {})
            values["recipe"] = {"Auto": "gaussian", "Paper": "paper"}.get(asked.get("class"))
        return cls(**values)

    def _repr_html_(self) -> str:
        from vibspec.tables import heading, level_table

        header, rows = level_table(self)
        lines = ["".join(f"<th>{escape(cell)}</th>" for cell in header)]
        lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        above, below = ("<br>".join(map(escape, text)) for text in (heading(self), self.notes))
        return f"<p>{above}</p><table>{table}</table><p>{below}</p>"
