"""The plain data of a whole result."""

from typing import Any

import numpy as np
from attrs import field, frozen

from vibspec.results.fundamentals import Fundamental, Stick
from vibspec.results.records import Band, Level, Mode, RotationalLevel, Step
from vibspec.results.sample import Conformer, PartitionModel, RotorConstants, Thermochemistry
from vibspec.support.arrays import Values
from vibspec.support.attempts import Attempt
from vibspec.support.notes import Kind, kind_of


def _bright(sticks: tuple[Stick, ...]) -> list[tuple[float, float, str]]:
    return [(each.wavenumber, each.intensity, each.label) for each in sticks if each.intensity]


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
    rotor, conformers
        With fundamentals: the rotational constants and, where they were asked for, the conformers, lowest first.
    thermochemistry, thermochemistry_table, partition
        At `temperature`, at each temperature that was asked for, and the model that gives it at any other.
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
    solvent: str | None = field(default=None, kw_only=True, repr=False)
    rotor: RotorConstants | None = field(default=None, kw_only=True, repr=False)
    conformers: tuple[Conformer, ...] = field(default=(), kw_only=True, repr=False)
    thermochemistry: Thermochemistry | None = field(default=None, kw_only=True, repr=False)
    thermochemistry_table: tuple[Thermochemistry, ...] = field(default=(), kw_only=True, repr=False)
    partition: PartitionModel | None = field(default=None, kw_only=True, repr=False)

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
        rows: tuple[Level | RotationalLevel | Fundamental, ...] = (
            *self.levels,
            *self.rotational_levels,
            *self.fundamentals,
        )
        others = (row.converged for each in self.conformers for row in each.fundamentals)
        return all(row.converged for row in rows) and all(others)

    def notes_of(self, kind: Kind) -> tuple[str, ...]:
        return tuple(note for note in self.notes if kind_of(note) == kind)

    @property
    def mixture(self) -> list[tuple[float, tuple[Fundamental, ...], list[tuple[float, float, str]]]]:
        """For each conformer that was solved: its share of those, its fundamentals and its own sticks."""
        solved = [each for each in self.conformers if each.whole_spectrum]
        whole = sum(each.population for each in solved)
        found = [(each.population / whole, each.fundamentals, _bright(each.whole_spectrum)) for each in solved]
        return found or [(1.0, self.fundamentals, self._own_sticks)]

    @property
    def raman_sticks(self) -> list[tuple[float, float, str]]:
        """The wavenumber, Raman activity and label of each band from the ground state."""
        rows = [(each.wavenumber, each.raman_activity, each.label) for each in self.whole_spectrum]
        rows = rows or [(level.energy, level.raman_activity, level.assignment or "") for level in self.levels]
        return [(wavenumber, activity, label) for wavenumber, activity, label in rows if activity]

    @property
    def sticks(self) -> list[tuple[float, float, str]]:
        """The wavenumber, intensity and label of each band: at the temperature, or else from the ground state."""
        return sorted(
            (wavenumber, share * intensity, f"{label} of conformer {k + 1}" if k else label)
            for k, (share, _, sticks) in enumerate(self.mixture)
            for wavenumber, intensity, label in sticks
        )

    @property
    def _own_sticks(self) -> list[tuple[float, float, str]]:
        if self.whole_spectrum:
            return _bright(self.whole_spectrum)
        names = [level.assignment or "" for level in self.levels]
        if not self.bands:
            return [
                (level.energy, level.intensity, name)
                for level, name in zip(self.levels, names, strict=True)
                if level.intensity
            ]
        hot = [f"{names[band.upper]} ← {names[band.lower]}" if band.lower else names[band.upper] for band in self.bands]
        return sorted((band.wavenumber, band.intensity, name) for band, name in zip(self.bands, hot, strict=True))
