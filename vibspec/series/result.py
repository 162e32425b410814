"""The spectrum of a series: the states that were followed, joined with the wide motions."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, frozen

from vibspec.results.fundamentals import Fundamental, Stick, shape_of
from vibspec.results.records import Level
from vibspec.results.spectrum import Spectrum
from vibspec.series.large_amplitude.levels import WideLevels
from vibspec.support.arrays import Array
from vibspec.symmetry.full_group import ascii_label
from vibspec.symmetry.point_group import PointGroup
from vibspec.valence.equilibrium import Equilibrium
from vibspec.vci.analysis import StateAnalysis
from vibspec.vci.causes import twins
from vibspec.vci.modes import ModeSet
from vibspec.vci.reporting import spectrum_of

# In km/mol. A state that was followed, and is brighter than this, replaces its estimate.
_BRIGHT = 0.02
# The share of its strength that is in the bar of a mode outside the series, whose strength is harmonic.
_HARMONIC_STRENGTH = 0.3
# A hot band is kept from a mode below so many cm⁻¹, if its shift is above so many and below this share of that mode.
_WARM, _FAINT, _RESONANT = 1200.0, 0.2, 0.05


def _hot_bands(found: StateAnalysis, place: int) -> tuple[tuple[float, float], ...]:
    """By perturbation theory. A shift that is no small part of the lower mode's quantum is from a resonance."""
    estimate = found.problem.hamiltonian.estimate
    energies, shifts = estimate.linear, estimate.pairs[place]
    kept = (energies < _WARM) & (np.abs(shifts) > _FAINT) & (np.abs(shifts) < _RESONANT * energies)
    return tuple(zip(energies[kept].round(1).tolist(), shifts[kept].round(2).tolist(), strict=True))


@frozen(eq=False, kw_only=True)
class SeriesResult:
    """`vpt2` is for the `active` modes, which the series has, and `wide_moments` for the others. `group` labels them.

    `estimates` are the overtones and combinations by perturbation theory.
    """

    title: str
    equilibrium: Equilibrium
    group: PointGroup
    modes: ModeSet
    active: Array
    wide: WideLevels
    wide_moments: Mapping[int, Array]
    vpt2: Sequence[float | None]
    estimates: Sequence[Stick]
    settings: Mapping[str, object]
    notes: Sequence[str] = ()

    def spectrum(self, found: StateAnalysis) -> Spectrum:
        vibrations, atoms, bright = (
            self.equilibrium.vibrations,
            self.equilibrium.atoms,
            found.problem.observables.series,
        )
        rows = {
            int(self.active[place]): evolve(
                row, vpt2=self.vpt2[place] if self.vpt2 else None, hot_bands=_hot_bands(found, place)
            )
            for place, row in found.fundamentals.items()
        }
        wide = {mode: self._wide_row(mode, moments, found) for mode, moments in self.wide_moments.items()}
        shapes = vibrations.displacements.T
        listed = [evolve(row, displacements=shape_of(shapes[mode])) for mode, row in (rows | wide).items()]
        followed = {stick.label for stick in found.sticks if (stick.intensity or 0) > _BRIGHT}
        sticks = [*found.sticks, *(stick for stick in self.estimates if stick.label not in followed)]
        sticks += [Stick(r.energy or 0, r.mode, r.intensity, r.raman_activity, r.depolarisation) for r in wide.values()]
        spectrum = spectrum_of(
            self.title,
            found,
            self.modes,
            listed,
            [*self.equilibrium.notes, *self.wide.notes, *self._notes, *self._twins(rows)],
            atoms=tuple(atom.label for atom in atoms),
            masses=tuple(atom.mass for atom in atoms),
            group=self.group.blocks[0],
            full_group=self.group.species[0],
            geometry=tuple(map(tuple, self.equilibrium.positions.tolist())),
            whole_spectrum=tuple(sorted(sticks, key=lambda stick: stick.wavenumber)) if bright else (),
            settings={"series": dict(self.settings)},
            minimum_energy=self.equilibrium.energy,
        )
        levels = [*spectrum.levels, *(self._wide_level(mode, row) for mode, row in wide.items())]
        if self.group.straight:
            levels = [evolve(level, l=int("Pi" in (level.irrep or ""))) for level in levels]
        if not listed:
            named = {f"v{number}": shape_of(shape) for number, shape in zip(self.modes.numbers, shapes, strict=True)}
            spectrum = evolve(spectrum, modes=tuple(evolve(e, displacements=named[e.label]) for e in spectrum.modes))
        zero_point = spectrum.zero_point_energy + self.wide.zero_point
        return evolve(spectrum, zero_point_energy=zero_point, levels=tuple(sorted(levels, key=lambda e: e.energy)))

    def _twins(self, rows: Mapping[int, Fundamental]) -> list[str]:
        """Those that a wide motion makes."""
        gaps = {row.mode: (row, float(self.wide.twins[mode])) for mode, row in rows.items() if self.wide.twins[mode]}
        return [twins([(row, (row.energy or 0) + gap) for row, gap in gaps.values()])] if gaps else []

    def _wide_row(self, mode: int, moments: Array, found: StateAnalysis) -> Fundamental:
        harmonic, energy, error = (
            float(each[mode]) for each in (self.modes.frequencies, self.wide.energies, self.wide.errors)
        )
        observables = found.problem.observables
        strengths = observables.strengths(moments)
        observed = (
            observables.with_bars(strengths, 0 * strengths, _HARMONIC_STRENGTH, abs(harmonic)) if moments.size else {}
        )
        observed["budget"], converged = (
            {"large_amplitude": error},
            bool(error <= found.problem.tolerance(np.array(energy))),
        )
        label, species = f"v{self.modes.numbers[mode]}", self.modes.species[mode]
        return Fundamental(
            label, max(harmonic, 0.0), None, energy, error, 1.0, symmetry=species, converged=converged, **observed
        )

    def _wide_level(self, mode: int, row: Fundamental) -> Level:
        block, irrep = self.modes.blocks[int(self.modes.parities[mode])], ascii_label(row.symmetry or "")
        level = Level(row.energy or 0, row.error, block, row.mode, row.intensity, row.converged, harmonic=row.harmonic)
        copied = "raman_activity", "depolarisation", "intensity_error", "raman_activity_error", "budget"
        return evolve(level, irrep=irrep, well=0, **{name: getattr(row, name) for name in copied})

    @property
    def _notes(self) -> list[str]:
        if self.group.straight and len(self.modes) > 1:
            return [
                "A bend has l = 1. Its energy is the band's origin, and its first level, J = 1, lies B higher.",
                *self.notes,
            ]
        return list(self.notes)
