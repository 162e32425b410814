"""The levels of wells that were solved apart, as one result."""

from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve, field, frozen

from vibspec.results.spectrum import Spectrum
from vibspec.results.states import Eigenvectors
from vibspec.results.wavefunctions import Wavefunctions
from vibspec.support.arrays import Array


@frozen(slots=False, eq=False)
class IsomerWavefunctions(Wavefunctions):
    """`owners` has the part that each level comes from. The basis, the points and the coordinates are the first's."""

    parts: tuple[Wavefunctions, ...] = field(kw_only=True, repr=False)
    owners: Array = field(kw_only=True)

    @classmethod
    def of(cls, parts: Sequence[Wavefunctions], owners: Array) -> "IsomerWavefunctions":
        """Each part has just its own levels."""
        first, energies, blocks = parts[0], np.zeros(len(owners)), np.zeros(len(owners), int)
        for number, part in enumerate(parts):
            energies[owners == number], blocks[owners == number] = part.states.energies, part.states.blocks
        states = Eigenvectors(energies, 0 * energies, blocks, np.zeros((len(owners), 0)))
        common = first.coordinates, first.masses, first.reference, first.angstrom, first.quadrature
        return cls(first.basis, states, *common, parts=tuple(parts), owners=owners)

    def of_level(self, level: int) -> tuple[Wavefunctions, int]:
        return self.parts[self.owners[level]], int((self.owners[:level] == self.owners[level]).sum())

    def __call__(self, geometries: Array) -> Array:
        own, given = self.parts[0](geometries), np.asarray(geometries, dtype=float)
        positions = given if given.ndim == 3 else self.angstrom * self.coordinates.to_cartesian(given)
        values = np.zeros((len(given), len(self)))
        for number, part in enumerate(self.parts):
            with np.errstate(all="ignore"):
                values[:, self.owners == number] = np.nan_to_num(part(positions)) if number else own
        return values

    def matrix(
        self, function: Callable[[Array], Array], *, cartesian: bool = False, rows: slice = slice(None)
    ) -> Array:
        def converted(positions: Array) -> Array:
            return function(self.coordinates.to_internal(positions / self.angstrom))

        blocks = [part.matrix(function if cartesian else converted, cartesian=True) for part in self.parts]
        total = np.zeros((len(self), len(self), *blocks[0].shape[2:]))
        for number, block in enumerate(blocks):
            total[np.ix_(self.owners == number, self.owners == number)] = block
        return total[rows]

    def rotational_constants(self) -> Array:
        constants = np.zeros((len(self), 3))
        for number, part in enumerate(self.parts):
            constants[self.owners == number] = part.rotational_constants()
        return constants


def selected(spectrum: Spectrum, rows: Array) -> Spectrum:
    """With only these levels, the ground state among them."""
    functions = spectrum.wavefunctions.subset(rows) if spectrum.wavefunctions else None
    return evolve(spectrum, levels=tuple(spectrum.levels[k] for k in rows), wavefunctions=functions)


def offsets(spectra: Sequence[Spectrum]) -> list[float]:
    """Each one's ground state above that of the first."""
    grounds = [each.zero_point_energy + (each.surface.floor if each.surface else 0) for each in spectra]
    return [ground - grounds[0] for ground in grounds]


def merged(spectra: Sequence[Spectrum], count: int) -> Spectrum:
    """The lowest levels of all. The first spectrum is that of the deepest well."""
    first, shifts = spectra[0], offsets(spectra)
    rows = sorted(
        (level.energy + shifts[n], n, k) for n, each in enumerate(spectra) for k, level in enumerate(each.levels)
    )[:count]
    owners = np.array([n for _, n, _ in rows])
    present = np.unique(owners).tolist()
    if present == [0]:
        return selected(first, np.arange(len(rows)))
    before = np.cumsum([0, *(1 + max(level.well or 0 for level in each.levels) for each in spectra)])
    ground, levels = spectra[owners[0]].levels[0].error or 0.0, []
    for place, (energy, n, k) in enumerate(rows):
        level = spectra[n].levels[k]
        error = None if level.error is None else level.error + ground * (n != owners[0])
        harmonic = level.harmonic if n == owners[0] else None
        well = int(before[n]) + (level.well or 0)
        levels.append(
            evolve(level, energy=energy - rows[0][0] if place else 0.0, error=error, harmonic=harmonic, well=well)
        )
    parts = [
        functions.subset(np.arange((owners == n).sum())) for n in present if (functions := spectra[n].wavefunctions)
    ]
    notes = [note for n in present for note in spectra[n].notes]
    for n in present[1:]:
        listed = ", ".join(f"{mode.label} = {mode.frequency:.0f}" for mode in spectra[n].modes)
        notes.append(
            f"Well {before[n]} is an isomer behind a high barrier, and is solved apart. Its modes are {listed}."
        )
    return evolve(
        first,
        zero_point_energy=first.zero_point_energy + rows[0][0],
        levels=tuple(levels),
        basis_size=sum(spectra[n].basis_size for n in present),
        collocation_points=sum(spectra[n].collocation_points for n in present),
        notes=tuple(dict.fromkeys(notes)),
        wavefunctions=IsomerWavefunctions.of(parts, np.searchsorted(present, owners)),
    )
