"""The plain data of a result."""

from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.labels import Label, as_label
from vibspec.support.arrays import Values
from vibspec.support.attempts import Attempt
from vibspec.support.notes import Kind, kind_of


@frozen
class Share:
    """A harmonic state's weight in a level."""

    label: Label = field(converter=Label)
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
    irrep
        Its representation in `full_group`, in ASCII. `symmetry` is its block, in `group`.
    well
        0 for the lowest, then 1 and so on. Wells that symmetry makes equal share a number.
    l
        The vibrational angular momentum, in a linear molecule.
    constants
        With rotation: A, B and C in cm⁻¹. A linear molecule has no A.
    raman_activity, depolarisation
        Of the band from the ground state: in Å⁴/u, and for linearly polarised light.
    budget
        The parts of `error` by their cause, where the series gave it.
    """

    energy: float
    error: float | None = None
    symmetry: str | None = None
    assignment: Label | None = field(default=None, converter=as_label)
    intensity: float | None = None
    converged: bool = True
    imaginary: float = 0.0
    harmonic: float | None = None
    weight: float | None = None
    partners: tuple[Share, ...] = ()
    intensity_error: float | None = None
    surface_error: float | None = None
    irrep: str | None = None
    well: int | None = None
    l: int | None = None  # noqa: E741
    constants: tuple[float | None, ...] | None = None
    raman_activity: float | None = None
    depolarisation: float | None = None
    raman_activity_error: float | None = field(default=None, kw_only=True)
    budget: dict[str, float] = field(factory=dict, hash=False, kw_only=True)


@frozen
class RotationalLevel:
    """One state of the rotating molecule. What is not known is None.

    Attributes
    ----------
    energy, error
        From the ground state of J = 0.
    irrep
        Its whole symmetry, without the nuclear spins.
    vibration, level, weight
        The assignment of the vibrational level that it belongs to, that level's place, and its weight here.
        A bend with l > 0 has no place among the levels of J = 0.
    spin_weight, degeneracy
        Each of the `degeneracy` members of a set has a row, and its own share of the set's spin weight.
    K, l, ef
        The momentum about a top's axis or a linear molecule's, and for the latter 'e' or 'f'.
    """

    J: int
    energy: float
    error: float
    parity: str | None
    irrep: str | None
    vibration: Label | None = field(converter=as_label)
    Ka: int | None
    Kc: int | None
    spin_weight: float | None
    K: int | None = None
    l: int | None = None  # noqa: E741
    ef: str | None = None
    level: int | None = None
    weight: float = 1.0
    degeneracy: int = 1
    well: int | None = None
    converged: bool = True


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
class Summary:
    """The part of a `Spectrum` that is plain data.

    Attributes
    ----------
    zero_point_energy
        Measured from the potential's minimum.
    bands
        At `temperature`, in kelvin: every band between the levels, hot ones included.
    notes
        What a reader must know before using the numbers.
    recipe
        The one that ran: 'sparse', 'series', 'complex', 'gaussian' or 'paper'.
    fundamentals, resolution
        Where they were asked for: a row for each mode by rising harmonic frequency, and the width of their bands.
    whole_spectrum
        From the series: every state that carries a fundamental, and the bright overtones and combinations.
    geometry
        The minimum, in Å.
    binding_energy
        Of a weak complex: from its ground state to the lowest way apart.
    calls
        The geometries that the series asked of an expensive source, those in its cache included.
    calls_by_source
        The same for each method, by its name.
    attempts
        The other ways of solving that were tried, and why each was left.
    minimum_energy
        The source's own energy at the minimum, in cm⁻¹.
    partition_function, line_cut
        With rotation, at `temperature`: the sum over `rotational_levels`, and the weakest line kept in cm/molecule.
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
    recipe: str | None = field(default=None, kw_only=True)
    full_group: str | None = field(default=None, kw_only=True)
    rotational_levels: tuple[RotationalLevel, ...] = field(default=(), kw_only=True, repr=False)
    partition_function: float | None = field(default=None, kw_only=True)
    line_cut: float | None = field(default=None, kw_only=True)
    fundamentals: tuple[Fundamental, ...] = field(default=(), kw_only=True, repr=False)
    resolution: float | None = field(default=None, kw_only=True, repr=False)
    whole_spectrum: tuple[Stick, ...] = field(default=(), kw_only=True, repr=False)
    geometry: tuple[tuple[float, ...], ...] = field(default=(), kw_only=True, repr=False)
    charge: float = field(default=0.0, kw_only=True, repr=False)
    binding_energy: float | None = field(default=None, kw_only=True, repr=False)
    calls: int | None = field(default=None, kw_only=True, repr=False)
    calls_by_source: dict[str, int] = field(factory=dict, kw_only=True, repr=False)
    attempts: tuple[Attempt, ...] = field(default=(), kw_only=True, repr=False)
    minimum_energy: float | None = field(default=None, kw_only=True, repr=False)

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
        return all(row.converged for rows in (self.levels, self.rotational_levels, self.fundamentals) for row in rows)

    def notes_of(self, kind: Kind) -> tuple[str, ...]:
        return tuple(note for note in self.notes if kind_of(note) == kind)

    @property
    def raman_sticks(self) -> list[tuple[float, float, str]]:
        """The wavenumber, Raman activity and label of each band from the ground state."""
        rows = [(each.wavenumber, each.raman_activity, each.label) for each in self.whole_spectrum]
        rows = rows or [(level.energy, level.raman_activity, level.assignment or "") for level in self.levels]
        return [(wavenumber, activity, label) for wavenumber, activity, label in rows if activity]

    @property
    def sticks(self) -> list[tuple[float, float, str]]:
        """The wavenumber, intensity and label of each band: at the temperature, or else from the ground state."""
        if self.whole_spectrum:
            return [(each.wavenumber, each.intensity, each.label) for each in self.whole_spectrum if each.intensity]
        names = [level.assignment or "" for level in self.levels]
        if self.temperature is None:
            return [
                (level.energy, level.intensity, name)
                for level, name in zip(self.levels, names, strict=True)
                if level.intensity
            ]
        hot = [f"{names[band.upper]} ← {names[band.lower]}" if band.lower else names[band.upper] for band in self.bands]
        return sorted((band.wavenumber, band.intensity, name) for band, name in zip(self.bands, hot, strict=True))
